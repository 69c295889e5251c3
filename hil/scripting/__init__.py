"""A live drive from Python, and the storing of what tests have driven. See docs/python.md."""
