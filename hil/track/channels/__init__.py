"""From a log's signals to a trace's channels."""
