"""Which channels and signals of a run are exported."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array, Channel
from hil.analysis.one_run import OneRun
from hil.base.errors import InputError, listed, suggest
from hil.devices.canbus.decoding.bus_signal import BusSignal
from hil.devices.canbus.decoding.traffic import DecodedTraffic

if TYPE_CHECKING:
    from hil.track.readers.log import Signal

TIME = "time"


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    time: Array  # never falling, but a stamp may repeat
    values: NDArray[Any]  # floats, or integers; NaN was not measured
    value_names: Mapping[float, str] = field(default_factory=dict)
    group: str = ""  # BUS/MESSAGE
    comment: str = ""
    cycle: float = 0.0  # s, as its database states it


@dataclass(frozen=True, eq=False)
class _Offer:
    names: tuple[str, ...]
    read: Callable[[], Column | None]  # None if it holds no numbers


def choose_columns(run: OneRun, patterns: Sequence[str]) -> tuple[list[Column], list[str]]:
    """In the order of `patterns`, or all if there is none; and notes on what is left out."""
    offers, notes, traffic = list(_recorded(run)), list[str](), None
    try:
        traffic = run.traffic()
    except InputError as error:
        if not patterns or any("." in each or not _matching(offers, each) for each in patterns):
            raise
        notes.append(f"no CAN signal is exported: {str(error).rstrip('.')}")
    if traffic:
        offers += [
            _Offer((s.name, s.full_name, *s.spellings), partial(_decoded, s))
            for s in traffic.signals
        ]
        notes += traffic.notes
    chosen = [offer for each in patterns for offer in _require(offers, each, traffic)] or offers
    read = {offer.names[0]: offer.read() for offer in dict.fromkeys(chosen)}
    if text := [name for name, column in read.items() if column is None]:
        notes.append(f"left out, as they hold text or bytes: {listed(text)}")
    columns = [column for column in read.values() if column]
    if not any(len(column.time) for column in columns):
        raise InputError(f"{run.path}: there is no sample to export. Choose another run or signal.")
    return columns, notes


def _matching(offers: Sequence[_Offer], pattern: str) -> list[_Offer]:
    """A logger's names may hold the signs of a pattern, so a name as it stands comes first."""
    return (
        [offer for offer in offers if pattern == offer.names[0]]
        or [offer for offer in offers if pattern in offer.names]
        or [offer for offer in offers if any(fnmatchcase(name, pattern) for name in offer.names)]
    )


def _require(offers: Sequence[_Offer], pattern: str, can: DecodedTraffic | None) -> list[_Offer]:
    if found := _matching(offers, pattern):
        return found
    if can and can.describes(pattern):
        raise InputError(f"--signal {pattern}: no frame with it came in this run. Leave it out.")
    names = [offer.names[0] for offer in offers]
    same = [name for name in names if name.casefold().endswith(f".{pattern.casefold()}")]
    remedy = suggest(same[0], same) if same else suggest(pattern, names)
    raise InputError(f"--signal {pattern}: the run has no such channel or signal. {remedy}")


def _recorded(run: OneRun) -> Iterator[_Offer]:
    for name, channel in run.trace.channels.items():
        yield _Offer((name,), partial(_channel, name, run.units[name], channel))
    for signal in run.logged():
        taken = signal.name in run.trace or signal.name == TIME
        name = f"logger/{signal.name}" if taken else signal.name
        yield _Offer((name,), partial(_logged, name, signal))


def _channel(name: str, unit: str, channel: Channel) -> Column:
    return Column(name, unit, channel.time, channel.values)


def _logged(name: str, signal: "Signal") -> Column | None:
    samples = signal.read()
    if samples.fault:
        return None
    value_names = {value: text for text, value in samples.names.items()}
    return Column(name, signal.unit, samples.time, np.asarray(samples.values), value_names)


def _decoded(signal: BusSignal) -> Column | None:
    if not signal.is_number:
        return None
    return Column(
        signal.name,
        signal.unit,
        *signal.exact(),
        signal.value_names,
        f"{signal.bus}/{signal.message}",
        signal.definition.comment or "",
        (signal.source.message.cycle_time or 0) / 1000,
    )
