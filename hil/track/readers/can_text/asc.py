"""Vector ASC."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from hil.base.files.cells import time_of_day
from hil.track.readers.can_log import LeftOut, LoggedFrame, vector_bus
from hil.track.readers.can_text.lines import TextLog, identifier, payload

_HEAD = 4000  # characters
_STAMP = re.compile(r"(?m)^[ \t]*(-?\d+\.\d+)(?=[ \t])")
_HEADER = re.compile(r"(?i)\s*(//|(date|base|no internal|internal events|begin|end)\b)")
_STARTED = re.compile(r"(?im)^date .*?(\d\d?:\d\d:\d\d(?:\.\d+)?(?: [ap]m)?)")
_STATED_ID = re.compile(r"\bID = (\d+)(x?)", re.IGNORECASE)
_DIRECTIONS = ("rx", "tx")
_LEAST_RISES = 4


def open_asc(path: Path, text: str) -> TextLog:
    head = text[:_HEAD]
    notes: tuple[str, ...] = ()
    base = 10 if re.search(r"(?im)^\s*base\s+dec", head) else 16
    started = _STARTED.search(head)
    to_local = time_of_day(started[1]) if started else None
    if re.search(r"(?i)timestamps\s+relative", head):
        text, notes = _since_start(text)
    return TextLog(text, partial(_read_line, base), notes, to_local)


def _since_start(text: str) -> tuple[str, tuple[str, ...]]:
    """`relative` means `since the line above`, but some tools write it for `since the start`."""
    steps = np.array(_STAMP.findall(text), np.float64)
    rises, falls = np.count_nonzero(np.diff(steps) > 0), np.count_nonzero(np.diff(steps) < 0)
    said = "it says `timestamps relative`, but its stamps only grow"
    if rises >= _LEAST_RISES and falls <= rises / 20:
        return text, (f"{said}: they are read as times since the start",)
    total = iter(np.cumsum(steps).tolist())
    notes = (f"{said}: they are still read as steps, so check the duration",)
    return _STAMP.sub(lambda _: f"{next(total):.6f}", text), notes if rises > 1 > falls else ()


def _read_line(base: int, line: str) -> LoggedFrame | LeftOut | None:
    stamp, *cells = line.split()
    try:
        time = float(stamp)
    except ValueError:
        return None if _HEADER.match(line) else LeftOut.TEXT
    words = [cell.casefold() for cell in cells[:4]]
    if "errorframe" in words:
        return LeftOut.ERROR
    if words[0] == "canxl":
        return LeftOut.XL
    if words[0] == "canfd" and words[1].isdecimal():
        return _fd(time, base, cells[1:]) if words[2] in _DIRECTIONS else None
    if not words[0].isdecimal() or words[1] == "statistic:" or words[2] not in _DIRECTIONS:
        return None  # statistics, another kind of bus, or a request to send
    channel, name, rest = cells[0], cells[1], cells[4:]
    if words[3] == "r":
        return LeftOut.REMOTE
    data = payload(rest[1:], min(int(rest[0], base), 8), base)
    # A name such as AB also reads as a number, so the id at the end of the line comes first.
    if not name[0].isdecimal() and (stated := _STATED_ID.search(line)):
        frame_id: int | None = identifier(int(stated[1]), bool(stated[2]))
    else:
        frame_id = _id_of(name, base)
    return LeftOut.UNNUMBERED if frame_id is None else (time, vector_bus(channel), frame_id, data)


def _fd(time: float, base: int, cells: list[str]) -> LoggedFrame | LeftOut:
    """Channel, direction, id, perhaps a name, BRS, ESI, DLC, length, data, and then statistics."""
    rest = cells[3:] if cells[3].isdecimal() else cells[4:]
    code, size = int(rest[2], 16), int(rest[3])
    if code and not size:
        return LeftOut.REMOTE
    if (frame_id := _id_of(cells[2], base)) is None:
        return LeftOut.UNNUMBERED
    return time, vector_bus(cells[0]), frame_id, payload(rest[4:], size, base)


def _id_of(written: str, base: int) -> int | None:
    """None for a message's name."""
    digits = written.rstrip("xX")
    try:
        number = int(digits, base)
        is_name = digits == written and number > 0x7FF and not digits[0].isdecimal()
        return None if is_name else identifier(number, digits != written)
    except ValueError:
        return None
