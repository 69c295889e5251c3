"""Finding the messages, signals and channels that sequences and faults name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from evaluation.channels import ECU_FLAGS
from hil.base.errors import suggest
from hil.base.units import factor
from hil.bench.sequences.conditions import CanSignal, Condition, EcuChannel, WorldChannel
from hil.bench.wiring.channels import ecu_channels
from hil.bench.wiring.databases import Databases
from hil.devices.canbus.database import named_values
from hil.devices.canbus.wiring import Address, SignalLayout, WiredMessage, Wiring
from hil.schema.bench.file import BenchFile
from hil.schema.bench.sequences import WANTED, ConditionSection
from hil.schema.mapping import value_of
from stimulus.truth import TRUTH_UNITS


@dataclass(frozen=True)
class Found:
    signal: CanSignal
    unit: str = ""
    names: Mapping[str, float] = field(default_factory=dict)


class SignalFinder:
    """Each method raises ValueError with the remedy. A message is `NAME` or `BUS/NAME`.

    Without `databases` it knows the wired messages only, and no names of values.
    """

    def __init__(self, file: BenchFile, wiring: Wiring, databases: Databases | None = None) -> None:
        self._wiring, self._databases = wiring, databases
        self._ecu_units = ecu_channels(file.steering)

    def sent_message(self, name: str) -> WiredMessage:
        return self._message(name, self._wiring.sent, "sends")

    def sent_signal(self, name: str) -> Found:
        message = self.sent_message(_split(name)[0])
        found = self._signal(name, message)
        guards = (message.counter, message.checksum)
        bits = found.signal.layout.mask(message.length)
        if any(guard and guard.field.mask(message.length) & bits for guard in guards):
            raise ValueError(f"{name} lies in the counter or checksum. Name another signal.")
        return found

    def condition(self, section: ConditionSection, wanted_unit: str | None = None) -> Condition:
        """`wanted_unit` is that of the switch, in a sequence that sets one."""
        source: CanSignal | EcuChannel | WorldChannel
        names: Mapping[str, float] = {}
        if "." in section.signal:
            found = self._heard(section.signal)
            source, names, gain, unit = found.signal, found.names, 1.0, section.unit or found.unit
        else:
            source, own = self._channel(section.signal)
            unit = section.unit or own
            gain = 1 / factor(unit, own) if section.unit else 1.0

        def bound(written: float | str | None, otherwise: float) -> float | None:
            if written == WANTED and wanted_unit is None:
                raise ValueError(f"only a sequence with `sets:` has a {WANTED} value.")
            if written is None or written == WANTED:
                return None if written else otherwise
            return value_of(written, names)

        written = (section.at_least, section.at_most)
        written = written if section.equals is None else (section.equals, section.equals)
        if written == (None, None):
            return Condition(source)
        bounds = bound(written[0], -math.inf), bound(written[1], math.inf)
        wanted_gain = 1.0
        if wanted_unit and None in bounds:
            if not unit:
                raise ValueError(f"{section.signal} has no unit. Give it with `unit:`.")
            wanted_gain = 1 / factor(unit, wanted_unit)
        return Condition(source, bounds, section.within, gain, wanted_gain)

    def _channel(self, name: str) -> tuple[EcuChannel | WorldChannel, str]:
        mapped = [q for message in self._wiring.received for q in message.quantities]
        if name in mapped:
            return EcuChannel(name), self._ecu_units[name]
        if name in self._ecu_units or name in ECU_FLAGS:
            raise ValueError(f"{name} does not come on CAN. Map it under `receive`.")
        if name not in TRUTH_UNITS:
            remedy = suggest(name, [*mapped, *TRUTH_UNITS])
            raise ValueError(f'there is no channel "{name}". {remedy}')
        return WorldChannel(name), TRUTH_UNITS[name]

    def any_signal(self, name: str) -> Found:
        """Whoever sends it. It needs `databases`."""
        bus, _, message = _split(name)[0].rpartition("/")
        return self._from_database(name, message, bus or None)

    def _heard(self, name: str) -> Found:
        if not self._databases:
            message = self._message(_split(name)[0], self._wiring.received, "receives")
            return self._signal(name, message)
        found, message_name = self.any_signal(name), _split(name)[0].rpartition("/")[2]
        if any(sent.address == found.signal.address for sent in self._wiring.sent):
            raise ValueError(f"the bench itself sends {message_name}. Name one of the ECU's.")
        return found

    def _message(self, name: str, among: Sequence[WiredMessage], verb: str) -> WiredMessage:
        buses = self._wiring.buses
        found = [m for m in among if name in (m.name, f"{buses[m.bus]}/{m.name}")]
        if not found:
            remedy = suggest(name, (m.name for m in among))
            raise ValueError(f'the bench {verb} no message "{name}". {remedy}')
        if len(found) > 1:
            raise ValueError(f"{name} is on several buses. Write {buses[found[0].bus]}/{name}.")
        return found[0]

    def _signal(self, name: str, message: WiredMessage) -> Found:
        if self._databases:
            return self._from_database(name, message.name, self._wiring.buses[message.bus])
        layouts, own = {layout.name: layout for layout, _ in message.resting}, _split(name)[1]
        if own not in layouts:
            raise ValueError(f'{message.name} has no signal "{own}". {suggest(own, layouts)}')
        return Found(_can_signal(name, message.address, message.length, layouts))

    def _from_database(self, name: str, message: str, bus: str | None) -> Found:
        assert self._databases
        found = self._databases.find(message, bus)
        signal = found.find(_split(name)[1])[0]
        layouts = {layout.name: layout for _, layout in found.signals}
        on_can = _can_signal(name, found.address, found.message.length, layouts)
        return Found(on_can, signal.unit or "", named_values(signal))


def _split(name: str) -> tuple[str, str]:
    message, _, signal = name.rpartition(".")
    if not message:
        raise ValueError(f'write "{name}" as MESSAGE.SIGNAL.')
    return message, signal


def _can_signal(
    name: str, address: Address, length: int, layouts: Mapping[str, SignalLayout]
) -> CanSignal:
    layout = layouts[_split(name)[1]]
    selectors = tuple((layouts[selector], raws) for selector, raws in layout.when)
    return CanSignal(name, address, length, layout, selectors)
