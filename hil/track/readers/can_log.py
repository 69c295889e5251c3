"""CAN logs: BLF, ASC, TRC, candump and the CSV of SavvyCAN."""

import io
import logging
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import can
import numpy as np

from hil.base.errors import InputError
from hil.base.files.cells import key_of
from hil.base.files.table import split_line
from hil.base.files.text import decode
from hil.track.readers.columns import CUT_SHORT
from hil.track.readers.log import EXTENDED, Frames, Log
from hil.track.readers.stamps import JITTER, UNIX_TIME

_WIDEST = 64  # bytes of a CAN FD frame
#: Without this line python-can takes the first frame for the end of the header.
_ASC_HEAD = "no internal events logged\n"


class _Lines(io.StringIO):
    """Text that knows which line its reader is at."""

    @property
    def number(self) -> int:
        return self.getvalue().count("\n", 0, max(self.tell() - 1, 0)) + 1


class _BlfReader(can.BLFReader):
    """python-can would never get past an object that claims a size of 0."""

    def _parse_data(self, data: bytes) -> Iterator[can.Message]:
        if re.search(rb"(?s)LOBJ.{4}\0{4}", data):
            raise ValueError("an object has no size")
        yield from super()._parse_data(data)


def read_blf(path: Path, data: bytes) -> Log:
    try:
        reader = _BlfReader(io.BytesIO(data))
        frames = _collect(reader)
    except Exception as error:  # python-can lets the errors of struct and zlib through
        raise InputError(
            f"{path}: this BLF file is damaged or truncated ({error!s:.100}). Copy it again."
        ) from None
    short = reader.file_size > len(data)
    return _log(path, "BLF", frames, ["it is shorter than its header says: truncated"] * short)


def read_text_log(path: Path, data: bytes, kind: str) -> Log:
    text, notes = decode(data, path), []
    whole, _, last = text.rpartition("\n")
    if last.strip() and not _is_whole(last, whole):
        text, notes = whole, [CUT_SHORT]
    lines = _Lines(_ASC_HEAD + _absolute_asc(text) if kind == "ASC" else text)
    logging.getLogger("can.io.trc").addHandler(skipped := _Skipped())
    try:
        frames = _collect(_READERS[kind](lines))
    except Exception:  # python-can's readers raise whatever a damaged line leads them to
        line = lines.number - (kind == "ASC")
        raise InputError(
            f"{path}:{line}: this line is not a frame of a {kind} log. Fix it, or delete it."
        ) from None
    finally:
        logging.getLogger("can.io.trc").removeHandler(skipped)
    notes += [f"lines that could not be read: {skipped.count}"] if skipped.count else []
    return _log(path, kind, frames, notes)


class _Skipped(logging.Handler):
    """The TRC reader skips a damaged line, and only logs it."""

    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += record.levelno >= logging.WARNING


def _is_whole(last: str, above: str) -> bool:
    """A last line without its line end is taken if it closes the log, or ends with a whole byte."""
    recent = above[-20_000:].split("\n")[1:]
    shapes = {len(line.rstrip()) for line in recent}
    return not recent or len(last.rstrip()) in shapes or last.startswith("End")


def _absolute_asc(text: str) -> str:
    """python-can reads `timestamps relative` as absolute, which they are not."""
    if not re.search(r"(?i)timestamps\s+relative", text[:2000]):
        return text
    now = 0.0

    def since_start(match: re.Match[str]) -> str:
        nonlocal now
        now += float(match[1])
        return f"{now:.6f} "

    return re.sub(r"(?m)^ *(\d+\.\d+) ", since_start, text)


def _asc(lines: _Lines) -> Iterable[can.Message]:
    decimal = re.search(r"(?im)^base\s+dec", lines.getvalue()[:2000])
    return can.ASCReader(lines, "dec" if decimal else "hex")


