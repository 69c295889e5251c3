"""One section of `send` or `receive`, resolved against its message in the DBC."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

from cantools.database.can import Signal

from evaluation.channels import GATES
from hil.base.errors import listed, suggest
from hil.base.files.document import Document, Key
from hil.bench.wiring.channels import as_parts
from hil.bench.wiring.databases import BusMessage, errors_at
from hil.bench.wiring.protection import resolve_checksum, resolve_counter, resolve_e2e
from hil.devices.canbus.database import named_values, start_value, why_unusable
from hil.devices.canbus.e2e import E2e
from hil.devices.canbus.no_value import codes_of
from hil.devices.canbus.protection import RollingCounter, Seal
from hil.devices.canbus.wiring import Binding, Page, SignalLayout, WiredMessage
from hil.schema.bench.can import BusSection, CanMapping, MessageSection, ReceiveSection, SendSection
from hil.schema.mapping import value_of
from stimulus.sensors.chassis import WRAPPING_UNITS
from stimulus.sensors.objects import of_sensor
from stimulus.sensors.suite import QUANTITIES

LONGEST_FRAME = 64
_SLOT = re.compile(r"\{n(?::(0\d)?([dxX]))?\}")
#: An object's or a sign's quantities have no value while the one named so is 0.
_PRESENCE = re.compile(r"((?:.+\.)?object_\d+|sign)_(?!valid$)")


def numbered(pattern: str, n: int) -> str:
    """With `{n}` filled in, or `{n:02d}` or `{n:x}` where a DBC counts that way."""
    return _SLOT.sub(lambda match: format(n, (match[1] or "") + (match[2] or "")), pattern)


class MessageWirer:
    """`slots` gives, for each object slot that the message carries, its number in the DBC."""

    def __init__(
        self,
        document: Document,
        key: Key,
        section: MessageSection,
        found: BusMessage,
        slots: Mapping[int, int],
    ) -> None:
        self._document, self._key, self._section = document, key, section
        self._found, self._message, self._slots = found, found.message, slots
        self._slot_signal = section.slot_signal if isinstance(section, SendSection) else None
        self._sensor = (section.sensor or "") if isinstance(section, SendSection) else ""

    def wire(self, bus: BusSection, units: Mapping[str, str]) -> WiredMessage:
        section, message, name = self._section, self._message, self._message.name
        container, pdu_id = self._found.container, next(iter(self._found.address[3:]), None)
        fd = bus.all_fd or message.is_fd or message.length > 8
        with errors_at(self._document, self._key):
            if message.is_container:
                pdus = listed((pdu.name for pdu in message.contained_messages), 12)
                raise ValueError(f"{name} is a container. Name its PDUs instead: {pdus}.")
            if container and pdu_id is not None:
                container.check(name, pdu_id, message.length)
            if message.length > LONGEST_FRAME:
                raise ValueError(f"{name} is not one plain CAN frame. Leave it out.")
            if fd and not bus.data_bitrate:
                raise ValueError(
                    f"{name} is CAN FD. Give the bus {self._found.bus} a data_bitrate."
                )
            if not (cycle_ms := section.cycle_ms or message.cycle_time):
                raise ValueError(f"the DBC gives {name} no cycle time. Add `cycle_ms:`.")
        constants = dict(self._constants())
        starts = [
            (layout, start_value(signal))
            for signal, layout in self._found.signals
            if layout not in constants and not why_unusable(message, signal, layout)
        ]
        starts.sort(key=lambda start: start[1] != 0)  # a 0 never wipes what it overlaps
        counter, checksum = self._protection(bus)
        wired = WiredMessage(
            name,
            *self._found.address[:3],
            fd,
            message.length,
            max(round(cycle_ms * 1e6), 1),
            0,
            tuple(dict(self._bindings(units)).values()),
            (*starts, *constants.items()),
            self._pages(constants),
            len(self._slots) > 1 if section.burst is None else section.burst,
            counter,
            checksum,
            container=container,
            pdu_id=pdu_id,
        )
        timeout = max(10 * wired.renewal, 500_000_000)
        if isinstance(section, ReceiveSection):
            timeout = round(section.timeout_ms * 1e6) if section.timeout_ms else timeout
            return replace(wired, timeout=timeout, tolerated=section.tolerated)
        self._refuse_overlaps(wired, list(constants))
        return replace(wired, timeout=timeout)

    def _has(self, name: str) -> bool:
        return any(signal.name == name for signal in self._message.signals)

    def _find(self, key: Key, name: str, n: int = 0) -> tuple[Signal, SignalLayout]:
        with errors_at(self._document, key):
            return self._found.find(numbered(name, n))

    def _constants(self) -> Iterator[tuple[SignalLayout, float]]:
        for word, values in (("constants", self._section.constants), ("raw", self._section.raw)):
            for name, value in values.items():
                for n in self._slots.values():
                    signal, layout = self._find(at := (*self._key, word, name), name, n)
                    with errors_at(self._document, at, signal.name):
                        if word == "raw":
                            yield layout, layout.raw_code(int(value))
                        else:
                            yield layout, layout.exact(value_of(value, named_values(signal)))

    def _bindings(self, units: Mapping[str, str]) -> Iterator[tuple[object, Binding]]:
        """Each with a key that is the same where slots repeat one that is not theirs."""
        for slot, n in self._slots.items():
            for written, mappings in self._section.map.items():
                key, quantity = (*self._key, "map", written), numbered(written, slot)
                if quantity not in units:
                    remedy = suggest(quantity, units)
                    raise self._document.error(
                        key, f'there is no quantity "{quantity}" to {key[0]}. {remedy}'
                    )
                unit, bindings = units[quantity], []
                name = of_sensor(self._sensor * quantity.startswith("object_"), quantity)
                for index, mapping in enumerate(mappings):
                    if mapping.optional and not self._has(numbered(mapping.signal, n)):
                        continue
                    at = (*key, index) if (*key, index) in self._document.origins else key
                    binding = self._bind(at, name, unit, mapping, n)
                    if self._slot_signal and quantity != written:
                        binding = replace(binding, signal=self._of_slot(at, binding.signal, n))
                    bindings.append(binding)
                if key[0] == "receive" and quantity in GATES:
                    with errors_at(self._document, key, quantity):
                        bindings = as_parts(bindings)
                yield from (((quantity, each.signal.name), each) for each in bindings)

    def _bind(self, key: Key, quantity: str, unit: str, mapping: CanMapping, n: int) -> Binding:
        signal, layout = self._find((*key, "signal"), mapping.signal, n)
        sign = self._find((*key, "sign"), mapping.sign, n)[1] if mapping.sign else None
        if mapping.limits:
            layout = replace(layout, minimum=mapping.limits[0], maximum=mapping.limits[1])
        with errors_at(self._document, key, quantity):
            if key[0] == "send" and (signal.is_multiplexer or signal.name == self._slot_signal):
                raise ValueError(f"{signal.name} selects the page. Map another signal.")
            sent_back = key[0] == "send" and quantity.rpartition(".")[2] not in QUANTITIES
            if mapping.delay_ms and not sent_back:
                raise ValueError(
                    "delay_ms is for a channel of the ECU that is sent back. Leave it out; a "
                    "sensor has its `latency`."
                )
            conversion = mapping.conversion(unit, signal.unit or "", named_values(signal))
            for physical in conversion.table or ():
                layout.exact(physical)
            codes = {str(name): raw for raw, name in (signal.choices or {}).items()}
            invalid = tuple(map(layout.raw_code, mapping.invalid_values(codes, layout.raw_code)))
            if key[0] == "receive" and not {"invalid", "table"} & mapping.model_fields_set:
                invalid = tuple(map(layout.raw_code, codes_of(signal)))
        owner = _PRESENCE.match(quantity)
        present = f"{owner[1]}_valid" if owner else None
        binding = Binding(quantity, layout, conversion, sign, mapping.negative, invalid, present)
        if not sent_back:
            return replace(binding, wraps=quantity in WRAPPING_UNITS)
        name = f"{quantity} after {mapping.delay_ms:g} ms" if mapping.delay_ms else quantity
        return replace(binding, quantity=name, echo=(quantity, round(mapping.delay_ms * 1e6)))

    def _of_slot(self, key: Key, layout: SignalLayout, n: int) -> SignalLayout:
        name, when = str(self._slot_signal), dict(layout.when)
        if n not in when.get(name, (n,)):
            raise self._document.error(key, f"{layout.name} is not sent while {name} is {n}.")
        return replace(layout, when=tuple((when | {name: frozenset({n})}).items()))

    def _pages(self, constants: Mapping[SignalLayout, float]) -> tuple[Page, ...]:
        """Enough to send each signal, but for those that a constant multiplexer shuts out."""
        selectors = {name for _, layout in self._found.signals for name, _ in layout.when}
        fixed = [{s.name: int(raw) for s, raw in constants.items() if s.name in selectors}]
        if self._slot_signal:
            _, layout = self._find(at := (*self._key, "slot_signal"), self._slot_signal)
            with errors_at(self._document, at, layout.name):
                fixed = [fixed[0] | {layout.name: layout.raw_code(n)} for n in self._slots.values()]
        pages = {
            frozenset(({name: min(raws) for name, raws in layout.when} | given).items())
            for given in fixed
            for _, layout in self._found.signals
            if all(raws and given.get(name, min(raws)) in raws for name, raws in layout.when)
        }
        longest = max(map(len, pages), default=0)
        whole = (p for p in pages if len(p) == longest or not any(p < other for other in pages))
        return tuple(sorted(tuple(sorted(page)) for page in whole)) or ((),)

    def _protection(self, bus: BusSection) -> tuple[RollingCounter | None, Seal | None]:
        section, message, length = self._section, self._message, self._message.length
        if section.e2e:
            with errors_at(self._document, (*self._key, "e2e"), message.name):
                e2e = resolve_e2e(section.e2e, length)
            return e2e.counter, e2e
        n, names = next(iter(self._slots.values())), {signal.name for signal in message.signals}

        def find(name: str) -> SignalLayout:
            return self._found.find(numbered(name, n))[1]

        def applies(signals: tuple[str, ...]) -> bool:
            return section.bus_protection and names.issuperset(signals)

        def place(word: str, own: object) -> Key:
            return (*self._key, word) if own else ("buses", self._found.bus, word)

        counter = checksum = None
        if (counts := section.counter or bus.counter) and (
            section.counter or applies(counts.signal)
        ):
            with errors_at(self._document, place("counter", section.counter), message.name):
                counter = resolve_counter(counts, find, length)
        if (rule := section.checksum or bus.checksum) and (
            section.checksum or applies(rule.signal)
        ):
            with errors_at(self._document, place("checksum", section.checksum), message.name):
                checksum = resolve_checksum(rule, find, length, *self._found.address[1:3])
        return counter, checksum

    def _refuse_overlaps(self, wired: WiredMessage, constants: list[SignalLayout]) -> None:
        """Unmapped signals give way, but two things that were both asked for cannot share bits."""
        tabled = {b.signal: b.quantity for b in wired.bindings if b.conversion.table is not None}
        written = [
            *((b.signal, b.quantity) for b in wired.bindings if b.conversion.table is None),
            *((b.sign, b.quantity) for b in wired.bindings if b.sign),
            *tabled.items(),
            *(
                (layout, f"the constant {layout.name}")
                for layout in constants
                if layout not in tabled
            ),
        ]
        seal = wired.checksum
        fields = (
            wired.counter and wired.counter.field,
            seal.header if isinstance(seal, E2e) else seal and seal.field,
        )
        masks = [(layout.mask(wired.length), layout, what) for layout, what in written]
        with errors_at(self._document, self._key, wired.name):
            for bits, _, what in masks:
                if any(field and field.mask(wired.length) & bits for field in fields):
                    raise ValueError(f"{what} lies in the counter or checksum. Keep one.")
            for (bits, first, one), (others, second, other) in combinations(masks, 2):
                if bits & others and first.meets(second):
                    remedy = "Add `slot_signal:`." if len(self._slots) > 1 else "Keep one."
                    raise ValueError(f"{one} and {other} are sent in the same bits. {remedy}")
