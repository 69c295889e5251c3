"""What a logger's file holds, in the file's own names, units and time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hil.base.errors import suggest
from hil.base.files.cells import key_of
from hil.base.samples import Samples
from hil.devices.canbus.decoding.columns import Frames

if TYPE_CHECKING:
    from cantools.database.can import Message


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    unit: str
    read: Callable[[], Samples]
    aliases: tuple[str, ...] = ()
    in_frames: bool = False  # a database decodes it from the log's CAN frames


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
    messages: Mapping[str, "list[Message]"] = field(default_factory=dict)  # by bus of `frames`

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
        s if len(group) == 1 else replace(s, name=f"{name}#{n}", aliases=(name, *s.aliases))
        for name, group in same.items()
        for n, s in enumerate(group, 1)
    )
