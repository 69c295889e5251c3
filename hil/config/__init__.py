"""The files that users write: what is wired where, and what to test."""
