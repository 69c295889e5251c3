"""A short table of nothing but numbers, which is read in less time than pandas takes to load."""

import numpy as np

from evaluation.trace import Array
from hil.base.files.text import MEGABYTE

LONGEST = MEGABYTE
MOST_CELLS = 300_000  # empty ones included
_OF_A_NUMBER = b"0123456789+-eE inf"


def read_plain(
    text: bytes, start: int, width: int, separator: str, decimal: str
) -> list[Array] | None:
    """`width` columns, with a row for each line from the byte `start`, and NaN for a blank.

    None for a long table, and for one with anything else in it, such as a word or a wider row.
    """
    if not 0 < len(text) - start <= LONGEST or text.count(b"\n", start) * width > MOST_CELLS:
        return None
    body = text[start:].replace(b"\r\n", b"\n")
    if not body.strip() or body.translate(None, _OF_A_NUMBER + f"{separator}{decimal}\n".encode()):
        return None
    lines = body.replace(decimal.encode(), b".").removesuffix(b"\n").split(b"\n")
    rows = [line.split(None if separator == " " else separator.encode()) for line in lines]
    if max(map(len, rows)) > width:
        return None
    filled = (row + [b""] * (width - len(row)) for row in rows)
    try:
        return [_numbers(cells) for cells in zip(*filled, strict=True)]
    except ValueError:
        return None


def _numbers(cells: tuple[bytes, ...]) -> Array:
    values = np.array([float(cell) if cell else np.nan for cell in cells])
    whole = not b"".join(cells).translate(None, b"0123456789+- ")
    return values + 0.0 if whole else values  # among integers, as for pandas, -0 is 0
