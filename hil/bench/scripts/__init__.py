"""Steps that a script takes inside a run: a live drive from Python, or a case in YAML."""
