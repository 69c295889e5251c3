"""Times in which none of the ECU's messages came, though the bench gave it no cause.

Unless `ecu_uptime` is mapped, such a silence may be the only sign of a reset.
"""

BEFORE, IN_THE_RUN = "before_run", "in_run"


class Silences:
    """It counts the ticks in which the bench listened, so a stall of the bench is no silence."""

    def __init__(self, period: int, gap: int) -> None:
        """A silence is longer than `gap`. Both are in ns."""
        self._period, self._gap = period, gap
        self._longest: dict[str, float] = {}
        self.present = 0  # ns for which nothing has come

    def step(self, heard: bool, excused: bool, in_run: bool) -> None:
        if heard and not excused and self.present > self._gap:
            when = IN_THE_RUN if in_run else BEFORE
            self._longest[when] = max(self._longest.get(when, 0.0), self.present / 1e9)
        self.present = 0 if heard or excused else self.present + self._period

    def take(self) -> dict[str, float]:
        """The longest that have ended since the last call, in s, for a run's details."""
        longest, self._longest = self._longest, {}
        return longest
