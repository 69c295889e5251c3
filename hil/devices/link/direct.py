"""The line to an embedded rig in lockstep: a plain local socket, with one message a tick.

ZeroMQ passes each message through a thread at either end, which costs more than the ECU's step.
The messages are the link's, each behind its length, but a tick also holds its OSI messages.
Both ends are the same release, so the layout may change.
"""

import socket
import struct
import sys
from collections.abc import Sequence

from hil.devices.link.wire import TICK, TICK_HEADER, Parts

Address = bytes | tuple[str, int]
if sys.platform == "linux":  # which has local sockets that need no file
    FAMILY = socket.AF_UNIX
else:
    FAMILY = socket.AF_INET
_LENGTH, _LENGTHS = struct.Struct("<I"), struct.Struct("<BI")
_CHUNK = 1 << 16


def listen() -> socket.socket:
    """At a free address, which `getsockname` tells."""
    listener = socket.socket(FAMILY)
    listener.bind(("127.0.0.1", 0) if FAMILY == socket.AF_INET else "")
    listener.listen(1)
    return listener


class DirectSocket:
    """The two ends take turns, so no read holds more than one message."""

    def __init__(self, connected: socket.socket) -> None:
        self._socket, self._partial = connected, b""
        if connected.family == socket.AF_INET:
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @classmethod
    def connect(cls, address: Address, timeout: float) -> "DirectSocket":
        """`timeout`, in s, is for each `receive`."""
        own = socket.socket(socket.AF_INET if isinstance(address, tuple) else FAMILY)
        try:
            own.connect(address)
        except OSError:
            own.close()
            raise
        own.settimeout(timeout)
        return cls(own)

    def send(self, message: bytes) -> None:
        """Raises ConnectionError once the other end has gone."""
        left = _LENGTH.pack(len(message)) + message
        while left:
            try:
                left = left[self._socket.send(left) :]
            except TimeoutError:  # `sendall` would not say how far it got
                continue

    def receive(self) -> bytes | None:
        """None if it has not come in time. Raises ConnectionError once the other end has gone."""
        data = self._partial
        while len(data) < _LENGTH.size or len(data) < _LENGTH.size + _LENGTH.unpack_from(data)[0]:
            try:
                more = self._socket.recv(_CHUNK)
            except TimeoutError:
                self._partial = data
                return None
            if not more:
                raise ConnectionResetError
            data += more
        self._partial = b""
        return data[_LENGTH.size :]

    def close(self) -> None:
        self._socket.close()


def pack_tick(now: int, frames: bytes, osi: Sequence[Parts]) -> bytes:
    parts = [TICK_HEADER.pack(TICK, now, len(osi))]
    for topic, payload in osi:
        parts += _LENGTHS.pack(len(topic), len(payload)), topic, payload
    parts.append(frames)
    return b"".join(parts)


def unpack_tick(message: bytes) -> tuple[int, bytes, list[Parts]]:
    _, now, count = TICK_HEADER.unpack_from(message)
    at, osi = TICK_HEADER.size, []
    for _ in range(count):
        topic, payload = _LENGTHS.unpack_from(message, at)
        middle = at + _LENGTHS.size + topic
        osi.append((message[middle - topic : middle], message[middle : (at := middle + payload)]))
    return now, message[at:], osi
