"""Loggers' files as a `Log`, with a reader for each format."""
