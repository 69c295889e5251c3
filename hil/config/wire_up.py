"""Resolving `send` and `receive` against the DBC files."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from can.interfaces import VALID_INTERFACES
from cantools.database.can import Message, Signal

from evaluation.channels import ECU_FLAGS, UNITS
from hil.canbus.database import load_database, named_values, signal_layout, start_value
from hil.canbus.wiring import Binding, WiredMessage, Wiring
from hil.config.bench_file import BenchFile
from hil.config.can import LINK_INTERFACE, MessageSection, ReceiveSection, SendSection
from hil.config.mapping import Link, value_of
from hil.errors import suggest
from hil.files.document import Document, Key
from hil.shipped import DBC
from stimulus.sensors.suite import QUANTITIES, STREAMS
from stimulus.world import SteeringInterface

STEERING_UNITS = {
    SteeringInterface.TORQUE: "Nm",
    SteeringInterface.ANGLE: "rad",
    SteeringInterface.CURVATURE: "1/m",
}


def ecu_channels(steering: SteeringInterface) -> dict[str, str]:
    """What `receive` may map, with each unit."""
    names = (*ECU_FLAGS, "speed_limit_kmh", "acc_set_speed", "accel_request")
    return {
        **{name: UNITS[name] for name in names},
        "steer_request": STEERING_UNITS[steering],
        **dict.fromkeys(("steer_active", "accel_active"), ""),  # without which a request is void
        "ecu_uptime": "s",  # falls when the ECU resets
    }


def wire_up(file: BenchFile, document: Document) -> tuple[Wiring, list[Path]]:
    """The wiring, and the DBC files that it was read from."""
    resolver = _Resolver(file, document)
    sent = [m for key, section in file.send.items() for m in resolver.sent(key, section)]
    received = [resolver.received(key, section) for key, section in file.receive.items()]
    # A message that carries nothing but streams routed to ZeroMQ alone stays off the bus.
    off_can = {
        q for s in STREAMS if s not in ("vehicle", *file.streams.over("can")) for q in STREAMS[s]
    }
    sent = [m for m in sent if not m.quantities or not off_can.issuperset(m.quantities)]
    return Wiring(tuple(file.buses), tuple(sent), tuple(received)), resolver.paths


class _Resolver:
    def __init__(self, file: BenchFile, document: Document) -> None:
        self._file = file
        self._document = document
        self.paths: list[Path] = []
        self._messages = {bus: self._load(bus) for bus in file.buses}
        self._taken: dict[object, str] = {}

    def sent(self, name: str, section: SendSection) -> Iterator[WiredMessage]:
        for slot in range(section.slots or 1):
            wired = self._wire(("send", name), section, QUANTITIES, slot, slot + section.first)
            if wired.cycle < self._file.period:
                raise self._document.error(
                    ("send", name, "cycle_ms"),
                    f"{wired.name} is due more often than the loop ticks. Raise rate or cycle_ms.",
                )
            yield wired

    def received(self, name: str, section: ReceiveSection) -> WiredMessage:
        wired = self._wire(("receive", name), section, ecu_channels(self._file.steering))
        for channel in wired.quantities:
            self._claim(("receive", name, "map", channel), channel, f"the channel {channel}")
        return wired

    def _claim(self, key: Key, thing: object, what: str) -> None:
        if thing in self._taken:
            message = f"{what} is already mapped at {self._taken[thing]}. Keep one."
            raise self._document.error(key, message)
        self._taken[thing] = str(self._document.origin(*key))

    def _load(self, bus: str) -> dict[str, Message]:
        section, document = self._file.buses[bus], self._document
        if section.interface not in (interfaces := {LINK_INTERFACE, *VALID_INTERFACES}):
            cure = suggest(section.interface, sorted(interfaces))
            message = f'python-can has no interface "{section.interface}". {cure}'
            raise document.error(("buses", bus, "interface"), message)
        messages: dict[str, Message] = {}
        for index, name in enumerate(section.dbc):
            self.paths.append(self._find_dbc(("buses", bus, "dbc", index), name))
            messages |= {m.name: m for m in load_database(self.paths[-1]).messages}
        return messages

    def _find_dbc(self, key: Key, name: str) -> Path:
        document = self._document
        beside = document.path(key, name)
        folders = [document.path(("dbc_folders",), folder) for folder in self._file.dbc_folders]
        candidates = [beside, *(folder / name for folder in (*folders, DBC))]
        for path in candidates:
            if path.is_file():
                return path
        known = [file.name for path in candidates for file in sorted(path.parent.glob("*.dbc"))]
        cure = suggest(beside.name, known)
        raise document.error(
            key, f"there is no file {beside}. {cure} Or add its folder to dbc_folders."
        )

    def _find_message(self, key: Key, name: str, bus: str | None) -> tuple[str, Message]:
        if bus is not None and bus not in self._messages:
            cure = suggest(bus, self._messages)
            raise self._document.error((*key, "bus"), f'there is no bus "{bus}". {cure}')
        buses = [bus] if bus else list(self._messages)
        holders = [each for each in buses if name in self._messages[each]]
        if not holders:
            cure = suggest(name, (known for each in buses for known in self._messages[each]))
            raise self._document.error(key, f'no DBC file has a message "{name}". {cure}')
        if len(holders) > 1:
            raise self._document.error(key, f"{name} is on {' and '.join(holders)}. Add `bus:`.")
        return holders[0], self._messages[holders[0]][name]

    def _wire(
        self, key: Key, section: MessageSection, units: Mapping[str, str], slot: int = 0, n: int = 0
    ) -> WiredMessage:
        document = self._document
        name = (section.message or str(key[-1])).replace("{n}", str(n))
        bus, message = self._find_message(key, name, section.bus)
        self._claim(key, (bus, message.frame_id, message.is_extended_frame), f"the id of {name}")
        fd = message.is_fd or message.length > 8
        if fd and not self._file.buses[bus].data_bitrate:
            raise document.error(key, f"{name} is CAN FD. Give the bus {bus} a data_bitrate.")
        cycle_ms = section.cycle_ms or message.cycle_time
        if not cycle_ms:
            raise document.error(key, f"the DBC gives {name} no cycle time. Add `cycle_ms:`.")

        bindings = []
        for written, links in section.map.items():
            quantity = written.replace("{n}", str(slot))
            if quantity not in units:
                cure = suggest(quantity, units)
                raise document.error(
                    (*key, "map", written), f'there is no quantity "{quantity}" to {key[0]}. {cure}'
                )
            for index, link in enumerate(links):
                at = (*key, "map", written, index)
                at = at if at in document.origins else at[:-1]
                bindings.append(self._bind(at, message, quantity, units[quantity], link, n))

        resting = {s.name: (signal_layout(s), start_value(s)) for s in message.signals}
        for signal_name, value in section.constants.items():
            at = (*key, "constants", signal_name)
            signal = self._find_signal(at, message, signal_name, n)
            try:
                layout = signal_layout(signal)
                resting[signal.name] = layout, layout.exact(value_of(value, named_values(signal)))
            except ValueError as error:
                raise document.error(at, f"{signal.name}: {error}") from None
        timeout_ms = getattr(section, "timeout_ms", None) or max(10 * cycle_ms, 500)
        return WiredMessage(
            name,
            list(self._file.buses).index(bus),
            message.frame_id,
            message.is_extended_frame,
            fd,
            message.length,
            round(cycle_ms * 1e6),
            round(timeout_ms * 1e6),
            tuple(bindings),
            tuple(resting.values()),
        )

    def _bind(
        self, key: Key, message: Message, quantity: str, unit: str, link: Link, n: int
    ) -> Binding:
        signal = self._find_signal((*key, "signal"), message, link.signal, n)
        sign = self._find_signal((*key, "sign"), message, link.sign, n) if link.sign else None
        try:
            conversion = link.conversion(unit, signal.unit or "", named_values(signal))
        except ValueError as error:
            raise self._document.error(key, f"{quantity}: {error}") from None
        sign_layout = signal_layout(sign) if sign else None
        return Binding(quantity, signal_layout(signal), conversion, sign_layout, link.negative)

    def _find_signal(self, key: Key, message: Message, written: str, n: int) -> Signal:
        name = written.replace("{n}", str(n))
        signals = {signal.name: signal for signal in message.signals}
        if name not in signals:
            cure = suggest(name, signals)
            raise self._document.error(key, f'{message.name} has no signal "{name}". {cure}')
        return signals[name]
