"""A virtual bus: a frame gets through only if another node acknowledges it."""

from collections.abc import Sequence

from hil.devices.canbus.frames import ERROR, Frame

#: Frames that a sender's queue holds, as SocketCAN's does.
QUEUE = 10


class SendQueue:
    """Of one node on one bus."""

    def __init__(self) -> None:
        self._waiting: list[Frame] = []

    @property
    def full(self) -> bool:
        return len(self._waiting) >= QUEUE

    @property
    def blocked(self) -> bool:
        return bool(self._waiting)

    def offer(self, frames: Sequence[Frame], acknowledged: bool) -> Sequence[Frame]:
        """Those that go over the wire now. The ones that have waited come first, however old."""
        if not acknowledged:
            self._waiting += frames[: QUEUE - len(self._waiting)]
            return ()
        passed, self._waiting = [*self._waiting, *frames], []
        return passed


def missing_acknowledgement(bus: int) -> Frame:
    return bus, 0, ERROR, b""
