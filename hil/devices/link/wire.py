"""The link's messages. Each is one ZeroMQ message whose first byte says its kind."""

import struct
from collections.abc import Iterable
from functools import cache

from hil.devices.canbus.frames import Frame, wire_time

#: An OSI message: its topic and its bytes.
Parts = tuple[bytes, bytes]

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
#: Seconds for which some frames hold a bus: all but the last, and all.
Load = tuple[float, float]
_wire_time = cache(wire_time)


def pack(frames: Iterable[Frame]) -> bytes:
    header = FRAME_HEADER.pack
    return b"".join(
        [header(bus, name, flags, len(data)) + data for bus, name, flags, data in frames]
    )


def unpack(message: bytes, at: int = 0) -> list[Frame]:
    frames = []
    header, size, end = FRAME_HEADER.unpack_from, FRAME_HEADER.size, len(message)
    while at < end:
        bus, frame_id, flags, length = header(message, at)
        frames.append(
            (bus, frame_id, flags, message[(first := at + size) : (at := first + length)])
        )
    return frames


class Capacity:
    """Keeps a virtual bus honest: it carries no more than a wire of its bit rate could."""

    def __init__(self, bitrate: int, data_bitrate: int | None) -> None:
        self._rates = bitrate, data_bitrate
        self._busy_until = 0.0

    def load(self, frames: Iterable[Frame]) -> Load:
        times = [_wire_time(flags, len(data), *self._rates) for _, _, flags, data in frames]
        return sum(times[:-1]), sum(times)

    def admits(self, now: float, load: Load) -> bool:
        """Book frames at `now`, in s, unless the send buffer is full before the last of them."""
        waiting = self._busy_until - now if self._busy_until > now else 0.0
        if load[1] and waiting + load[0] > BUFFER:
            return False
        self._busy_until = now + waiting + load[1]
        return True

    @property
    def refusal(self) -> str:
        return f"its send buffer is full: the traffic does not fit {self._rates[0] / 1000:g} kbit/s"
