"""The CSV of SavvyCAN and GVRET."""

import re
from functools import partial
from pathlib import Path

from hil.base.errors import InputError
from hil.base.files.cells import key_of
from hil.base.files.table import split_line
from hil.track.readers.can_log import LeftOut, LoggedFrame
from hil.track.readers.can_text.lines import TextLog, identifier, payload

_HEADER = r'^"?time ?stamp\W+id\W+extended\b.*'


def open_savvycan(path: Path, text: str) -> TextLog:
    found = re.search(_HEADER, text, re.IGNORECASE | re.MULTILINE)
    header = found[0] if found else ""
    separator = max(",;\t", key=header.count)
    at = {key_of(name): index for index, name in enumerate(split_line(header, separator))}
    if (size := next((at[name] for name in ("len", "dlc", "length") if name in at), None)) is None:
        raise InputError(f"{path}: this SavvyCAN log has no column LEN or DLC. Export it again.")
    return TextLog(text, partial(_read_line, header, separator, at.get("bus"), size))


def _read_line(
    header: str, separator: str, bus: int | None, size: int, line: str
) -> LoggedFrame | LeftOut | None:
    cells = line.replace('"', "").strip().split(separator)
    if line == header or not any(cells):
        return None
    if not cells[0].lstrip("-")[:1].isdecimal():
        return LeftOut.TEXT
    # Microseconds, or seconds where the export was set to write a point.
    time = float(cells[0]) / (1 if "." in cells[0] else 1e6)
    frame_id = identifier(int(cells[1], 16), cells[2].strip().casefold() in ("true", "1"))
    data = payload(cells[size + 1 :], int(cells[size]))
    return time, "0" if bus is None else cells[bus].strip(), frame_id, data
