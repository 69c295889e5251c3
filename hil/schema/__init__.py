"""The keys of the files that users write, and the protocols and settings that they may name."""
