"""The console's four pages."""
