"""What a logger's file holds, in the file's own names, units and time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array, Channel
from hil.base.errors import suggest
from hil.base.files.cells import key_of


@dataclass(frozen=True, eq=False)
class Samples:
    time: Array  # never falling, but a stamp may repeat
    values: Array
    names: Mapping[str, float] = field(default_factory=dict)  # of values that stand for a text
    fault: str = ""  # why the values are no numbers: a whole message
    from_code: Callable[[float], float] = float  # the value that a raw code is read as
    no_value: Mapping[float, str] = field(
        default_factory=dict
    )  # codes that say so, and their names
    outside: NDArray[np.bool_] | None = None  # which samples break the database's range
    range_note: str = ""  # why others that break it are not among them
    notes: tuple[str, ...] = ()

    def channel(self) -> Channel:
        """Of the samples that share a stamp, the last."""
        last = np.append(self.time[1:] > self.time[:-1], True)[: len(self.time)]
        return Channel(self.time[last], np.where(np.isinf(self.values), np.nan, self.values)[last])


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    unit: str
    read: Callable[[], Samples]
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Frames:
    """The data frames of a CAN log, in order of time."""

    time: Array
    bus: NDArray[np.str_]
    id: NDArray[np.uint32]  # with `EXTENDED` set for one of 29 bits
    length: NDArray[np.uint16]
    data: NDArray[np.uint8]  # a row a frame

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: slice | NDArray[np.bool_]) -> "Frames":
        index = rows if isinstance(rows, slice) else np.flatnonzero(rows)
        return Frames(
            self.time[index], self.bus[index], self.id[index], self.length[index], self.data[index]
        )


EXTENDED = 1 << 31


@dataclass(frozen=True, eq=False)
class Log:
    path: Path
    kind: str
    signals: tuple[Signal, ...]
    samples: int  # rows, packets, frames, or the records of the largest group
    start: float
    end: float
    to_utc: float | None = None  # a stamp plus this is UTC, in seconds from some midnight
    notes: tuple[str, ...] = ()
    frames: Frames | None = None
    #: A stamp plus this is the time of day in a zone that the file does not name. `to_utc` is then
    #: only an assumption.
    to_local: float | None = None

    def find(self, name: str) -> list[Signal]:
        """The signals of that name or, if there is none, of that name spelled another way."""
        exact = [s for s in self.signals if name in (s.name, *s.aliases)]
        key = key_of(name)
        return exact or [s for s in self.signals if key in map(key_of, (s.name, *s.aliases))]

    def signal(self, name: str) -> Signal:
        """The one signal of that name. Raises ValueError with the remedy."""
        if not (found := self.find(name)):
            remedy = suggest(name, (n for s in self.signals for n in (s.name, *s.aliases)))
            if self.frames is not None and not self.signals:
                remedy = "It is a CAN log: name a database that has its messages with `dbc:`."
            raise ValueError(f'there is no signal "{name}". {remedy}')
        for other in found[1:]:
            if not np.array_equal(found[0].read().values, other.read().values, equal_nan=True):
                choices = ", ".join(f'"{signal.name}"' for signal in found[:6])
                raise ValueError(f'there are several signals "{name}". Map one of {choices}.')
        return found[0]


def numbered(signals: list[Signal]) -> tuple[Signal, ...]:
    """A name that repeats becomes `name#1`, `name#2` and so on."""
    same: dict[str, list[Signal]] = {}
    for signal in signals:
        same.setdefault(signal.name, []).append(signal)
    return tuple(
        s if len(group) == 1 else Signal(f"{name}#{n}", s.unit, s.read, (name, *s.aliases))
        for name, group in same.items()
        for n, s in enumerate(group, 1)
    )
