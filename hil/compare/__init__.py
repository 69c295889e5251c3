"""Two sources side by side: bench against track, or build against build."""

from hil.compare.sources import compare

__all__ = ["compare"]
