"""A bench's CAN databases, and finding in them what a file names."""

import copy
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from can.interfaces import VALID_INTERFACES
from cantools.database.can import Message, Signal

from hil.base.errors import suggest
from hil.base.files.document import Document, Key
from hil.base.shipped import DBC
from hil.devices.canbus.containers import container_of
from hil.devices.canbus.database import SUFFIXES, CanDatabase, layouts, load_database, why_unusable
from hil.devices.canbus.packing import Container
from hil.devices.canbus.wiring import Address, SignalLayout
from hil.schema.bench.can import LINK_INTERFACE
from hil.schema.bench.file import BenchFile


@contextmanager
def errors_at(document: Document, key: Key, subject: str = "") -> Iterator[None]:
    """A ValueError becomes an error at the line of `key`."""
    try:
        yield
    except ValueError as error:
        raise document.error(key, f"{subject}: {error}" if subject else str(error)) from None


@dataclass(frozen=True)
class BusMessage:
    bus: str
    address: Address
    message: Message
    container: Container | None = None  # which the message is, or is a PDU of

    @property
    def is_pdu(self) -> bool:
        return len(self.address) > 3

    @cached_property
    def signals(self) -> list[tuple[Signal, SignalLayout]]:
        return list(zip(self.message.signals, layouts(self.message), strict=True))

    def find(self, name: str) -> tuple[Signal, SignalLayout]:
        """Raises ValueError with the remedy."""
        message, found = self.message, [each for each in self.signals if each[0].name == name]
        if not found:
            remedy = suggest(name, (signal.name for signal in message.signals))
            raise ValueError(f'{message.name} has no signal "{name}". {remedy}')
        if len(found) > 1:
            raise ValueError(f"{message.name} has {len(found)} signals {name}. Fix the DBC.")
        if reason := why_unusable(message, *found[0]):
            raise ValueError(f"{message.name}.{name} cannot be used: {reason}. Fix the DBC.")
        return found[0]


class Databases:
    def __init__(self, file: BenchFile, document: Document) -> None:
        self._file, self._document = file, document
        self.files: dict[Path, CanDatabase] = {}
        self.paths: dict[str, list[Path]] = {bus: [] for bus in file.buses}
        self.nodes: dict[str, list[str]] = {bus: [] for bus in file.buses}
        #: By bus and name. Where files on a bus share a name, there are several.
        self.messages: dict[str, dict[str, list[BusMessage]]] = {bus: {} for bus in file.buses}
        self.containers: dict[Address, Container] = {}
        for index, bus in enumerate(file.buses):
            self._load(index, bus)

    def find(self, name: str, bus: str | None = None) -> BusMessage:
        """Raises ValueError with the remedy."""
        if bus is not None and bus not in self.messages:
            raise ValueError(f'there is no bus "{bus}". {suggest(bus, self.messages)}')
        buses = [bus] if bus else list(self.messages)
        holders = [each for each in buses if name in self.messages[each]]
        holders = [each for each in holders if not self.messages[each][name][0].is_pdu] or holders
        if not holders:
            remedy = suggest(name, (known for each in buses for known in self.messages[each]))
            raise ValueError(f'no DBC file has a message "{name}". {remedy}')
        if len(holders) > 1:
            raise ValueError(f"{name} is on {' and '.join(holders)}. Add `bus:`.")
        first, *others = self.messages[holders[0]][name]
        if any(_shape(other) != _shape(first) for other in others):
            apart = len({each.message.bus_name for each in (first, *others)}) > 1
            remedy = "Choose the bus's `cluster`." if apart else "Keep one."
            raise ValueError(f"the bus {first.bus} has different messages named {name}. {remedy}")
        return first

    def _load(self, index: int, bus: str) -> None:
        section = self._file.buses[bus]
        if section.interface not in (interfaces := {LINK_INTERFACE, *VALID_INTERFACES}):
            remedy = suggest(section.interface, sorted(interfaces))
            message = f'python-can has no interface "{section.interface}". {remedy}'
            raise self._document.error(("buses", bus, "interface"), message)
        clusters, pdus = [], []
        for number, name in enumerate(section.dbc):
            path = self._locate(("buses", bus, "dbc", number), name)
            database = self.files[path] = self.files.get(path) or load_database(path)
            self.paths[bus].append(path)
            self.nodes[bus] += database.nodes
            clusters += database.clusters
            for each in database.messages:
                if section.cluster and each.bus_name not in (None, section.cluster):
                    continue
                address = index, each.frame_id, each.is_extended_frame
                found = BusMessage(bus, address, each, container_of(each))
                self.messages[bus].setdefault(each.name, []).append(found)
                pdus += [(found, pdu) for pdu in each.contained_messages]
                if found.container:
                    self.containers[address] = found.container
        if section.cluster and section.cluster not in clusters:
            remedy = suggest(section.cluster, clusters)
            message = f'its databases have no cluster "{section.cluster}". {remedy}'
            raise self._document.error(("buses", bus, "cluster"), message)
        names = Counter([*self.messages[bus], *(pdu.name for _, pdu in pdus)])
        for frame, pdu in pdus:
            name = pdu.name if names[pdu.name] == 1 else f"{frame.message.name}.{pdu.name}"
            self.messages[bus].setdefault(name, []).append(_as_message(frame, pdu, name))

    def _locate(self, key: Key, name: str) -> Path:
        document = self._document
        beside = document.path(key, name)
        folders = [document.path(("dbc_folders",), folder) for folder in self._file.dbc_folders]
        candidates = [beside, *(folder / name for folder in (*folders, DBC))]
        for path in candidates:
            if path.is_file():
                return path
        nearby = (file for path in candidates for file in sorted(path.parent.glob("*.*")))
        remedy = suggest(beside.name, (f.name for f in nearby if f.suffix.lower() in SUFFIXES))
        raise document.error(
            key, f"there is no file {beside}. {remedy} Or add its folder to dbc_folders."
        )


def _as_message(frame: BusMessage, pdu: Message, name: str) -> BusMessage:
    """A container's PDU, with what only its frame states."""
    outer, message = frame.message, copy.copy(pdu)
    message.name, message.bus_name = name, outer.bus_name
    message.is_fd = outer.is_fd or outer.length > 8
    message.cycle_time = pdu.cycle_time or outer.cycle_time
    if not message.senders:
        message.senders.extend(outer.senders)
    assert pdu.header_id is not None
    return BusMessage(frame.bus, (*frame.address[:3], pdu.header_id), message, frame.container)


def _shape(found: BusMessage) -> object:
    return found.address, found.message.length, {layout for _, layout in found.signals}
