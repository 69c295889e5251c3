"""Recordings from a proving ground, as traces for the scoring core."""
