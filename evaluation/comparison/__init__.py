"""Two sets of judged runs side by side, called A and B. Every difference is B less A."""
