"""Serialising an OSI message once, and from then on only putting its numbers in.

A double always takes eight bytes, so the layout stays while only doubles change. The result is
byte for byte what protobuf gives, without setting each field anew.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import itemgetter
from typing import Any

from osi3.osi_common_pb2 import Timestamp

#: A part of a message, and the path from there to a double: `position.x`.
Slot = tuple[Any, str]
_DOUBLE = struct.Struct("<d")
_MARK = 1.2345678912345e300  # no quantity is anywhere near
_MARKED_SECONDS = 0x1234_5678_9ABC


def slots(part: Any, *paths: str) -> list[Slot]:
    return [(part, path) for path in paths]


class Template:
    """`message` has all that stays the same, and is used up."""

    def __init__(self, message: Any, changing: Sequence[Slot]) -> None:
        marks = []
        for number, (part, path) in enumerate(changing, 1):
            *parents, name = path.split(".")
            setattr(reduce(getattr, parents, part), name, _MARK * number)
            marks.append(_DOUBLE.pack(_MARK * number))
        message.timestamp.seconds = _MARKED_SECONDS
        marks.append(bytes([len(marked := _seconds(_MARKED_SECONDS))]) + marked)
        whole = message.SerializeToString()
        self._fixed: list[bytes] = []
        order: list[int] = []  # in which the values in `filled` are packed
        formats, at = "", 0
        for start, index in sorted((whole.index(mark), n) for n, mark in enumerate(marks)):
            order += len(marks) + len(self._fixed), index
            formats += f"{start - at}s" + ("d" if index < len(changing) else "{}p")
            self._fixed.append(whole[at:start])
            at = start + len(marks[index])
        self._fixed.append(whole[at:])
        order.append(-1)
        self._pick = itemgetter(*order)
        self._format = f"<{formats}{len(whole) - at}s"
        self._packers: dict[int, struct.Struct] = {}  # by the length of the time

    def filled(self, now: int, numbers: Sequence[float]) -> bytes:
        """`numbers` are in the order of the slots."""
        stamp = _seconds(now // 10**9) + _nanos(now % 10**9)
        if (packer := self._packers.get(len(stamp))) is None:
            # Like protobuf, struct's `p` puts a byte with its length before a string.
            packer = self._packers[len(stamp)] = struct.Struct(self._format.format(len(stamp) + 1))
        return packer.pack(*self._pick([*numbers, stamp, *self._fixed]))


@lru_cache(maxsize=4)
def _seconds(count: int) -> bytes:
    return bytes(Timestamp(seconds=count).SerializeToString())


@lru_cache(maxsize=1024)
def _nanos(count: int) -> bytes:
    return bytes(Timestamp(nanos=count).SerializeToString())
