"""The two clocks. Bench time is in nanoseconds from the first tick."""

import time
from collections.abc import Callable
from typing import Protocol

#: The last stretch before a deadline is spun, since a sleep may overshoot by about this much.
SPIN = 400_000


class Clock(Protocol):
    def now(self) -> int: ...

    def start(self) -> None:
        """Make the present time 0."""

    def wait_until(self, deadline: int) -> int:
        """Return at the deadline, with how late that is."""


class LockstepClock:
    """Time stands still until the ECU has answered, so reading it waits for that, by `settle`."""

    def __init__(self, settle: Callable[[], None]) -> None:
        self._settle = settle
        self._now = 0

    def now(self) -> int:
        self._settle()
        return self._now

    def start(self) -> None:
        self._now = 0

    def wait_until(self, deadline: int) -> int:
        self._now = deadline
        return 0


class RealtimeClock:
    """Deadlines are absolute, so lateness never adds up."""

    def __init__(self) -> None:
        self.start()

    def now(self) -> int:
        return time.perf_counter_ns() - self._origin

    def start(self) -> None:
        self._origin = time.perf_counter_ns()

    def wait_until(self, deadline: int) -> int:
        if (idle := deadline - SPIN - self.now()) > 0:
            time.sleep(idle / 1e9)
        while (now := self.now()) < deadline:
            pass
        return now - deadline
