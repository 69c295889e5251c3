"""Quantities to payloads and back, with all that can be worked out beforehand done once."""

import struct
from collections import Counter
from collections.abc import Mapping

from hil.canbus.wiring import Binding, SignalLayout, WiredMessage, swap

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


def _is_plain(binding: Binding) -> bool:
    return not (binding.signal.is_float or binding.sign or binding.conversion.table is not None)


class Encoder:
    """A value beyond its signal's range is sent as the nearest that fits, and counted."""

    def __init__(self, message: WiredMessage, saturated: Counter[str]) -> None:
        self._message = message
        self._saturated = saturated
        length = self._length = message.length
        self._resting = 0
        for signal, raw in message.resting:
            self._resting |= place(signal, raw, length)
        for binding in message.bindings:
            for signal in filter(None, (binding.signal, binding.sign)):
                self._resting &= ~signal.mask(length)
        self._special = [b for b in message.bindings if not _is_plain(b)]
        self._plain = [
            (
                *(
                    b.quantity,
                    b.conversion.bias,
                    b.conversion.gain,
                    b.signal.offset,
                    b.signal.scale,
                ),
                *(int(b.signal.raw_range[0]), int(b.signal.raw_range[1])),
                *((1 << b.signal.length) - 1, b.signal.shift(length), b.signal.big_endian),
            )
            for b in message.bindings
            if _is_plain(b)
        ]

    def __call__(self, values: Mapping[str, float]) -> bytes:
        little, big = self._resting, 0
        for name, bias, gain, offset, scale, low, high, ones, shift, big_endian in self._plain:
            raw = round(((values[name] - bias) / gain - offset) / scale)
            if not low <= raw <= high:
                raw = low if raw < low else high
                self._saturated[name] += 1
            if big_endian:
                big |= (raw & ones) << shift
            else:
                little |= (raw & ones) << shift
        for binding in self._special:
            little |= self._special_bits(binding, values[binding.quantity])
        if big:
            little |= swap(big, self._length)
        return little.to_bytes(self._length, "little")

    def _special_bits(self, binding: Binding, value: float) -> int:
        signal, conversion, bits = binding.signal, binding.conversion, 0
        if conversion.table is not None:
            return place(signal, self._from_table(binding, value), self._length)
        value = (value - conversion.bias) / conversion.gain
        if binding.sign:
            sign = binding.negative if value < 0 else int(not binding.negative)
            bits, value = place(binding.sign, sign, self._length), abs(value)
        raw = (value - signal.offset) / signal.scale
        raw = raw if signal.is_float else round(raw)
        low, high = signal.raw_range
        if not low <= raw <= high:
            self._saturated[binding.quantity] += 1
        return bits | place(signal, min(max(raw, low), high), self._length)

    def _from_table(self, binding: Binding, value: float) -> float:
        """The first entry that stands for `value`; without one, the signal's resting value."""
        for physical, quantity in (binding.conversion.table or {}).items():
            if abs(quantity - value) < 1e-6:
                return binding.signal.exact(physical)
        return dict(self._message.resting).get(binding.signal, 0)


class Decoder:
    """Where several signals map to one quantity, it takes the greatest: a flag is on if any is."""

    def __init__(self, message: WiredMessage) -> None:
        self._length = message.length
        counts = Counter(binding.quantity for binding in message.bindings)
        plain = [b for b in message.bindings if _is_plain(b) and counts[b.quantity] == 1]
        self._special = [b for b in message.bindings if b not in plain]
        self._plain = [
            (
                *(b.quantity, b.signal.big_endian, b.signal.shift(message.length)),
                *((1 << b.signal.length) - 1, b.signal.signed << b.signal.length - 1),
                b.signal.scale * b.conversion.gain,
                b.signal.offset * b.conversion.gain + b.conversion.bias,
            )
            for b in plain
        ]

    def __call__(self, data: bytes) -> dict[str, float]:
        """`data` must be at least as long as the message."""
        data = data[: self._length]
        little, big = int.from_bytes(data, "little"), int.from_bytes(data, "big")
        values = {
            name: ((((big if big_endian else little) >> shift & ones) ^ top) - top) * gain + bias
            for name, big_endian, shift, ones, top, gain, bias in self._plain
        }
        for binding in self._special:
            value = _decode_special(binding, data)
            values[binding.quantity] = max(value, values.get(binding.quantity, value))
        return values


def _decode_special(binding: Binding, data: bytes) -> float:
    signal, conversion = binding.signal, binding.conversion
    value = extract(signal, data) * signal.scale + signal.offset
    if conversion.table is not None:
        near = (q for physical, q in conversion.table.items() if abs(physical - value) < 1e-6)
        return next(near, conversion.otherwise)
    if binding.sign and extract(binding.sign, data) == binding.negative:
        value = -value
    return value * conversion.gain + conversion.bias
