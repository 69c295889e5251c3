"""The channels and DBC signals that the user has picked, read from each snapshot."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from evaluation.channels import UNITS
from evaluation.trace import Channel
from hil.base.errors import InputError, suggest
from hil.campaign.execution.snapshot import Snapshot
from hil.devices.canbus.decoding.bus_signal import BusSignal
from hil.devices.canbus.decoding.described import messages_by_bus
from hil.devices.canbus.decoding.run_frames import RunFrames
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.report.quantities import shown_unit
from hil.results.databases import campaign_databases
from hil.results.folder import ResultsFolder
from stimulus.truth import TRUTH_UNITS

MOST_PICKED = 6
_CHANNEL_UNITS = {**UNITS, **TRUTH_UNITS}


@dataclass(frozen=True)
class Reading:
    value: float
    age: float = 0.0  # s since its frame
    meaning: str = ""  # the value's name in the database


@dataclass(frozen=True)
class Pick:
    name: str
    unit: str  # as shown
    size: float = 1.0  # of that unit, in the channel's own
    signal: BusSignal | None = None


class SignalChoice:
    """What can be picked in a campaign. Raises InputError if its databases are lost."""

    def __init__(self, path: Path) -> None:
        folder = ResultsFolder(path)
        self._buses = tuple(folder.campaign["bench"]["resolved"]["buses"])
        self._messages = messages_by_bus(campaign_databases(folder))
        self._known = DecodedTraffic(partial(RunFrames.of, self._buses, ()), self._messages.copy)
        self.names = [*_CHANNEL_UNITS, *self._known.names]

    def pick(self, names: Iterable[str]) -> tuple[Pick, ...]:
        return tuple(map(self._pick, dict.fromkeys(names)))

    def read(self, picks: Sequence[Pick], shot: Snapshot) -> dict[str, Reading]:
        """Without those that the snapshot does not hold."""
        said = {**shot.ecu, **shot.truth}
        channels = {p.name: Reading(said[p.name] / p.size) for p in picks if p.name in said}
        return channels | dict(self._decode([pick for pick in picks if pick.signal], shot))

    def _pick(self, name: str) -> Pick:
        if name in _CHANNEL_UNITS:
            return Pick(name, *shown_unit(name, _CHANNEL_UNITS[name]))
        try:
            signal = self._known.find(name)
        except ValueError as error:
            if "." in name:
                raise InputError(str(error)) from None
            remedy = suggest(self._full_name(name), self.names)
            raise InputError(f'there is no channel "{name}". {remedy}') from None
        if not signal.is_number:
            raise InputError(f"{name} holds text or bytes. Pick a signal of up to 64 bits.")
        return Pick(name, signal.unit, signal=signal)

    def _full_name(self, name: str) -> str:
        return next((each for each in self.names if each.endswith(f".{name}")), name)

    def _decode(self, picks: Sequence[Pick], shot: Snapshot) -> Iterator[tuple[str, Reading]]:
        """Each on its own, so that a database of thousands of signals costs no more."""
        timed = [(-age, False, frame) for age, frame in shot.frames if frame[0] < len(self._buses)]
        frames = RunFrames.of(self._buses, timed) if picks and timed else None
        for pick in picks:
            if frames and pick.signal and len(found := self._samples(pick.signal, frames)):
                value, age = float(found.values[-1]), -float(found.time[-1])
                yield pick.name, Reading(value, age, pick.signal.value_names.get(value, ""))

    def _samples(self, signal: BusSignal, frames: RunFrames) -> Channel:
        own = [
            message
            for message in self._messages[signal.bus]
            if signal.source.message in (message, *(message.contained_messages or ()))
        ]
        decoded = DecodedTraffic(lambda: frames, lambda: {signal.bus: own})
        same = (each for each in decoded.signals if each.definition is signal.definition)
        return next(same, signal).channel()
