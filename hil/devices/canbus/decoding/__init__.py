"""Decoding recorded frames, many at once: those of a track log, and those of a bench run."""
