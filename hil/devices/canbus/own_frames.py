"""Telling an adapter's echo of the bench's frames from another sender of their identifiers."""

from collections import deque
from collections.abc import Iterable

from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, Frame
from hil.devices.canbus.trouble import BusTrouble, Symptom

#: How many of a message's latest frames an echo is looked for among.
ECHO_DEPTH = 1024


class OwnFrames:
    """One thread may `remember` while another asks."""

    def __init__(self) -> None:
        self._sent: dict[tuple[int, int, int], deque[bytes]] = {}

    def remember(self, frames: Iterable[Frame]) -> None:
        for bus, frame_id, flags, data in frames:
            if (recent := self._sent.get(key := (bus, frame_id, flags & EXTENDED))) is None:
                recent = self._sent[key] = deque(maxlen=ECHO_DEPTH)
            recent.append(data)

    def is_echo(self, frame: Frame, bus_name: str) -> bool:
        """Raises BusTrouble for a frame with one of our identifiers that we did not send."""
        bus, frame_id, flags, data = frame
        recent = self._sent.get((bus, frame_id, flags & EXTENDED))
        if recent is None or flags & (ERROR | REMOTE):
            return False
        if any(data[: len(sent)] == sent for sent in reversed(recent.copy())):  # FD is padded
            return True
        raise BusTrouble(
            f"the bus {bus_name} has another sender of 0x{frame_id:X}, which the bench sends. "
            "Take that message out of `send` or the restbus.",
            bus_name,
            Symptom.OTHER_SENDER,
        )
