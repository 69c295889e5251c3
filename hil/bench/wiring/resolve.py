"""Resolving `send`, `receive` and each restbus against the DBC files."""

import re
from collections.abc import Iterator, Mapping

from hil.base.errors import listed, suggest
from hil.base.files.document import Document, Key
from hil.bench.wiring.channels import ecu_channels, idle_gate, sendable
from hil.bench.wiring.databases import BusMessage, Databases, errors_at
from hil.bench.wiring.message import MessageWirer, numbered
from hil.bench.wiring.restbus import choose_restbus
from hil.devices.canbus.wiring import Address, WiredMessage, Wiring
from hil.rig.panel import panel_messages
from hil.schema.bench.can import MessageSection, ReceiveSection, RestbusSection, SendSection
from hil.schema.bench.file import BenchFile
from stimulus.sensors.suite import STREAMS

_CHECKSUM_NAME = re.compile(r"che?c?k_?sum|(?<![a-z])crc|crc$", re.IGNORECASE)


def wire_up(file: BenchFile, document: Document) -> tuple[Wiring, Databases]:
    """The wiring, and the DBC files that it was read from."""
    databases = Databases(file, document)
    resolver = _Resolver(file, document, databases)
    sent = [m for key, section in file.send.items() for m in resolver.sent(key, section)]
    received = [resolver.received(key, section) for key, section in file.receive.items()]
    resolver.check_channels({channel for message in received for channel in message.quantities})
    # A message that carries nothing but streams routed to ZeroMQ alone stays off the bus.
    off_can = {
        q for s in STREAMS if s not in ("vehicle", *file.streams.over("can")) for q in STREAMS[s]
    }
    sent = [m for m in sent if not m.quantities or not off_can.issuperset(m.quantities)]
    for name, bus in file.buses.items():
        sent += resolver.restbus(name, bus.restbus) if bus.restbus else ()
        resolver.check_clusters(name)
        resolver.check_bitrates(name)
    warnings = [warning for each in databases.files.values() for warning in each.warnings]
    warnings += resolver.warnings
    wiring = Wiring(
        tuple(file.buses),
        tuple(sent),
        tuple(received),
        tuple(warnings),
        tuple(databases.containers.items()),
    )
    if section := file.diagnostics:
        with errors_at(document, ("diagnostics",), "diagnostics"):
            wiring.diagnostic_addresses(section)
            if section.fd and not file.buses[section.bus].data_bitrate:
                raise ValueError(f"for fd, give the bus {section.bus} a data_bitrate.")
    if file.rig and file.rig.buttons:
        with errors_at(document, ("rig", "buttons"), "rig.buttons"):
            panel_messages(wiring)
    return wiring, databases


