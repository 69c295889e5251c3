"""A bench's CAN databases, and finding in them what a file names."""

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
from hil.devices.canbus.database import SUFFIXES, CanDatabase, layouts, load_database, why_unusable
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
        self.nodes: dict[str, list[str]] = {bus: [] for bus in file.buses}
        #: By bus and name. Where files on a bus share a name, there are several.
        self.messages: dict[str, dict[str, list[BusMessage]]] = {bus: {} for bus in file.buses}
        for index, bus in enumerate(file.buses):
            self._load(index, bus)

    def find(self, name: str, bus: str | None = None) -> BusMessage:
        """Raises ValueError with the remedy."""
        if bus is not None and bus not in self.messages:
            raise ValueError(f'there is no bus "{bus}". {suggest(bus, self.messages)}')
        buses = [bus] if bus else list(self.messages)
        holders = [each for each in buses if name in self.messages[each]]
        if not holders:
            remedy = suggest(name, (known for each in buses for known in self.messages[each]))
            raise ValueError(f'no DBC file has a message "{name}". {remedy}')
        if len(holders) > 1:
            raise ValueError(f"{name} is on {' and '.join(holders)}. Add `bus:`.")
        first, *others = self.messages[holders[0]][name]
        if any(_shape(other) != _shape(first) for other in others):
            raise ValueError(f"the bus {first.bus} has different messages named {name}. Keep one.")
        return first

    def _load(self, index: int, bus: str) -> None:
        section = self._file.buses[bus]
        if section.interface not in (interfaces := {LINK_INTERFACE, *VALID_INTERFACES}):
            remedy = suggest(section.interface, sorted(interfaces))
            message = f'python-can has no interface "{section.interface}". {remedy}'
            raise self._document.error(("buses", bus, "interface"), message)
        for number, name in enumerate(section.dbc):
            path = self._locate(("buses", bus, "dbc", number), name)
            database = self.files[path] = self.files.get(path) or load_database(path)
            self.nodes[bus] += database.nodes
            for each in database.messages:
                found = BusMessage(bus, (index, each.frame_id, each.is_extended_frame), each)
                self.messages[bus].setdefault(each.name, []).append(found)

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


def _shape(found: BusMessage) -> object:
    return found.address, found.message.length, {layout for _, layout in found.signals}
