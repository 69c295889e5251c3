"""A reader for each kind of file that loggers write."""
