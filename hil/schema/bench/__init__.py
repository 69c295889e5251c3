"""The keys of a bench file, by section."""
