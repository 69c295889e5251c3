"""A recording as a scenario."""
