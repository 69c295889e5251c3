"""Whole runs on the loop, from the lead-in to the verdict."""
