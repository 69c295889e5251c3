"""The signals in a CAN log. Each is decoded by itself, so signals that overlap do no harm."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal

from hil.base.errors import InputError, listed, suggest
from hil.base.samples import Samples
from hil.base.units import bare_unit
from hil.devices.canbus.database import load_database
from hil.devices.canbus.decoding.columns import EXTENDED, Frames
from hil.devices.canbus.decoding.samples import read_signal
from hil.devices.canbus.decoding.sources import Source, sources, unpacked
from hil.track.readers.can_log import VECTOR_KINDS, vector_bus
from hil.track.readers.log import Log, Signal, numbered


class BusDatabase(NamedTuple):
    bus: str | None  # None for any
    path: Path
    cluster: str | None = None


def with_signals(log: Log, databases: Iterable[BusDatabase]) -> Log:
    """Add the signals of each database."""
    if (frames := log.frames) is None:
        return log
    signals, notes, decoded = list(log.signals), list(log.notes), np.zeros(len(frames), bool)
    messages: dict[str, list[Message]] = {bus: [] for bus in np.unique(frames.bus).tolist()}
    for written, path, cluster in databases:
        bus = None if written is None else _bus(log, frames, written, notes)
        on_bus = np.ones(len(frames), bool) if bus is None else frames.bus == bus
        database, used = load_database(path, cluster), set[int]()
        if len(database.clusters) > 1 and cluster is None:
            notes.append(
                f"the clusters {listed(database.clusters)} of {path.name} are all used: "
                "choose the bus's own with `cluster`"
            )
        for name in messages if bus is None else (bus,):
            messages[name] += database.messages
        own = frames if bus is None else frames.take(on_bus)
        for source in sources(own, database.messages, used, notes):
            for each in unpacked(source, notes):
                signals += [_signal(log.path, each, signal) for signal in each.message.signals]
        decoded |= on_bus & np.isin(frames.id, list(used))
    if (unknown := np.unique(frames.id[~decoded])).size:
        names = listed(f"0x{each & ~EXTENDED:X}" for each in unknown.tolist())
        notes.append(f"frames that no database describes: {np.count_nonzero(~decoded)} ({names})")
    return replace(
        log, signals=numbered(signals), notes=tuple(dict.fromkeys(notes)), messages=messages
    )


def _bus(log: Log, frames: Frames, written: str, notes: list[str]) -> str:
    buses, bus = np.unique(frames.bus).tolist(), written
    if log.kind in VECTOR_KINDS:
        bus = vector_bus(int(written) + 1) if written.isdecimal() else written.upper()
        if written.isdecimal():
            said = f"a bare number counts from 0, so bus {written} is the file's channel {bus[3:]}"
            if bus not in buses:
                raise InputError(f"{log.path}: {said}, which it lacks. Write {' or '.join(buses)}.")
            notes.append(f"{said}: write {bus} if you mean that one")
    if bus not in buses:
        raise InputError(f'{log.path}: it has no bus "{written}". {suggest(bus, buses)}')
    return bus


def _signal(path: Path, source: Source, signal: CanSignal) -> Signal:
    def read() -> Samples:
        return read_signal(path, source.frames(), source.message, signal)

    aliases = tuple(prefix + signal.name for prefix in source.prefixes)
    return Signal(f"{source.name}.{signal.name}", bare_unit(signal.unit or ""), read, aliases, True)
