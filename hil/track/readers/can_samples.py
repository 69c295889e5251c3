"""One signal's samples in the frames of its message."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.units import bare_unit
from hil.devices.canbus.database import layouts, named_values
from hil.devices.canbus.wiring import SignalLayout
from hil.track.readers.can_bits import holding, is_number, raw_values
from hil.track.readers.log import Frames, Samples
from hil.track.readers.no_value import no_value_codes, outside_range


def read_signal(path: Path, frames: Frames, message: Message, signal: CanSignal) -> Samples:
    fault, notes = _fault(path, frames, message, signal), []
    layout = layouts(message)[message.signals.index(signal)]
    for name, wanted in layout.when:
        multiplexer = message.get_signal_by_name(name)
        frames = frames.take(holding(frames, multiplexer))
        frames = frames.take(np.isin(raw_values(frames.data, multiplexer), list(wanted)))
    if short := np.count_nonzero(~(held := holding(frames, signal))):
        notes.append(f"frames that are too short to hold it: {short}")
        frames = frames.take(held)
    raw = raw_values(frames.data, signal)
    if not is_number(signal):
        return Samples(frames.time, raw, fault=fault)

    def from_code(code: float) -> float:
        return float(layout.raw_code(code)) * layout.scale + layout.offset

    no_value = {}
    for code, name in _no_value_codes(signal).items():
        with suppress(ValueError):  # a code that does not fit the signal never comes
            no_value[from_code(code)] = name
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


def _no_value_codes(signal: CanSignal) -> dict[float, str]:
    names: dict[float, str] = {code: str(name) for code, name in (signal.choices or {}).items()}
    physical = bool(
        bare_unit(signal.unit or "") or signal.scale != 1 or signal.offset or signal.is_signed
    )
    codes = no_value_codes(names, signal.length, physical)
    return codes if signal.raw_invalid is None else {signal.raw_invalid: "invalid value"} | codes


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
    outside, kept = outside_range(raw, allowed, layout.bit_range, placeholder)
    return outside, (
        f"samples outside the database's range of {low:g} to {high:g}: {kept}; the range looks "
        "wrong, so they are kept. Give the true one with `limits:`"
    ) * bool(kept)
