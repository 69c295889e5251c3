"""A run's own BLF file as columns. python-can would take seconds, with an object a frame."""

import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hil.devices.canbus import frames as flag
from hil.devices.canbus.decoding.columns import EXTENDED, Frames
from hil.devices.canbus.decoding.run_frames import RunFrames

_OBJECT = struct.Struct("<4s4xLLH")  # signature, size, type, and a container's compression
_CONTAINER, _DEFLATED, _CONTAINER_HEADER = 10, 2, 32
_CLASSIC, _ERROR, _FD = 1, 73, 100  # the types of object that a run's file has
#: The words that begin each: its signature, a header of version 1 and 32 bytes, stamps in ns.
_EXPECTED = {0: int.from_bytes(b"LOBJ", "little"), 1: 1 << 16 | 32, 4: 2}
_SENT, _REMOTE, _RATE_SWITCH = 0x01, 0x80, 0x02


def blf_columns(content: bytes, buses: Sequence[str], shift: float) -> RunFrames | None:
    """`shift` is added to the stamps. None for a file that is laid out in any other way."""
    if (objects := _objects(content)) is None or not (starts := _starts(objects)):
        return None
    raw, first = np.frombuffer(objects, np.uint8), np.array(starts)
    words = raw.view("<u4")

    def word(number: Any) -> NDArray[np.uint32]:
        found: NDArray[np.uint32] = words[first + number]
        return found

    kind = word(3)
    if not np.isin(kind, (_CLASSIC, _ERROR, _FD)).all() or any(
        (word(number) != value).any() for number, value in _EXPECTED.items()
    ):
        return None
    fd, error, at = kind == _FD, kind == _ERROR, 4 * first
    nanoseconds = word(6) + word(7) * 2.0**32
    ids, marks = word(np.where(error, 12, 9)), np.where(error, 0, raw[at + 34])
    length = np.where(fd, raw[at + 46].clip(0, 64), raw[at + np.where(error, 42, 35)].clip(0, 8))
    width = max(int(length.max()), 1)
    data = sliding_window_view(raw, width)[at + np.select((fd, error), (52, 56), 40)]
    data[np.arange(width) >= length[:, None]] = 0
    flags = (
        flag.EXTENDED * (ids >= EXTENDED)
        | flag.FD * fd
        | flag.BIT_RATE_SWITCH * (fd & (raw[at + 45] & _RATE_SWITCH > 0))
        | flag.ERROR * error
        | flag.REMOTE * (marks & _REMOTE > 0)
    )
    names = np.array(buses, np.str_)[(word(8) & 0xFFFF).astype(np.intp) - 1]
    time = np.round(nanoseconds / 1e9 + shift, 6) + 0.0
    frames = Frames(time, names, ids, length.astype(np.uint16), data)
    return RunFrames(frames, marks & _SENT > 0, flags.astype(np.uint8))


def _objects(content: bytes) -> bytes | None:
    """What the file's containers hold, with room after it for the widest frame's data."""
    parts, at = [], int.from_bytes(content[4:8], "little")
    while at + _OBJECT.size <= len(content):
        _, size, kind, method = _OBJECT.unpack_from(content, at)
        if (kind, method) != (_CONTAINER, _DEFLATED) or size <= _CONTAINER_HEADER:
            return None
        parts.append(zlib.decompress(content[at + _CONTAINER_HEADER : at + size]))
        at += size + size % 4
    return None if sum(map(len, parts)) % 4 else b"".join((*parts, bytes(64)))


def _starts(objects: bytes) -> list[int]:
    """Of each object, in words of four bytes. Its third word is its size."""
    words, starts, at = memoryview(objects).cast("I"), [], 0
    end = len(words) - 16
    while at < end and (size := words[at + 2]) >= 48:
        starts.append(at)
        at += size >> 2
    return starts if at == end else []
