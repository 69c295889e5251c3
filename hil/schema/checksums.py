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
    "value_sum": int.from_bytes,  # of signals only, each as one number
    "xor": lambda data: reduce(xor, data, 0),
}
#: Those that add their input up, so that a part of it can have a weight.
ADDING = tuple(kind for kind in SUMS if kind != "xor")


def checksum_kinds() -> list[str]:
    return ["crc", *SUMS, *entry_points(group=PLUG_INS).names]


@cache
def plug_in(name: str) -> Callable[[int, bytes], int]:
    function: Callable[[int, bytes], int] = entry_points(group=PLUG_INS)[name].load()
    return function
