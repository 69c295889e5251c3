"""The link's messages. Each is one ZeroMQ message whose first byte says its kind."""

import struct
from collections.abc import Iterable

from hil.devices.canbus.frames import Frame, wire_time

VERSION = 1
HELLO, TICK, LISTEN, FRAMES = b"H", b"T", b"L", b"F"
#: In real time: a node leaves its bus; the rig tells a sender that its queue is full, or no longer.
LEAVE, QUEUE_FULL, QUEUE_FREE = b"X", b"Q", b"R"

#: kind, time in ns, OSI messages sent since the hello; then frames
TICK_HEADER = struct.Struct("<cqI")
#: kind, epoch time in ns, the sender's token, the bus's name; then frames
FRAMES_HEADER = struct.Struct("<cq8s32s")
#: kind, the node's token, the bus's name; to leave as well
LISTEN_REQUEST = struct.Struct("<c8s32s")
#: bus index, identifier, flags, length; then the payload
FRAME_HEADER = struct.Struct("<BIBB")

#: Seconds of traffic that a controller's send buffer holds.
BUFFER = 0.05


def pack(frames: Iterable[Frame]) -> bytes:
    header = FRAME_HEADER.pack
    return b"".join(
        [header(bus, name, flags, len(data)) + data for bus, name, flags, data in frames]
    )


def unpack(message: bytes, at: int) -> list[Frame]:
    frames = []
    header, size, end = FRAME_HEADER.unpack_from, FRAME_HEADER.size, len(message)
    while at < end:
        bus, frame_id, flags, length = header(message, at)
        at += size + length
        frames.append((bus, frame_id, flags, message[at - length : at]))
    return frames


class Capacity:
    """Keeps a virtual bus honest: it carries no more than a wire of its bit rate could."""

    def __init__(self, bitrate: int, data_bitrate: int | None) -> None:
        self._rates = bitrate, data_bitrate
        self._times: dict[tuple[int, int], float] = {}
        self._busy_until = 0.0

    def admits(self, now: float, flags: int, length: int) -> bool:
        """Book a frame at `now`, in s, unless the send buffer is full."""
        if self._busy_until - now > BUFFER:
            return False
        needed = self._times.get((flags, length))
        if needed is None:
            needed = self._times[flags, length] = wire_time(flags, length, *self._rates)
        self._busy_until = max(self._busy_until, now) + needed
        return True

    @property
    def refusal(self) -> str:
        return f"its send buffer is full: the traffic does not fit {self._rates[0] / 1000:g} kbit/s"
