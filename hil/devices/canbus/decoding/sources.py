"""Which frames, or which PDUs of containers, hold each message of a database."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from cantools.database.can import Message

from hil.base.errors import listed
from hil.devices.canbus.containers import header_of
from hil.devices.canbus.decoding import j1939
from hil.devices.canbus.decoding.columns import EXTENDED, Frames, in_order
from hil.devices.canbus.decoding.pdus import unpack, without_first


@dataclass(frozen=True)
class Source:
    """A message, and the frames or PDUs that hold it."""

    name: str
    message: Message
    frames: Callable[[], Frames]
    prefixes: tuple[str, ...] = ("",)  # under which its signals are known, beside `name.`


def id_of(message: Message) -> int:
    return message.frame_id | EXTENDED * message.is_extended_frame


def sources(
    frames: Frames, messages: list[Message], used: set[int], notes: list[str]
) -> Iterator[Source]:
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
                yield Source(message.name, message, select)
            else:  # the plain name means the database's own sender or, failing that, is refused
                prefixes = () if route in own else ("", f"{message.name}.")
                yield Source(f"{message.name}@{sender}", message, select, prefixes)


def _select(frames: Frames, carried: Frames, ids: list[int]) -> Frames:
    own, more = (each.take(np.isin(each.id, ids, kind="sort")) for each in (frames, carried))
    return in_order([own, more]) if len(more) else own


def unpacked(source: Source, notes: list[str]) -> Iterator[Source]:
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
            yield Source(pdu.name, pdu, select, ("", f"{source.name}."))
    else:
        known = {each for signal in message.signals for each in signal.multiplexer_ids or ()}
        yield replace(source, frames=lambda: pdus)
    if cut:
        notes.append(f"PDUs that run past the end of {source.name}, left out: {cut}")
    if unknown := [int(each) for each in np.unique(ids) if each not in known]:
        names = listed(f"0x{each:X}" for each in unknown)
        notes.append(f"{source.name} holds PDUs that the database does not describe: {names}")
