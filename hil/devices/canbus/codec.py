"""Quantities to payloads and back, with all that can be worked out beforehand done once."""

import math
import struct
from collections import Counter
from collections.abc import Callable, Mapping
from operator import itemgetter

from hil.devices.canbus import unrolled
from hil.devices.canbus.wiring import Binding, Page, SignalLayout, WiredMessage, swap

_FLOATS = {16: struct.Struct("<e"), 32: struct.Struct("<f"), 64: struct.Struct("<d")}


def place(signal: SignalLayout, raw: float, length: int) -> int:
    """A raw value's bits, in the payload read as one little-endian integer."""
    if signal.is_float:
        raw = int.from_bytes(_FLOATS[signal.length].pack(raw), "little")
    bits = (int(raw) & (1 << signal.length) - 1) << signal.shift(length)
    return swap(bits, length) if signal.big_endian else bits


def extract(signal: SignalLayout, data: bytes) -> float:
    """A signal's raw value."""
    whole = int.from_bytes(data, "big" if signal.big_endian else "little")
    raw = whole >> signal.shift(len(data)) & (1 << signal.length) - 1
    if signal.is_float:
        return float(_FLOATS[signal.length].unpack(raw.to_bytes(signal.length // 8, "little"))[0])
    return raw - (1 << signal.length) if signal.signed and raw >> signal.length - 1 else raw


def insert(signal: SignalLayout, raw: float, data: bytes) -> bytes:
    """A payload with a signal's raw value replaced."""
    length = len(data)
    bits = int.from_bytes(data, "little") & ~signal.mask(length) | place(signal, raw, length)
    return bits.to_bytes(length, "little")


def _is_plain(binding: Binding) -> bool:
    unusual = binding.signal.is_float or binding.sign or binding.invalid or binding.wraps
    return not unusual and binding.conversion.table is None


class Encoder:
    """One page of a message, without its counter and checksum.

    A value beyond its signal's range is sent as the nearest that fits, and counted. So is one
    that is no number, which is sent as the signal's "invalid" code or else its resting value.
    `excess` keeps the most by which each quantity was cut, in its own unit.
    """

    def __init__(
        self,
        message: WiredMessage,
        saturated: Counter[str],
        page: Page = (),
        excess: dict[str, float] | None = None,
    ) -> None:
        self._saturated, self._excess = saturated, {} if excess is None else excess
        length = self._length = message.length
        self._raws = {signal.name: raw for signal, raw in message.resting} | dict(page)
        bindings = [b for b in message.bindings if self.holds(b.signal)]
        data = bytes(length)
        # Where signals overlap, the later has the bits: start values, constants, the page.
        for signal, raw in message.resting:
            if self.holds(signal):
                data = insert(signal, raw, data)
        for signal, _ in message.resting:
            if signal.name in dict(page):
                data = insert(signal, self._raws[signal.name], data)
        self._resting = int.from_bytes(data, "little")
        read = [name for b in bindings for name in (b.quantity, b.present) if name]
        self._inputs: Callable[[Mapping[str, float]], object] = itemgetter(*read) if read else bool
        self._encoded: object = None  # the inputs that `_data` stands for
        self._data, self._cut = data, False
        self._tables: dict[SignalLayout, list[Binding]] = {}
        for binding in bindings:
            for signal in filter(None, (binding.signal, binding.sign)):
                self._resting &= ~signal.mask(length)
            if binding.conversion.table is not None:
                self._tables.setdefault(binding.signal, []).append(binding)
        self._special = [b for b in bindings if not _is_plain(b) and b.conversion.table is None]
        self._plain = [
            (
                *(b, b.quantity, b.conversion.bias, b.conversion.gain),
                *(b.signal.offset, b.signal.scale, int(b.raw_range[0]), int(b.raw_range[1])),
                *((1 << b.signal.length) - 1, b.signal.shift(length), b.signal.big_endian),
            )
            for b in bindings
            if _is_plain(b)
        ]
        #: The same as calling the encoder, and quicker.
        self.encode: unrolled.Encode = self._in_general
        if bindings and len(self._plain) == len(bindings):
            self.encode = unrolled.encoding(bindings, self._resting, length, self._in_general)

    def holds(self, signal: SignalLayout) -> bool:
        """Whether this page has the signal."""
        return all(self._raws.get(name) in raws for name, raws in signal.when)

    def __call__(self, values: Mapping[str, float]) -> bytes:
        return self.encode(values)

    def _in_general(self, values: Mapping[str, float]) -> bytes:
        """Most messages say the same for long stretches, and are then not encoded again."""
        if (inputs := self._inputs(values)) != self._encoded:
            self._cut = False
            self._data = self._encode(values)
            self._encoded = None if self._cut else inputs
        return self._data

    def _count_cut(self, binding: Binding, values: Mapping[str, float], raws: float) -> None:
        if binding.present and not values[binding.present]:  # an empty slot has nothing to lose
            return
        quantity, lost = (
            binding.quantity,
            abs(raws * binding.signal.scale * binding.conversion.gain),
        )
        self._saturated[quantity] += 1
        most = self._excess.get(quantity, 0.0)
        self._excess[quantity] = math.inf if math.isnan(lost) else max(lost, most)
        self._cut = True

    def _encode(self, values: Mapping[str, float]) -> bytes:
        little, big = self._resting, 0
        for entry in self._plain:
            binding, name, bias, gain, offset, scale, low, high, ones, shift, swapped = entry
            try:
                raw = round(((values[name] - bias) / gain - offset) / scale)
            except (ValueError, OverflowError):
                little |= self._special_bits(binding, values)
                continue
            if not low <= raw <= high:
                wanted, raw = raw, low if raw < low else high
                self._count_cut(binding, values, wanted - raw)
            if swapped:
                big |= (raw & ones) << shift
            else:
                little |= (raw & ones) << shift
        for binding in self._special:
            little |= self._special_bits(binding, values)
        for signal, bindings in self._tables.items():
            little |= place(signal, self._from_tables(signal, bindings, values), self._length)
        if big:
            little |= swap(big, self._length)
        return little.to_bytes(self._length, "little")

    def _special_bits(self, binding: Binding, values: Mapping[str, float]) -> int:
        signal, conversion, bits = binding.signal, binding.conversion, 0
        if binding.invalid and binding.present and not values[binding.present]:
            return place(signal, binding.invalid[0], self._length)
        value = (values[binding.quantity] - conversion.bias) / conversion.gain
        if binding.sign:
            sign = binding.negative if value < 0 else int(not binding.negative)
            bits, value = place(binding.sign, sign, self._length), abs(value)
        raw = (value - signal.offset) / signal.scale
        if not signal.is_float and math.isfinite(raw):
            raw = math.floor(raw + 1e-6) if binding.wraps else round(raw)
        low, high = binding.raw_range
        if binding.wraps and not signal.is_float:
            raw = low + (raw - low) % (high - low + 1)
        if not low <= raw <= high:
            self._count_cut(binding, values, max(raw - high, low - raw))
            no_value = binding.invalid[0] if binding.invalid else self._raws[signal.name]
            raw = no_value if math.isnan(raw) else min(max(raw, low), high)
        return bits | place(signal, raw, self._length)

    def _from_tables(
        self, signal: SignalLayout, bindings: list[Binding], values: Mapping[str, float]
    ) -> float:
        """The first entry that stands for a quantity's value; without one, the resting value.

        Quantities may share a signal, as two indicators do. One that is not 0 then has it.
        A value that is not 0 and has no entry counts as cut.
        """
        idle = None
        for binding in bindings:
            if binding.invalid and binding.present and not values[binding.present]:
                return binding.invalid[0]
            value = values[binding.quantity]
            for physical, quantity in (binding.conversion.table or {}).items():
                if abs(quantity - value) < 1e-6:
                    if value:
                        return signal.exact(physical)
                    idle = physical if idle is None else idle
            if value:
                self._count_cut(binding, values, math.inf)
        return self._raws[signal.name] if idle is None else signal.exact(idle)


class Decoder:
    """Several signals of a request are summed. Of any other quantity's it takes the greatest, so
    a flag is on if any is.

    An "invalid" code or a float that is not finite reads as NaN. Other pages' signals are left out.
    """

    def __init__(self, message: WiredMessage) -> None:
        self._length = message.length
        self._signals = {signal.name: signal for signal, _ in message.resting}
        counts = Counter(binding.quantity for binding in message.bindings)
        plain: list[Binding] = []
        self._special: list[Binding] = []
        for b in message.bindings:
            alone = counts[b.quantity] == 1 and not b.signal.when
            (plain if alone and _is_plain(b) else self._special).append(b)
        self._plain = unrolled.decoding(plain, message.length)
        self.gives_numbers = not self._special  # and never NaN
        #: The same as calling the decoder, and quicker.
        self.decode: unrolled.Decode = self._in_general if self._special else self._plain

    def __call__(self, data: bytes) -> dict[str, float]:
        """`data` must be at least as long as the message."""
        return self.decode(data)

    def _in_general(self, data: bytes) -> dict[str, float]:
        data = data[: self._length]
        values = self._plain(data)
        for binding in self._special:
            if all(extract(self._signals[m], data) in raws for m, raws in binding.signal.when):
                value = _decode_special(binding, data)
                earlier = values.get(binding.quantity)
                values[binding.quantity] = _joined(earlier, value, binding.adds)
        return values


def _joined(earlier: float | None, value: float, adds: bool) -> float:
    if earlier is None:
        return value
    if not adds:
        return earlier if math.isnan(earlier) else max(value, earlier)
    # A part that rests on its "invalid" code asks for nothing, and leaves the others standing.
    return value if math.isnan(earlier) else earlier if math.isnan(value) else earlier + value


def _decode_special(binding: Binding, data: bytes) -> float:
    signal, raw = binding.signal, extract(binding.signal, data)
    if raw in binding.invalid or not math.isfinite(raw):
        return math.nan
    negative = binding.sign is not None and extract(binding.sign, data) == binding.negative
    return binding.conversion.quantity(raw * signal.scale + signal.offset, negative)