class _Resolver:
    def __init__(self, file: BenchFile, document: Document, databases: Databases) -> None:
        self._file, self._document, self._databases = file, document, databases
        self.warnings: list[str] = []
        self._taken: dict[object, str] = {}
        self._directions: dict[Address, str | int] = {}  # by frame: `send`, `receive` or `buses`
        self._clusters: dict[str, dict[str, str]] = {bus: {} for bus in file.buses}
        self._sendable = sendable(file.steering)

    def sent(self, name: str, section: SendSection) -> Iterator[WiredMessage]:
        key = ("send", name)
        if section.sensor is not None:
            with errors_at(self._document, (*key, "sensor")):
                self._check_sensor(section.sensor, section)
        slots_of: dict[str, dict[int, int]] = {}
        for slot in range(section.slots or 1):
            n = slot + section.first
            slots_of.setdefault(numbered(section.message or name, n), {})[slot] = n
        for message, slots in slots_of.items():
            yield self._sent(key, section, self._find(key, message, section), slots)

    def received(self, name: str, section: ReceiveSection) -> WiredMessage:
        key = ("receive", name)
        found = self._find(key, section.message or name, section)
        wired = self._wire(key, section, found, ecu_channels(self._file.steering), {0: 0})
        for channel in wired.quantities:
            self._claim((*key, "map", channel), channel, f"the channel {channel}")
        return wired

    def check_channels(self, received: set[str]) -> None:
        """What a channel of the ECU needs of the other sections."""
        file, document = self._file, self._document
        for name, sent in file.send.items():
            for channel in (sent.map.keys() & ecu_channels(file.steering).keys()) - received:
                message = f"{channel} cannot be sent back. Map it under `receive` too."
                raise document.error(("send", name, "map", channel), message)
        if idle := idle_gate(received):
            name = next(name for name, section in file.receive.items() if idle[0] in section.map)
            raise document.error(("receive", name, "map", idle[0]), idle[1])

    def restbus(self, bus: str, section: RestbusSection) -> Iterator[WiredMessage]:
        key = ("buses", bus, "restbus")
        heard = {frame for frame, word in self._directions.items() if word == "receive"}
        chosen, uncycled = choose_restbus(
            self._document, self._databases, bus, section, self._taken, heard
        )
        if uncycled:
            names = ", ".join(uncycled[:5]) + (", ..." if len(uncycled) > 5 else "")
            problem = f"have no cycle time: {names}. Add `cycle_ms:` to send them."
            if not chosen:
                raise self._document.error(key, f"the messages of the restbus {problem}")
            self._warn(key, f"{len(uncycled)} messages stay off the bus, since they {problem}")
        clusters = {*self._clusters[bus], *(m.message.bus_name for m in chosen)} - {None}
        if len(clusters) > 1 and any(m.message.name not in section.messages for m in chosen):
            names = listed(sorted(map(str, clusters)))
            problem = f"the bus {bus} would carry the frames of several clusters: {names}."
            raise self._document.error(key, f"{problem} Choose its own with `cluster:`.")
        for found in chosen:
            cycle_ms = None if found.message.cycle_time else section.cycle_ms
            yield self._sent(key, SendSection(cycle_ms=cycle_ms), found, {0: 0})

    def check_bitrates(self, name: str) -> None:
        bus = self._file.buses[name]
        for key, own in (("bitrate", bus.bitrate), ("data_bitrate", bus.data_bitrate)):
            if str(given := bus.options.get(key, own)) != str(own):
                assumed = f"{own} bit/s" if own else "none"
                self._warn(
                    ("buses", name, "options", key),
                    f"options.{key} opens the bus {name} at {given} bit/s, but the bench works out "
                    f"its load and bit timing with the bus's own `{key}`, {assumed}. "
                    "Move the value there.",
                )

    def check_clusters(self, bus: str) -> None:
        if len(used := self._clusters[bus]) > 1:
            names = listed(f"{message} of {cluster}" for cluster, message in used.items())
            self._warn(("buses", bus), f"the bus {bus} mixes clusters: {names}. Set its `cluster`.")

    def _check_sensor(self, name: str, section: SendSection) -> None:
        if name not in (mounted := self._file.sensors.mounted):
            cure = suggest(name, mounted) if mounted else "Describe it there."
            raise ValueError(f'`sensors.mounted` has no sensor "{name}". {cure}')
        if not any(quantity.startswith("object_") for quantity in section.map):
            raise ValueError(f"no object of {name} is mapped here. Leave `sensor` out.")

    def _sent(
        self, key: Key, section: SendSection, found: BusMessage, slots: Mapping[int, int]
    ) -> WiredMessage:
        wired = self._wire(key, section, found, self._sendable, slots)
        if wired.cycle < self._file.period:
            raise self._document.error(
                (*key, "cycle_ms"),
                f"{wired.name} is due every {wired.cycle / 1e6:g} ms, more often than the loop "
                "ticks. Raise `rate`, or give it a longer cycle_ms under `send`.",
            )
        return wired

    def _find(self, key: Key, name: str, section: MessageSection) -> BusMessage:
        unknown_bus = section.bus is not None and section.bus not in self._file.buses
        with errors_at(self._document, (*key, "bus") if unknown_bus else key):
            return self._databases.find(name, section.bus)

    def _wire(
        self,
        key: Key,
        section: MessageSection,
        found: BusMessage,
        units: Mapping[str, str],
        slots: Mapping[int, int],
    ) -> WiredMessage:
        self._claim(key, found.address, f"the id of {found.message.name}")
        earlier = self._directions.setdefault(found.address[:3], key[0])
        if found.container and (earlier == "receive") != (key[0] == "receive"):
            problem = f"{found.container.name} has PDUs under both `send` and `receive`."
            raise self._document.error(key, f"{problem} A frame has one sender: keep one side.")
        if found.message.bus_name:
            self._clusters[found.bus].setdefault(found.message.bus_name, found.message.name)
        wirer = MessageWirer(self._document, key, section, found, slots)
        wired = wirer.wire(self._file.buses[found.bus], units)
        suspects = [s.name for s in found.message.signals if _CHECKSUM_NAME.search(s.name)]
        if suspects and not wired.checksum:
            self._warn(key, f"{wired.name} has a signal {suspects[0]}, but no `checksum` or `e2e`.")
        return wired

    def _claim(self, key: Key, thing: object, what: str) -> None:
        if thing in self._taken:
            message = f"{what} is already mapped at {self._taken[thing]}. Keep one."
            raise self._document.error(key, message)
        self._taken[thing] = str(self._document.origin(*key))

    def _warn(self, key: Key, text: str) -> None:
        self.warnings.append(f"{self._document.origin(*key)}: {text}")
