"""The signals in a CAN log. Each is decoded by itself, so signals that overlap do no harm."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from cantools.database.can import Message
from cantools.database.can import Signal as CanSignal
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.errors import InputError, suggest
from hil.base.units import bare_unit
from hil.devices.canbus.database import layouts, load_database, named_values
from hil.track.readers.log import EXTENDED, Frames, Log, Samples, Signal, numbered


def with_signals(log: Log, databases: Iterable[tuple[str | None, Path]]) -> Log:
    """Add the signals of each database, which is for one bus or for any."""
    if (frames := log.frames) is None:
        return log
    signals = list(log.signals)
    buses = np.unique(frames.bus).tolist()
    for bus, path in databases:
        if bus is not None and bus not in buses:
            raise InputError(f'{log.path}: it has no bus "{bus}". {suggest(bus, buses)}')
        seen = set(np.unique(frames.id if bus is None else frames.id[frames.bus == bus]).tolist())
        for message in load_database(path).messages:
            if id_of(message) in seen:
                signals += [
                    Signal(
                        f"{message.name}.{signal.name}",
                        bare_unit(signal.unit or ""),
                        partial(_read, log.path, frames, bus, message, signal),
                        (signal.name,),
                    )
                    for signal in message.signals
                ]
    return replace(log, signals=numbered(signals))


def id_of(message: Message) -> int:
    return message.frame_id | EXTENDED * message.is_extended_frame


def _read(
    path: Path, frames: Frames, bus: str | None, message: Message, signal: CanSignal
) -> Samples:
    rows = np.flatnonzero(frames.id == id_of(message))
    rows = rows if bus is None else rows[frames.bus[rows] == bus]
    fault = ""
    if len(buses := np.unique(frames.bus[rows])) > 1:
        fault = (
            f"{path}: the id of {message.name} is on the buses {' and '.join(buses)}. "
            f"Say which one the database is for, as in `dbc: {{{buses[0]}: FILE}}`."
        )
    rows = _carrying(frames, rows, signal)
    layout = layouts(message)[message.signals.index(signal)]
    for name, wanted in layout.when:
        multiplexer = message.get_signal_by_name(name)
        rows = _carrying(frames, rows, multiplexer)
        rows = rows[np.isin(_raw(frames.data[rows], multiplexer), list(wanted))]
    values = _raw(frames.data[rows], signal) * signal.scale + signal.offset

    def from_code(code: float) -> float:
        return float(layout.raw_code(code)) * layout.scale + layout.offset

    return Samples(frames.time[rows], values, named_values(signal), fault, from_code)


def _bits(signal: CanSignal) -> list[tuple[int, int]]:
    """The byte and bit of each of a signal's bits, the most significant first."""
    if signal.byte_order == "little_endian":
        return [divmod(signal.start + n, 8) for n in reversed(range(signal.length))]
    first = signal.start // 8 * 8 + 7 - signal.start % 8
    return [(at // 8, 7 - at % 8) for at in range(first, first + signal.length)]


def _carrying(frames: Frames, rows: NDArray[np.intp], signal: CanSignal) -> NDArray[np.intp]:
    """The frames that are long enough to hold the signal."""
    last = max(_bits(signal), default=(0, 0))[0]
    return rows[frames.length[rows] > last] if last < frames.data.shape[1] else rows[:0]


def _raw(data: NDArray[np.uint8], signal: CanSignal) -> Array:
    if not len(data) or signal.length not in ((16, 32, 64) if signal.is_float else range(1, 65)):
        return np.full(len(data), np.nan)
    raw = np.zeros(len(data), np.uint64)
    for byte, bit in _bits(signal):
        raw <<= np.uint64(1)
        raw |= (data[:, byte] >> bit & 1).astype(np.uint64)
    if signal.is_float:
        size = signal.length // 8
        with np.errstate(invalid="ignore"):
            return raw.astype(f"u{size}").view(f"f{size}").astype(np.float64)
    if signal.is_signed:
        spare = 64 - signal.length
        return ((raw << np.uint64(spare)).view(np.int64) >> spare).astype(np.float64)
    return raw.astype(np.float64)
