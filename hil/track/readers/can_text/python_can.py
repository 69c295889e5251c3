"""The CSV that python-can's logger writes. It names no bus."""

from base64 import b64decode
from pathlib import Path

from hil.track.readers.can_log import LeftOut, LoggedFrame
from hil.track.readers.can_text.lines import TextLog, identifier


def open_python_can(path: Path, text: str) -> TextLog:
    return TextLog(text, _read_line)


def _read_line(line: str) -> LoggedFrame | LeftOut | None:
    if line.startswith("timestamp,"):
        return None
    if not line[:1].isdecimal():
        return LeftOut.TEXT
    cells = line.strip().split(",")
    size, written = int(cells[5]), cells[6]
    if "1" in cells[3:5]:
        return LeftOut.ERROR if cells[4] == "1" else LeftOut.REMOTE
    if len(written) % 4 or len(data := b64decode(written, validate=True)) < min(size, 8):
        return LeftOut.INCOMPLETE
    return float(cells[0]), "0", identifier(int(cells[1], 16), cells[2] == "1"), data
