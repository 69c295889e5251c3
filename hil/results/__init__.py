"""Results folders. Finished run folders are the truth; all else is derived from them."""
