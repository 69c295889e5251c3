"""The link's messages. Each is one ZeroMQ message whose first byte says its kind."""

import struct
from collections.abc import Iterable, Sequence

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
        self._times: dict[int, float] = {}  # by flags and length
        self._busy_until = 0.0

    def admits(self, now: float, frames: Sequence[Frame], bus: int) -> bool:
        """Book those of `frames` that are on `bus` at `now`, in s, unless the buffer gets full."""
        times, busy_until = self._times, max(self._busy_until, now)
        last_begins = now
        for on, _, flags, data in frames:
            if on == bus:
                last_begins = busy_until
                try:
                    busy_until += times[flags << 8 | len(data)]
                except KeyError:
                    needed = wire_time(flags, len(data), *self._rates)
                    busy_until += times.setdefault(flags << 8 | len(data), needed)
        if last_begins - now > BUFFER:
            return False
        self._busy_until = busy_until
        return True

    @property
    def refusal(self) -> str:
        return f"its send buffer is full: the traffic does not fit {self._rates[0] / 1000:g} kbit/s"
