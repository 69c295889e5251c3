"""Steps that the bench takes around a run: buttons, switches and power. See docs/sequences.md."""
