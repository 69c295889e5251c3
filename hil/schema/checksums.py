"""The kinds of checksum that a bench file may name: the built-in ones, and users' own."""

from collections.abc import Callable
from functools import cache, reduce
from importlib.metadata import entry_points
from operator import xor

#: Packages add checksums under this entry-point group: (identifier, covered bytes) -> value.
PLUG_INS = "adas_hil.checksums"

SUMS: dict[str, Callable[[bytes], int]] = {
    "sum": sum,
    "nibble_sum": lambda data: sum((byte >> 4) + (byte & 15) for byte in data),
    "bit_sum": lambda data: int.from_bytes(data).bit_count(),
    "xor": lambda data: reduce(xor, data, 0),
}


def checksum_kinds() -> list[str]:
    return ["crc", *SUMS, *entry_points(group=PLUG_INS).names]


@cache
def plug_in(name: str) -> Callable[[int, bytes], int]:
    function: Callable[[int, bytes], int] = entry_points(group=PLUG_INS)[name].load()
    return function
