"""Faults injected into a run on purpose. See docs/faults.md."""
