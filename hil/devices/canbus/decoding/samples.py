"""One signal's samples in the frames of its message."""

from pathlib import Path

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.samples import Samples
from hil.devices.canbus.database import named_values, selectors, signal_layout
from hil.devices.canbus.decoding.bits import holding, is_number, raw_values
from hil.devices.canbus.decoding.columns import Frames
from hil.devices.canbus.no_value import CODE_SHARE, codes_of
from hil.devices.canbus.wiring import SignalLayout

#: A signal that takes this many values outside its range is measuring there.
_MANY_VALUES = 10


def in_frames(frames: Frames, message: Message, signal: CanSignal) -> tuple[Frames, Array, int]:
    """The frames that hold the signal, its raw values in them, and how many were too short."""
    for name, wanted in selectors(message, signal):
        multiplexer = message.get_signal_by_name(name)
        frames = frames.take(holding(frames, multiplexer))
        frames = frames.take(np.isin(raw_values(frames.data, multiplexer), list(wanted)))
    if short := int(np.count_nonzero(~(held := holding(frames, signal)))):
        frames = frames.take(held)
    return frames, raw_values(frames.data, signal), short


def read_signal(path: Path, frames: Frames, message: Message, signal: CanSignal) -> Samples:
    fault, layout = _fault(path, frames, message, signal), signal_layout(signal)
    frames, raw, short = in_frames(frames, message, signal)
    notes = [f"frames that are too short to hold it: {short}"] if short else []
    if not is_number(signal):
        return Samples(frames.time, raw, fault=fault)

    def from_code(code: float) -> float:
        return float(layout.raw_code(code)) * layout.scale + layout.offset

    no_value = {from_code(code): name for code, name in codes_of(signal).items()}
    outside, why = _outside(raw, layout, message)
    with np.errstate(over="ignore", invalid="ignore"):
        values = raw * signal.scale + signal.offset
    names = named_values(signal)
    return Samples(
        frames.time, values, names, fault, from_code, no_value, outside, why, tuple(notes)
    )


def _fault(path: Path, frames: Frames, message: Message, signal: CanSignal) -> str:
    name = f"{path}: {message.name}.{signal.name}"
    if len(frames) and (frames.bus != frames.bus[0]).any():
        buses = np.unique(frames.bus)
        return (
            f"{path}: the id of {message.name} is on the buses {' and '.join(buses)}. "
            f"Say which one the database is for, as in `dbc: {{{buses[0]}: FILE}}`."
        )
    if not is_number(signal):
        return f"{name} has {signal.length} bits: it holds text or bytes, not a number."
    if signal.multiplexer_ids and not signal.multiplexer_signal:
        return f"{name}: the database does not say which multiplexer selects it. Add SG_MUL_VAL_."
    return ""


def _outside(
    raw: Array, layout: SignalLayout, message: Message
) -> tuple[NDArray[np.bool_] | None, str]:
    low, high = layout.minimum, layout.maximum
    if low is None or high is None or low >= high or not layout.scale:
        return None, ""
    first, last = sorted((end - layout.offset) / layout.scale for end in (low, high))
    # Editors round the ends of a range, so a step beyond them is still inside.
    slack = 1e-6 * max(abs(first), abs(last)) if layout.is_float else 0.999
    scaled = layout.scale != 1 or layout.offset != 0 or layout.signed
    placeholder = scaled and low == 0 and high in (1, 255, 65_535, 4_294_967_295)
    placeholder &= message.protocol != "j1939"
    allowed = first - slack, last + slack
    outside, kept = _outside_range(raw, allowed, layout.bit_range, placeholder)
    return outside, (
        f"samples outside the database's range of {low:g} to {high:g}: {kept}; the range looks "
        "wrong, so they are kept. Give the true one with `limits:`"
    ) * bool(kept)


def _outside_range(
    raw: Array, allowed: tuple[float, float], bit_range: tuple[float, float], placeholder: bool
) -> tuple[NDArray[np.bool_], int]:
    """Which raw values are no samples, and how many are kept because the range cannot be right.

    `placeholder` is for a range such as 0 to 65535 on a scaled signal, which nobody has filled in.
    """
    outside = (raw < allowed[0]) | (raw > allowed[1])
    margin = max(CODE_SHARE * bit_range[1] - CODE_SHARE * bit_range[0], 1)
    inner = outside & (raw > bit_range[0] + margin) & (raw < bit_range[1] - margin)
    if inner.any() and (placeholder or len(np.unique(raw[inner])) >= _MANY_VALUES):
        return outside & ~inner, int(np.count_nonzero(inner))
    return outside, 0
