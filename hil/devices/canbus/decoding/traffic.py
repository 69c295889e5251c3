"""A run's frames as named signals. Nothing is read or decoded before it is asked for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from cantools.database.can import Message
from numpy.typing import NDArray

from hil.base.errors import suggest
from hil.devices.canbus.database import layouts
from hil.devices.canbus.decoding.bus_signal import BusSignal
from hil.devices.canbus.decoding.columns import EXTENDED, Frames
from hil.devices.canbus.decoding.run_frames import RunFrames
from hil.devices.canbus.decoding.sources import Source, id_of, sources, unpacked


@dataclass(frozen=True)
class DecodedFrame:
    time: float
    bus: str
    id: int  # `flags` says whether it is extended
    flags: int
    sent: bool
    data: bytes
    message: str  # empty if no database has it
    values: Mapping[str, float]  # by `BusSignal.name`


class DecodedTraffic:
    """`read` gives the frames, and `describe` the messages of each bus.

    Values are the database's: in its unit, and also from frames whose checksum is wrong.
    """

    def __init__(
        self,
        read: Callable[[], RunFrames],
        describe: Callable[[], Mapping[str, list[Message]]],
        notes: Sequence[str] = (),
    ) -> None:
        self._notes = notes
        self._read, self._describe = cache(read), cache(describe)

    @property
    def frames(self) -> Frames:
        return self._read().frames

    @property
    def sent(self) -> NDArray[np.bool_]:
        """For each of `frames`, whether the bench sent it."""
        return self._read().sent

    @property
    def flags(self) -> NDArray[np.uint8]:
        """For each of `frames`, as `hil.devices.canbus.frames` names them."""
        return self._read().flags

    @cached_property
    def messages(self) -> dict[tuple[str, int], Message]:
        """By bus, and by id as in `frames`."""
        described = self._describe().items()
        return {(bus, id_of(m)): m for bus, messages in described for m in reversed(messages)}

    @property
    def signals(self) -> tuple[BusSignal, ...]:
        """Those of each message of which a frame came."""
        return self._found[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """What could not be decoded."""
        return self._found[1]

    @property
    def names(self) -> list[str]:
        """Of every signal in the databases, whether it came or not."""
        return list(dict.fromkeys(s.name for own in self._described.values() for s in own))

    def describes(self, name: str) -> bool:
        """Whether a database has it, under any spelling."""
        return name in self._described

    def find(self, name: str) -> BusSignal:
        """One that never came has no samples. Raises ValueError with the remedy."""
        found = self._came.get(name) or self._described.get(name)
        if not found:
            known = [*self._came, *self._described]
            own = [each for each in known if each.endswith(f".{name}")]
            alike = [each for each in known if ("/" in each) == ("/" in name)]
            remedy = suggest(own[0], own) if own else suggest(name, alike)
            raise ValueError(f'there is no signal "{name}". {remedy}')
        if len(found) > 1:
            choices = " or ".join(each.full_name for each in found[:4])
            raise ValueError(f"there are several signals {name}. Write {choices}.")
        return found[0]

    def frame(self, row: int) -> DecodedFrame:
        """One of `frames`, with the signals that it holds."""
        one, run = self.frames.take(slice(row, row + 1)), self._read()
        bus, frame_id = str(one.bus[0]), int(one.id[0])
        values, name = {}, ""
        if run.has_data[row]:
            names = {(s.bus, id(s.definition)): s.name for s in self.signals}
            for whole in sources(one, self._describe().get(bus, []), set(), []):
                name = name or whole.name
                for signal in _signals(bus, whole, [], False):
                    if len(got := signal.channel()) and (bus, id(signal.definition)) in names:
                        values[names[bus, id(signal.definition)]] = float(got.values[-1])
        data, flags = one.data[0, : one.length[0]].tobytes(), int(run.flags[row])
        time, sent = float(one.time[0]), bool(run.sent[row])
        return DecodedFrame(time, bus, frame_id & ~EXTENDED, flags, sent, data, name, values)

    @cached_property
    def _found(self) -> tuple[tuple[BusSignal, ...], tuple[str, ...]]:
        run, signals, notes = self._read(), list[BusSignal](), list(self._notes)
        for bus, messages in self._describe().items():
            rows = (run.frames.bus == bus) & run.has_data
            own, sent = run.frames.take(rows), set(run.frames.id[rows & run.sent].tolist())
            for source in sources(own, _distinct(messages), set(), notes):
                signals += _signals(bus, source, notes, id_of(source.message) in sent)
        return _named(signals), tuple(dict.fromkeys(notes))

    @cached_property
    def _came(self) -> dict[str, list[BusSignal]]:
        return _by_name(self.signals)

    @cached_property
    def _described(self) -> dict[str, list[BusSignal]]:
        none = partial(self.frames.take, slice(0))
        signals = (
            BusSignal.of(bus, Source(each.name, each, none), signal, frame.name, False)
            for bus, messages in self._describe().items()
            for frame in _distinct(messages)
            for each in frame.contained_messages or (frame,)
            for signal in each.signals
        )
        return _by_name(_named(list(signals)))


def _distinct(messages: list[Message]) -> list[Message]:
    """Two files on one bus often both hold a message. It counts once if they agree."""
    same: dict[tuple[str, int], list[Message]] = defaultdict(list)
    for message in messages:
        others = same[message.name, id_of(message)]
        if not any(set(layouts(other)) == set(layouts(message)) for other in others):
            others.append(message)
    return [message for group in same.values() for message in group]


def _signals(bus: str, whole: Source, notes: list[str], sent: bool) -> Iterator[BusSignal]:
    for source in unpacked(whole, notes):
        source = replace(source, frames=cache(source.frames))
        for signal in source.message.signals:
            yield BusSignal.of(bus, source, signal, whole.name, sent)


def _by_name(signals: Iterable[BusSignal]) -> dict[str, list[BusSignal]]:
    named = defaultdict(list)
    for signal in signals:
        for name in dict.fromkeys((signal.name, signal.full_name, *signal.spellings)):
            named[name].append(signal)
    return dict(named)


def _named(signals: list[BusSignal]) -> tuple[BusSignal, ...]:
    """Each gets the shortest name that means no other. Failing that, `#1`, `#2` and so on."""
    shared, named = _by_name(signals), []
    for signal in signals:
        own = [name for name in signal.spellings if len(shared[name]) == 1]
        if full := next((name for name in own if name.startswith(f"{signal.bus}/")), None):
            named.append(replace(signal, name=own[0], full_name=full))
        else:
            full = f"{signal.full_name}#{shared[signal.full_name].index(signal) + 1}"
            named.append(replace(signal, name=full, full_name=full))
    return tuple(named)
