"""PEAK TRC, versions 1.0 to 3.0."""

import re
from functools import partial
from pathlib import Path

from can.util import dlc2len

from hil.base.errors import InputError
from hil.track.readers.can_log import LeftOut, LoggedFrame
from hil.track.readers.can_text.lines import TextLog, identifier, payload
from hil.track.readers.stamps import DAY

#: As `$COLUMNS` names them from version 2: number, offset in ms, bus, type, id, reserved,
#: DLC (`l` is a length) and data.
_COLUMNS = {"1.0": "NOILD", "1.1": "NOTILD", "1.2": "NOBTILD", "1.3": "NOBTIRLD"}
_NAMED_COLUMNS = ("2.0", "2.1", "3.0")
_FD = ("FD", "FB", "FE", "BI")
_DATA = ("Rx", "Tx", "DT", *_FD)
_LEFT_OUT = {"RR": LeftOut.REMOTE, "ER": LeftOut.ERROR, "Error": LeftOut.ERROR, "XL": LeftOut.XL}
_STATUS_ID = "FFFFFFFF"
_DAYS_TO_1970 = 25_569  # `$STARTTIME` counts days from 30 December 1899


def open_trc(path: Path, text: str) -> TextLog:
    header = dict(re.findall(r"(?m)^;\$(\w+)=[ \t]*([^;\s]*)", text[:20_000]))
    version = header.get("FILEVERSION", "1.0")
    if version not in (*_COLUMNS, *_NAMED_COLUMNS):
        raise InputError(
            f"{path}: TRC version {version:.20} is not read; 1.0 to 3.0 are. "
            "Convert it with PEAK-Converter."
        )
    names = list(_COLUMNS.get(version) or header.get("COLUMNS", "").split(","))
    if not {"O", "I", "D"} <= set(names) or not {"L", "l"} & set(names):
        raise InputError(
            f"{path}: a TRC file of version {version} needs a line `;$COLUMNS=` with the time, "
            "id, length and data (O, I, L and D). Export it again."
        )
    read_line = partial(_read_line, {name: at for at, name in enumerate(names)})
    days = header.get("STARTTIME", "").replace(",", ".")
    if not re.fullmatch(r"[1-9]\d{4}(\.\d*)?", days):
        return TextLog(text, partial(read_line, 0.0))
    start = round((float(days) - _DAYS_TO_1970) * DAY, 6)
    return TextLog(text, partial(read_line, start), to_local=0.0)


def _read_line(at: dict[str, int], start: float, line: str) -> LoggedFrame | LeftOut | None:
    cells = line.split()
    if cells[0].startswith(";"):
        return None
    if not cells[0][0].isdecimal():
        return LeftOut.TEXT
    kind = cells[at["T"]] if "T" in at else "DT"
    if kind not in _DATA or cells[at["I"]] == _STATUS_ID:
        return _LEFT_OUT.get(kind)  # or else a status, an error counter or an event
    name, rest = cells[at["I"]], cells[at["D"] :]
    size = int(cells[at["l" if "l" in at else "L"]])
    if rest[:1] == ["RTR"]:
        return LeftOut.REMOTE
    # A DLC over 8 is a code on CAN FD, stands for 8 on CAN, and is a length in a J1939 trace.
    if "l" not in at and size > 8 and size != len(rest):
        size = dlc2len(size) if kind in _FD or dlc2len(size) == len(rest) else 8
    time = start + float(cells[at["O"]]) / 1000
    bus = cells[at["B"]] if "B" in at else "1"
    return time, bus, identifier(int(name, 16), len(name) > 4), payload(rest, size)
