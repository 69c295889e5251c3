"""Reading a text log line by line, so that each line is a frame or is accounted for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from hil.base.errors import InputError
from hil.devices.canbus.decoding.columns import EXTENDED
from hil.track.readers.can_log import Collector, LeftOut, LoggedFrame
from hil.track.readers.columns import CUT_SHORT

#: Gives None for a header, a comment or an event. Raises ValueError for a damaged frame, and
#: IndexError for one that lacks a part.
LineReader = Callable[[str], LoggedFrame | LeftOut | None]


@dataclass(frozen=True)
class TextLog:
    """What a format makes of a file's header."""

    text: str
    read_line: LineReader
    notes: tuple[str, ...] = ()
    to_local: float | None = None  # as in `Log`


def collect(path: Path, kind: str, log: TextLog) -> Collector:
    found = Collector(log.notes)
    *lines, last = log.text.split("\n")
    if last.strip() and not _is_whole(last, lines[-500:], log.read_line):
        found.notes.append(CUT_SHORT)
    else:
        lines.append(last)
    for number, line in enumerate(lines, 1):
        try:
            read = log.read_line(line) if line and not line.isspace() else None
            if isinstance(read, tuple):
                found.add(read)
            elif read is not None:
                found.leave_out(read, number)
        except IndexError:
            found.leave_out(LeftOut.INCOMPLETE, number)
        except (ValueError, OverflowError):
            raise InputError(
                f"{path}:{number}: this line is not a frame as {kind} logs write it. "
                "Fix it, or delete it."
            ) from None
    return found


def _is_whole(last: str, above: Sequence[str], read_line: LineReader) -> bool:
    """Whether a last line without its line end can be trusted."""

    def attempt(line: str) -> LoggedFrame | LeftOut | None:
        try:
            return read_line(line) if line.strip() else None
        except (ValueError, IndexError, OverflowError):
            return LeftOut.INCOMPLETE

    read = attempt(last)
    if not isinstance(read, tuple):
        return read not in (LeftOut.INCOMPLETE, LeftOut.TEXT)
    if not above or len(last.rstrip()) in {len(line.rstrip()) for line in above}:
        return True
    if isinstance(longer := attempt(last + "1"), tuple) and longer != read:
        return False  # its last byte may have had another digit
    earlier = (frame for frame in map(attempt, above) if isinstance(frame, tuple))
    lengths = [len(frame[3]) for frame in earlier if frame[1:3] == read[1:3]]
    return len(read[3]) >= min(lengths, default=0)


def identifier(number: int, extended: bool) -> int:
    if not 0 <= number < 1 << 29:
        raise ValueError("an id has at most 29 bits")
    return number | EXTENDED * (extended or number > 0x7FF)


def payload(cells: Sequence[str], size: int, base: int = 16) -> bytes:
    """The first `size` cells, a byte each."""
    if size < 0:
        raise ValueError("a length is not negative")
    if len(cells) < size or (size and not cells[size - 1]):
        raise IndexError("the line has fewer bytes than it says")
    if base == 16 and any(len(cell.strip().removeprefix("0x")) > 2 for cell in cells[:size][-1:]):
        raise ValueError("a byte has two digits")
    return bytes([int(cell, base) for cell in cells[:size]])
