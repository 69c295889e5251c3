"""Choosing the messages of a bus's `restbus`."""

from collections.abc import Container
from fnmatch import fnmatchcase

from hil.base.errors import suggest
from hil.base.files.document import Document
from hil.bench.wiring.databases import BusMessage, Databases, errors_at
from hil.schema.bench.can import RestbusSection


def choose_restbus(
    document: Document,
    databases: Databases,
    bus: str,
    section: RestbusSection,
    taken: Container[object],
    heard: Container[object],
) -> tuple[list[BusMessage], list[str]]:
    """The messages to send, and the names of those left out for want of a cycle time.

    `heard` has the frames of the messages under `receive`.
    """
    key, known, nodes = ("buses", bus, "restbus"), databases.messages[bus], databases.nodes[bus]
    for node in section.ecu:
        if node not in nodes:
            message = f'the bus {bus} has no node "{node}". {suggest(node, nodes)}'
            raise document.error((*key, "ecu"), message)

    def matching(word: str, patterns: tuple[str, ...]) -> set[str]:
        names = set()
        for pattern in patterns:
            if not (found := [name for name in known if fnmatchcase(name, pattern)]):
                message = f'the bus {bus} has no message "{pattern}". {suggest(pattern, known)}'
                raise document.error((*key, word), message)
            names.update(found)
        # A container stands for its PDUs.
        return names | {
            n for n, (m, *_) in known.items() if m.container and m.container.name in names
        }

    wanted = matching("messages", section.messages) if section.messages else set(known)
    wanted -= matching("without", section.without)
    chosen, uncycled = [], []
    for name in (name for name in known if name in wanted):
        with errors_at(document, key):
            found = databases.find(name, bus)
        if found.message.is_container or (found.is_pdu and found.address[:3] in heard):
            continue
        if found.address in taken or not set(section.ecu).isdisjoint(found.message.senders):
            continue
        # One that is named in full is wanted, and refused later if it has no cycle time.
        if found.message.cycle_time or section.cycle_ms or name in section.messages:
            chosen.append(found)
        else:
            uncycled.append(name)
    return chosen, uncycled
