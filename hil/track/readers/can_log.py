"""The frames of a CAN log of any format, put in order, with an account of what is left out."""

from array import array
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from pathlib import Path

import numpy as np

from hil.base.errors import InputError
from hil.devices.canbus.decoding.columns import Frames, in_order
from hil.track.readers.log import Log
from hil.track.readers.stamps import JITTER, MOST_LATE, UNIX_TIME

WIDEST = 64  # bytes of a CAN FD frame
#: The formats whose buses are called CAN1, CAN2 and so on.
VECTOR_KINDS = ("ASC", "BLF")

#: time, bus, id as in `Frames`, data
LoggedFrame = tuple[float, str, int, bytes]


class LeftOut(StrEnum):
    ERROR = "error frames"
    REMOTE = "remote frames"
    XL = "CAN XL frames"
    LONG = f"messages of over {WIDEST} bytes"
    UNNUMBERED = "frames with a name in place of their id (export the log with numeric ids)"
    INCOMPLETE = "incomplete lines"
    TEXT = "lines of other text"


@lru_cache(256)
def vector_bus(channel: int | str) -> str:
    """The channel as the file numbers it, from 1, and as CANoe names it."""
    return f"CAN{int(channel)}"


class Collector:
    def __init__(self, notes: Iterable[str] = ()) -> None:
        self.notes = list(notes)
        self._time, self._ids, self._lengths = array("d"), array("I"), array("H")
        self._buses, self._bus_numbers = array("I"), dict[str, int]()
        self._payload = bytearray()
        self._left_out = Counter[LeftOut]()
        self._first_lines: dict[LeftOut, int] = {}

    def __len__(self) -> int:
        return len(self._time)

    def add(self, frame: LoggedFrame) -> None:
        time, bus, frame_id, data = frame
        if not abs(time) < 1e12:
            raise ValueError("no frame is that late")
        if len(data) > WIDEST:
            self.leave_out(LeftOut.LONG)
            return
        self._time.append(time)
        self._buses.append(self._bus_numbers.setdefault(bus, len(self._bus_numbers)))
        self._ids.append(frame_id)
        self._lengths.append(len(data))
        self._payload += data

    def leave_out(self, what: LeftOut, line: int = 0) -> None:
        self._left_out[what] += 1
        self._first_lines.setdefault(what, line)

    def log(self, path: Path, kind: str, to_local: float | None = None) -> Log:
        notes = self.notes + [
            f"{what}, left out: {count}"
            + (f", first at line {line}" if (line := self._first_lines[what]) else "")
            for what, count in self._left_out.items()
        ]
        if not len(self):
            remedy = "; ".join(notes).capitalize() if notes else "Check that it is complete"
            raise InputError(f"{path}: this {kind} log holds no CAN data frame. {remedy}.")
        frames = self._frames()
        notes += check_order(path, frames)
        start, end = float(frames.time[0]), float(frames.time[-1])
        frames = in_order([frames])
        if start - frames.time[0] > JITTER or frames.time[-1] - end > JITTER:
            start, end = float(frames.time[0]), float(frames.time[-1])
        to_utc = 0.0 if start > UNIX_TIME else None
        return Log(path, kind, (), len(self), start, end, to_utc, tuple(notes), frames, to_local)

    def _frames(self) -> Frames:
        length = np.array(self._lengths, np.uint16)
        data = np.zeros((len(length), int(length.max())), np.uint8)
        data[np.arange(data.shape[1]) < length[:, None]] = np.frombuffer(self._payload, np.uint8)
        bus = np.array([name[:16] for name in self._bus_numbers], np.str_)[np.array(self._buses)]
        return Frames(np.array(self._time), bus, np.array(self._ids, np.uint32), length, data)


def check_order(path: Path, frames: Frames) -> list[str]:
    """Sorting would shuffle two recordings in one file into each other, so they are refused."""
    behind = np.zeros(len(frames.time))
    if (np.maximum.accumulate(frames.time) - frames.time).max() > JITTER:
        order = np.lexsort((frames.id, frames.bus))
        ids, buses = frames.id[order], frames.bus[order]
        changes = np.flatnonzero((ids[1:] != ids[:-1]) | (buses[1:] != buses[:-1])) + 1
        for rows in np.split(order, changes):
            behind[rows] = np.maximum.accumulate(frames.time[rows]) - frames.time[rows]
    if not (late := np.flatnonzero(behind > JITTER)).size:
        return []
    what = f"at frame {late[0] + 1}, time goes back by {behind[late[0]]:.6g} s"
    if len(late) > MOST_LATE * len(behind):
        raise InputError(f"{path}: {what}. Sort the frames by time, or keep one recording a file.")
    return [f"{what}; frames out of order: {len(late)}, now sorted"]
