"""A world that a script changes in mid-run, by the verbs of `evaluation.manoeuvres.actions`."""
