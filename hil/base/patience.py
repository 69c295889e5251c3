"""A timeout that does not run while this process stands still, as in a paused virtual machine."""

import time

#: Those who wait look far more often. Of a longer step, the rest is not the other side's delay.
LONGEST_STEP = 1.0  # s


class Patience:
    def __init__(self, seconds: float, since: float | None = None) -> None:
        self._left, self._looked = seconds, time.monotonic() if since is None else since
        self.stalled = 0.0  # s for which this process did not run

    def over(self) -> bool:
        """Call it at least twice a second."""
        step, self._looked = (now := time.monotonic()) - self._looked, now
        self._left -= min(step, LONGEST_STEP)
        self.stalled += step if step > LONGEST_STEP else 0.0
        return self._left <= 0
