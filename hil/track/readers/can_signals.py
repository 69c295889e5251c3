"""The signals in a CAN log. Each is decoded by itself, so signals that overlap do no harm."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal

from hil.base.errors import InputError, listed, suggest
from hil.base.units import bare_unit
from hil.devices.canbus.containers import header_of
from hil.devices.canbus.database import load_database
from hil.track.readers import j1939
from hil.track.readers.can_containers import unpack, without_first
from hil.track.readers.can_log import VECTOR_KINDS, in_order, vector_bus
from hil.track.readers.can_samples import read_signal
from hil.track.readers.log import EXTENDED, Frames, Log, Samples, Signal, numbered


class BusDatabase(NamedTuple):
    bus: str | None  # None for any
    path: Path
    cluster: str | None = None


@dataclass(frozen=True)
class _Source:
    """A message, and the frames or PDUs that hold it."""

    name: str
    message: Message
    frames: Callable[[], Frames]
    prefixes: tuple[str, ...] = ("",)  # under which its signals are known, beside `name.`


def with_signals(log: Log, databases: Iterable[BusDatabase]) -> Log:
    """Add the signals of each database."""
    if (frames := log.frames) is None:
        return log
    signals, notes, decoded = list(log.signals), list(log.notes), np.zeros(len(frames), bool)
    for written, path, cluster in databases:
        bus = None if written is None else _bus(log, frames, written, notes)
        on_bus = np.ones(len(frames), bool) if bus is None else frames.bus == bus
        database, used = load_database(path, cluster), set[int]()
        if len(database.clusters) > 1 and cluster is None:
            notes.append(
                f"the clusters {listed(database.clusters)} of {path.name} are all used: "
                "choose the bus's own with `cluster`"
            )
        own = frames if bus is None else frames.take(on_bus)
        for source in _sources(own, database.messages, used, notes):
            for each in _unpacked(source, notes):
                signals += [_signal(log.path, each, signal) for signal in each.message.signals]
        decoded |= on_bus & np.isin(frames.id, list(used))
    if (unknown := np.unique(frames.id[~decoded])).size:
        names = listed(f"0x{each & ~EXTENDED:X}" for each in unknown.tolist())
        notes.append(f"frames that no database describes: {np.count_nonzero(~decoded)} ({names})")
    return replace(log, signals=numbered(signals), notes=tuple(dict.fromkeys(notes)))


def id_of(message: Message) -> int:
    return message.frame_id | EXTENDED * message.is_extended_frame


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


def _sources(
    frames: Frames, messages: list[Message], used: set[int], notes: list[str]
) -> Iterator[_Source]:
    """Adds to `used` the ids that they take."""
    seen = set(np.unique(frames.id).tolist())
    exact = {id_of(message) for message in messages} & seen
    used |= exact
    by_group = j1939.j1939_messages(messages, seen)
    routes: dict[int, dict[str, list[int]]] = {}  # by the message's `id`, the ids of each route
    carried = frames.take(slice(0))
    if by_group:
        carried, lost = j1939.transfers(frames)
        notes += [f"J1939 transfers that lack a packet, left out: {lost}"] if lost else []
        used |= {each for each in seen if j1939.is_transport(each)}
        for message, each in j1939.matches(by_group, seen - exact | set(carried.id.tolist())):
            routes.setdefault(id(message), {}).setdefault(j1939.route_of(each), []).append(each)
            used.add(each)
    for message in messages:
        own, route = routes.get(id(message), {}), j1939.route_of(message.frame_id)
        if id_of(message) in exact:
            own.setdefault(route, []).append(id_of(message))
        elif own:
            notes.append("J1939 messages are matched by their PGN, whatever their sender")
        for sender, ids in own.items():
            select = partial(_select, frames, carried, ids)
            if len(own) == 1 or sender == route:
                yield _Source(message.name, message, select)
            else:  # the plain name means the database's own sender or, failing that, is refused
                prefixes = () if route in own else ("", f"{message.name}.")
                yield _Source(f"{message.name}@{sender}", message, select, prefixes)


def _select(frames: Frames, carried: Frames, ids: list[int]) -> Frames:
    own, more = (each.take(np.isin(each.id, ids)) for each in (frames, carried))
    return in_order([own, more]) if len(more) else own


def _unpacked(source: _Source, notes: list[str]) -> Iterator[_Source]:
    """A container's PDUs, or else the source itself."""
    message = source.message
    if (header := header_of(message)) is None:
        yield source
        return
    pdus, ids, cut = unpack(source.frames(), header)
    if message.is_container:
        known = {pdu.header_id for pdu in message.contained_messages}
        for pdu in (pdu for pdu in message.contained_messages if (ids == pdu.header_id).any()):
            select = partial(without_first, pdus.take(ids == pdu.header_id), header.size)
            yield _Source(pdu.name, pdu, select, ("", f"{source.name}."))
    else:
        known = {each for signal in message.signals for each in signal.multiplexer_ids or ()}
        yield replace(source, frames=lambda: pdus)
    if cut:
        notes.append(f"PDUs that run past the end of {source.name}, left out: {cut}")
    if unknown := [int(each) for each in np.unique(ids) if each not in known]:
        names = listed(f"0x{each:X}" for each in unknown)
        notes.append(f"{source.name} holds PDUs that the database does not describe: {names}")


def _signal(path: Path, source: _Source, signal: CanSignal) -> Signal:
    def read() -> Samples:
        return read_signal(path, source.frames(), source.message, signal)

    aliases = tuple(prefix + signal.name for prefix in source.prefixes)
    return Signal(f"{source.name}.{signal.name}", bare_unit(signal.unit or ""), read, aliases)
