"""A test house's results, which come as a table and have no recordings."""