def _candump(lines: _Lines) -> Iterable[can.Message]:
    """`candump -l`, or what `candump -ta` prints: `(1.5) can0 123 [2] 01 02`."""
    if "#" in lines.getvalue()[:2000]:
        yield from can.CanutilsLogReader(lines)
        return
    for stamp, bus, name, size, *rest in (line.split() for line in lines if line.strip()):
        if "remote" not in rest and "ERRORFRAME" not in rest:
            count = int(size.strip("[]"))
            yield _frame(float(stamp.strip("()")), bus, name, len(name) > 3, count, rest)


def _savvycan(lines: _Lines) -> Iterator[can.Message]:
    header = lines.readline()
    separator = max(",;\t", key=header.count)
    names = [key_of(name) for name in split_line(header, separator)]
    stamp, name, extended, bus, size = map(
        names.index, ("timestamp", "id", "extended", "bus", "len")
    )
    for line in lines:
        if any(row := line.replace('"', "").strip().split(separator)):
            # Microseconds, or seconds where the export was set to write a point.
            time = float(row[stamp]) / (1 if "." in row[stamp] else 1e6)
            wide = row[extended].strip().casefold() in ("true", "1")
            yield _frame(time, row[bus].strip(), row[name], wide, int(row[size]), row[size + 1 :])


def _frame(
    time: float, bus: str, name: str, extended: bool, size: int, cells: list[str]
) -> can.Message:
    data = bytes(int(cells[index], 16) for index in range(size))
    return can.Message(time, int(name, 16), extended, channel=bus, data=data)


_READERS: dict[str, Callable[[_Lines], Iterable[can.Message]]] = {
    "ASC": _asc,
    "TRC": can.TRCReader,
    "candump": _candump,
    "SavvyCAN": _savvycan,
}


def _collect(messages: Iterable[can.Message]) -> Frames:
    time, ids, lengths, payload = array("d"), array("I"), array("B"), bytearray()
    buses = []
    for message in messages:
        if message.is_error_frame or message.is_remote_frame:
            continue
        if len(message.data) > _WIDEST or not abs(message.timestamp) < 1e12:
            raise ValueError("no frame is that long, or that late")
        time.append(message.timestamp)
        ids.append(message.arbitration_id | EXTENDED * message.is_extended_id)
        buses.append(message.channel)
        lengths.append(len(message.data))
        payload += message.data
    length = np.array(lengths, np.uint8)
    data = np.zeros((len(length), int(length.max(initial=0))), np.uint8)
    data[np.arange(data.shape[1]) < length[:, None]] = np.frombuffer(payload, np.uint8)
    bus = np.array([str(name)[:16] for name in buses], np.str_)
    return Frames(np.array(time), bus, np.array(ids, np.uint32), length, data)


def in_order(parts: Sequence[Frames]) -> Frames:
    """Loggers write each bus's frames in blocks, so a log is not quite in order of time."""
    time = np.concatenate([part.time for part in parts])
    order = np.argsort(time, kind="stable")
    width = max(part.data.shape[1] for part in parts)
    padded = [np.pad(part.data, ((0, 0), (0, width - part.data.shape[1]))) for part in parts]
    return Frames(
        time[order],
        np.concatenate([part.bus for part in parts])[order],
        np.concatenate([part.id for part in parts])[order],
        np.concatenate([part.length for part in parts])[order],
        np.concatenate(padded)[order],
    )


def _log(path: Path, kind: str, frames: Frames, notes: list[str]) -> Log:
    if not len(frames.time):
        raise InputError(f"{path}: this {kind} log holds no CAN frame. Check that it is complete.")
    start, end = float(frames.time[0]), float(frames.time[-1])
    frames = in_order([frames])
    if start - frames.time[0] > JITTER or frames.time[-1] - end > JITTER:
        start, end = float(frames.time[0]), float(frames.time[-1])
    to_utc = 0.0 if start > UNIX_TIME else None
    return Log(path, kind, (), len(frames.time), start, end, to_utc, tuple(notes), frames)
