"""Tick after tick has the same frames with other payloads, so their order is worked out once."""

import struct
from collections.abc import Callable, Container
from typing import Generic, TypeVar

from hil.devices.canbus.frames import Frame
from hil.devices.link.wire import FRAME_HEADER, unpack

T = TypeVar("T")
MOST_LAYOUTS = 1024


class ByLayout(Generic[T]):
    """Keeps what `derive` makes of packed frames, for all that differ only in their payloads."""

    def __init__(self, derive: Callable[[list[Frame]], T]) -> None:
        self._derive, self._count = derive, 0
        #: By length: which bits are headers, their values, and what was derived.
        self._known: dict[int, list[tuple[int, int, T]]] = {}

    def __call__(self, packed: bytes) -> T:
        bits = int.from_bytes(packed)
        for mask, headers, derived in self._known.get(len(packed), ()):
            if bits & mask == headers:
                return derived
        frames = unpack(packed)
        derived, header = self._derive(frames), b"\xff" * FRAME_HEADER.size
        mask = int.from_bytes(b"".join(header + bytes(len(frame[3])) for frame in frames))
        if not (count := self._count % MOST_LAYOUTS):
            self._known.clear()
        self._count = count + 1
        self._known.setdefault(len(packed), []).append((mask, bits & mask, derived))
        return derived


def reader(identifiers: Container[int], frames: list[Frame]) -> Callable[[bytes], list[Frame]]:
    """Unpacks those with these identifiers from whatever is laid out as `frames` are."""
    fields = (
        f"{FRAME_HEADER.size}x{len(f[3])}{'s' if f[1] in identifiers else 'x'}" for f in frames
    )
    payloads = struct.Struct("<" + "".join(fields)).unpack
    own = [frame for frame in frames if frame[1] in identifiers]
    buses, ids, flags = [f[0] for f in own], [f[1] for f in own], [f[2] for f in own]
    return lambda packed: list(zip(buses, ids, flags, payloads(packed)))  # noqa: B905 (slower)
