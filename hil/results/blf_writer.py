"""Writing a BLF file from packed frames, a column at a time.

The objects are those that python-can's writer makes. It takes microseconds for each, and a
campaign has millions.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from can.io import blf
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.devices.canbus import frames as flag
from hil.devices.canbus.packing import dlc_of
from hil.devices.link.wire import FRAME_HEADER
from hil.results import deflate

CONTAINER = 128 * 1024  # bytes of objects in each, before compression
BATCHES_AT_ONCE = 1024
_HEADER = np.dtype([("bus", "u1"), ("id", "<u4"), ("flags", "u1"), ("length", "u1")])
#: By kind of frame (classic, FD, error), in words of four bytes: the size of its object, and where
#: its identifier and its data stand.
_TYPES = np.array([blf.CAN_MESSAGE, blf.CAN_FD_MESSAGE, blf.CAN_ERROR_EXT])
_WORDS, _ID_AT, _DATA_AT = np.array([12, 29, 16]), np.array([9, 9, 12]), np.array([10, 13, 14])
_DLCS = np.array([dlc_of(length) for length in range(256)], np.uint32)
#: By a payload's length, its bits in each of sixteen words.
_MASKS = ((np.arange(64) < np.arange(256)[:, None]) * np.uint8(255)).view("<u4")


def write_blf(path: Path, times: Array, packed: Sequence[bytes], sent: NDArray[np.bool_]) -> None:
    """Batches of frames in order of time, in s since 1970, with whether the bench sent each."""
    filled = times[[bool(batch) for batch in packed]]
    start, stop = (int(filled[0] * 1000) / 1000, filled[-1]) if len(filled) else (0.0, 0.0)
    stamps = ((times - start) * 1e9).clip(0).astype("<u8")
    count, unpacked, rest = 0, blf.FILE_HEADER_SIZE, b""
    with path.open("wb") as file:
        file.write(bytes(blf.FILE_HEADER_SIZE))
        for first in range(0, len(packed), BATCHES_AT_ONCE):
            part = slice(first, first + BATCHES_AT_ONCE)
            objects, number = _objects(stamps[part], packed[part], sent[part])
            content, count = memoryview(rest + objects), count + number
            kept = len(content) % CONTAINER if part.stop < len(packed) else 0
            for at in range(0, len(content) - kept, CONTAINER):
                file.write(_container(own := content[at : at + CONTAINER]))
                unpacked += blf.OBJ_HEADER_BASE_STRUCT.size + blf.LOG_CONTAINER_STRUCT.size
                unpacked += len(own)
            rest = bytes(content[len(content) - kept :])
        versions = blf.BLFWriter.application_id, 0, 0, 0, 2, 6, 8, 1
        span = *blf.timestamp_to_systemtime(start), *blf.timestamp_to_systemtime(float(stop))
        sizes = file.tell(), unpacked, count, 0
        file.seek(0)
        file.write(
            blf.FILE_HEADER_STRUCT.pack(b"LOGG", blf.FILE_HEADER_SIZE, *versions, *sizes, *span)
        )


def _container(objects: memoryview) -> bytes:
    body = blf.LOG_CONTAINER_STRUCT.pack(blf.ZLIB_DEFLATE, len(objects))
    body += deflate.library.compress(objects, deflate.LEVEL)
    base = blf.OBJ_HEADER_BASE_STRUCT
    size = base.size + len(body)
    head = base.pack(b"LOBJ", base.size, 1, size, blf.LOG_CONTAINER)
    return b"".join((head, body, bytes(size % 4)))


def _objects(
    stamps: NDArray[np.uint64], packed: Sequence[bytes], sent: NDArray[np.bool_]
) -> tuple[bytes, int]:
    """And how many they are."""
    raw = np.frombuffer(b"".join((*packed, bytes(128))), np.uint8)
    ends = np.cumsum([len(batch) for batch in packed])
    at = _frame_starts(raw, ends)
    batch = np.searchsorted(ends, at, "right")
    head = sliding_window_view(raw, FRAME_HEADER.size)[at].view(_HEADER)[:, 0]
    flags, length = head["flags"].astype(np.uint32), head["length"].astype(np.uint32)
    error = flags & flag.ERROR > 0
    fd = (flags & flag.FD > 0) & ~error
    kind, remote = fd + 2 * error, flags & flag.REMOTE > 0
    sizes = _WORDS[kind]
    first = np.cumsum(sizes) - sizes
    words = np.zeros(sizes.sum(), "<u4")
    words[first], words[first + 1] = int.from_bytes(b"LOBJ", "little"), 1 << 16 | 32
    words[first + 2], words[first + 3] = 4 * sizes, _TYPES[kind]
    words[first + 4] = blf.TIME_ONE_NANS
    words[first + 6], words[first + 7] = stamps[batch] & 0xFFFFFFFF, stamps[batch] >> 32
    length[remote] = 0
    marks = (sent[batch] * blf.DIR | remote * blf.REMOTE_FLAG) << 16
    marks |= np.where(fd, _DLCS[length], length) << 24
    words[first + 8] = head["bus"] + np.where(error, 0, marks) + 1
    words[first + _ID_AT[kind]] = head["id"] | (flags & flag.EXTENDED) << 31
    switched = flags[fd] & flag.BIT_RATE_SWITCH > 0
    words[first[fd] + 11] = (blf.EDL | switched * blf.BRS) << 8 | length[fd] << 16
    words[first[error] + 10] = _DLCS[length[error]] << 16
    for own, width in ((~fd, 2), (fd, 16)):
        data = sliding_window_view(raw, 4 * width)[at[own] + FRAME_HEADER.size].view("<u4")
        places = (first + _DATA_AT[kind])[own, None] + np.arange(width)
        words[places] = data & _MASKS[length[own], :width]
    return words.tobytes(), len(at)


def _frame_starts(raw: NDArray[np.uint8], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Only a frame's length tells where the next begins, so all batches are walked abreast."""
    at, begins = np.concatenate(([0], ends[:-1])), np.zeros(len(raw), bool)
    while (more := at < ends).any():
        at, ends = at[more], ends[more]
        begins[at] = True
        at = at + FRAME_HEADER.size + raw[at + FRAME_HEADER.size - 1]
    return np.flatnonzero(begins)
