"""Session files, and the recordings that they list."""
