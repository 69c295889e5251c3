"""A message's plain signals, encoded or decoded by one function that is written for it.

A loop over the signals takes twice as long. Names enter the source only as quoted literals.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from hil.devices.canbus.wiring import Binding, swap

Encode = Callable[[Mapping[str, float]], bytes]
Decode = Callable[[bytes], dict[str, float]]

_ENCODE = """
def make(in_general, swap):
    data = {lasts} = nan
    def encode(values):
        nonlocal data, {kept}
        {fetches}
        if {unchanged}:
            return data
        try:
            {raws}
        except (ValueError, OverflowError):
            return in_general(values)
        if not ({in_range}):
            return in_general(values)
        {keeps}
        data = ({bits}).to_bytes({length}, "little")
        return data
    return encode
"""
_DECODE = """
def make(from_bytes):
    def decode(data):
        {wholes}
        return {{{items}}}
    return decode
"""


def encoding(bindings: Sequence[Binding], resting: int, length: int, in_general: Encode) -> Encode:
    """`in_general` takes over when a value does not fit. An unchanged payload is not made again."""
    numbers, ranges = range(len(bindings)), [binding.raw_range for binding in bindings]
    placed: dict[bool, list[str]] = {False: [str(resting)], True: []}
    for n, binding in enumerate(bindings):
        signal = binding.signal
        bits = f"(r{n} & {(1 << signal.length) - 1})" if binding.raw_range[0] < 0 else f"r{n}"
        shift = signal.shift(length)
        placed[signal.big_endian].append(f"{bits} << {shift}" if shift else bits)
    swapped = [f"swap({' | '.join(placed[True])}, {length})"] if placed[True] else []
    source = _ENCODE.format(
        lasts=" = ".join(f"last{n}" for n in numbers),
        kept=", ".join(f"last{n}" for n in numbers),
        fetches="; ".join(f"v{n} = values[{b.quantity!r}]" for n, b in enumerate(bindings)),
        unchanged=" and ".join(f"v{n} == last{n}" for n in numbers),
        raws="; ".join(f"r{n} = {_raw(f'v{n}', b)}.__round__()" for n, b in enumerate(bindings)),
        in_range=" and ".join(f"{int(a)} <= r{n} <= {int(b)}" for n, (a, b) in enumerate(ranges)),
        keeps="; ".join(f"last{n} = v{n}" for n in numbers),
        bits=" | ".join(placed[False] + swapped),
        length=length,
    )
    encode: Encode = _maker(source)(in_general, swap)
    return encode


def decoding(bindings: Sequence[Binding], length: int) -> Decode:
    """The payload must be at least `length` bytes long."""
    items = []
    for binding in bindings:
        signal, conversion = binding.signal, binding.conversion
        order, top = "big" if signal.big_endian else "little", signal.signed << signal.length - 1
        raw = f"{order} >> {signal.shift(length)} & {(1 << signal.length) - 1}"
        raw = f"({raw} ^ {top}) - {top}" if top else raw
        gain = signal.scale * conversion.gain
        bias = signal.offset * conversion.gain + conversion.bias
        items.append(f"{binding.quantity!r}: ({raw}) * {float(gain)!r} + {float(bias)!r}")
    orders = sorted({"big" if binding.signal.big_endian else "little" for binding in bindings})
    wholes = "; ".join(f"{order} = from_bytes(data[:{length}], {order!r})" for order in orders)
    source = _DECODE.format(wholes=wholes, items=", ".join(items))
    decode: Decode = _maker(source)(int.from_bytes)
    return decode


def _raw(value: str, binding: Binding) -> str:
    """The general encoder's steps in its order, so with its rounding. Idle steps are left out."""
    conversion, signal = binding.conversion, binding.signal
    operands = conversion.bias, conversion.gain, signal.offset, signal.scale
    for operator, operand in zip("-/-/", operands, strict=True):
        if operand != (operator == "/"):
            value = f"({value} {operator} {float(operand)!r})"
    return value


@lru_cache(maxsize=4096)
def _maker(source: str) -> Any:
    """Kept, since each run in lockstep begins with new encoders."""
    names: dict[str, Any] = {"inf": math.inf, "nan": math.nan}
    exec(compile(source, "<unrolled>", "exec"), names)
    return names["make"]
