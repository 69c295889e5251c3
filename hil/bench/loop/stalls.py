"""Telling the bench's own stalls from the ECU's incidents, in real time."""

from collections.abc import Iterable

from hil.base.errors import BenchError, EcuLost

#: For buffers to drain, and for an ECU that has missed its inputs to settle, ns.
AFTERMATH = 500_000_000


class Stalls:
    """While the loop stands still it hears nothing and sends nothing. The ECU then seems silent,
    its counters seem to jump, and it may restart for want of its inputs."""

    def __init__(self, timeouts: Iterable[int]) -> None:
        """`timeouts` are those of the ECU's messages, in ns like all times here."""
        timeouts = list(timeouts) or [AFTERMATH]
        self._least, self._aftermath = min(timeouts) // 2, max(timeouts) + AFTERMATH
        self._length, self._until = 0, -1

    def note(self, now: int, behind: int) -> None:
        """The tick for `now` is so far behind the wall clock."""
        if behind > self._least:
            self._length = max(behind, self._length if now <= self._until else 0)
            self._until = now + behind + self._aftermath

    def cause_of(self, error: BenchError, now: int) -> BenchError:
        """`error`, unless it blames the ECU for what a stall explains."""
        if isinstance(error, EcuLost) and now <= self._until:
            return BenchError(
                f"the bench stood still for {self._length / 1e9:.1f} s, so it is no incident "
                f"that {error}"
            )
        return error
