"""`candump -l`, and what candump prints with `-ta`, `-tz`, `-td` or `-tA`."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.track.readers.can_log import LeftOut, LoggedFrame
from hil.track.readers.can_text.lines import TextLog, identifier, payload

_STAMP = re.compile(r"(?m)^[ \t]*\((\d+\.\d+)\)")
_DATED = re.compile(r"(?m)^[ \t]*\(\d{4}-\d\d-\d\d ")
_ERROR_FLAG = 1 << 29
_HEAD = 1 << 16
_LONGEST_STEP = 1000.0  # s


def open_candump(path: Path, text: str) -> TextLog:
    log = TextLog(text, _read_line)
    if _DATED.search(text, 0, _HEAD):
        return replace(log, to_local=0.0)
    if not re.search(r"(?m)^[ \t]*\(-?\d", text[:_HEAD]):
        raise InputError(
            f"{path}: this candump output has no time stamps. Record it with `candump -l`."
        )
    if not _are_steps(np.array(_STAMP.findall(text, 0, _HEAD), np.float64)):
        return log
    total = iter(np.cumsum(np.array(_STAMP.findall(text), np.float64)).tolist())
    note = "its stamps do not grow, so they are read as the steps that `candump -td` prints"
    return replace(log, text=_STAMP.sub(lambda _: f"({next(total):.6f})", text), notes=(note,))


def _are_steps(stamps: Array) -> bool:
    """Steps go up and down about one level, where times that are out of order still grow."""
    if len(stamps) < 8 or stamps.max() > _LONGEST_STEP:
        return False
    early, late = np.array_split(stamps, 2)
    return bool((np.diff(stamps) < 0).mean() > 0.2 and np.median(early) >= late.min())


def _read_line(line: str) -> LoggedFrame | LeftOut | None:
    """`(1.5) can0 123#0102` or `(1.5) can0 123 [2] 01 02`."""
    stamp, _, rest = line.strip().partition(")")
    if stamp[:1] != "(":
        return LeftOut.TEXT
    cells = rest.split()
    bus = cells[0]
    if " " in stamp.strip("( "):
        time = datetime.fromisoformat(stamp[1:]).replace(tzinfo=UTC).timestamp()
    else:
        time = float(stamp[1:])
    if "#" in cells[1]:
        name, _, written = cells[1].partition("#")
        if ":" in written:
            return LeftOut.XL
        if written[:1] in ("R", "r"):
            return LeftOut.REMOTE
        # CAN FD has a digit of flags after a second `#`. A DLC over 8 follows a `_`.
        written = written[2:] if written[:1] == "#" else written.partition("_")[0]
        if len(written) % 2:
            raise IndexError("the line ends within a byte")
        data = bytes.fromhex(written)
    else:
        name, size = cells[4:6] if cells[1] in ("RX", "TX") else cells[1:3]  # as `-x` prints it
        if "remote" in cells:
            return LeftOut.REMOTE
        data = payload(cells[cells.index(size) + 1 :], int(size.strip("[]")))
    if (number := int(name, 16)) & _ERROR_FLAG and number < 2 * _ERROR_FLAG:
        return LeftOut.ERROR
    return time, bus, identifier(number & ~(1 << 31), len(name) > 3), data
