"""Resolving `send`, `receive` and the restbus against the DBC files."""
