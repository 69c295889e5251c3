"""ASAM MDF 3 and 4, finalised or not, with signals or with logged CAN frames."""

import gc
import io
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF

from hil.base.errors import InputError
from hil.base.units import bare_unit
from hil.track.readers.can_log import in_order
from hil.track.readers.log import EXTENDED, Frames, Log, Samples, Signal, numbered

_FRAME = "CAN_DataFrame"
_BUS_EVENTS = ("CAN_", "LIN_")


def read_mdf(path: Path) -> Log:
    with _quiet():
        try:
            with MDF(path, process_bus_logging=False) as mdf:  # type: ignore[call-arg]
                return _read(path, mdf)
        except InputError:
            raise
        except Exception as error:  # asammdf raises whatever a damaged block leads it to
            cause = f"{error!s:.100}"
        gc.collect()  # a half-built MDF complains as it goes
    raise InputError(
        f"{path}: this MDF file is damaged or truncated ({cause}). Copy or export it again."
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """asammdf prints and logs the tracebacks of the errors that it also raises."""
    logger, hook = logging.getLogger("asammdf"), sys.unraisablehook
    was, logger.disabled, sys.unraisablehook = logger.disabled, True, lambda _: None
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.disabled, sys.unraisablehook = was, hook


def _read(path: Path, mdf: Any) -> Log:
    signals, logged, spans, notes = [], [], [], []
    for index, group in enumerate(mdf.groups):
        names = [channel.name for channel in group.channels]
        if not names or not group.channel_group.cycles_nr:
            continue
        time = np.asarray(mdf.get_master(index), np.float64)
        if len(time) < group.channel_group.cycles_nr or not np.isfinite(time).all():
            raise ValueError(f"group {index} lacks records or time stamps")
        spans.append((len(time), float(time.min()), float(time.max())))
        if _FRAME in names:
            logged.append(_frames(mdf, index, names))
        elif not any(name.startswith(_BUS_EVENTS) and name.endswith("Frame") for name in names):
            own = (n for n in range(len(names)) if n != mdf.masters_db.get(index))
            signals += [_signal(path, mdf, index, n) for n in own]
            if repeats := np.count_nonzero(np.diff(time) == 0):
                notes.append(f"repeated stamps in group {index}: {repeats}; the last is used")
    if not spans:
        raise InputError(f"{path}: this MDF file holds no samples. Check that it is complete.")
    counts, starts, ends = zip(*spans, strict=True)
    started = mdf.header.start_time.timestamp()
    return Log(
        path,
        f"MDF {mdf.version}",
        numbered(signals),
        max(counts),
        min(starts),
        max(ends),
        started if started > 0 else None,
        tuple(notes),
        in_order(logged) if logged else None,
    )


def _signal(path: Path, mdf: Any, group: int, index: int) -> Signal:
    raw = mdf.get(group=group, index=index, raw=True, ignore_invalidation_bits=True)
    values, names, fault = raw.samples, {}, ""
    if values.ndim > 1 or values.dtype.kind not in "fiub":
        values = np.full(len(raw.timestamps), np.nan)
        fault = f"{path}: {raw.name} holds text or arrays, not a number a sample."
    elif raw.conversion:
        distinct = np.unique(values)
        shown = np.asarray(raw.conversion.convert(distinct))
        numbers = raw.conversion.convert(values, ignore_value2text_conversions=True)
        if shown.dtype.kind in "SO":
            stand_for = raw.conversion.convert(distinct, ignore_value2text_conversions=True)
            names = {
                text.decode(errors="replace"): float(value)
                for text, value in zip(shown, stand_for, strict=True)
                if isinstance(text, bytes) and text
            }
        values = numbers
    values = np.array(values, np.float64)
    if raw.invalidation_bits is not None:
        values[np.asarray(raw.invalidation_bits, bool)] = np.nan
    order = np.argsort(raw.timestamps, kind="stable")
    time = np.asarray(raw.timestamps, np.float64)[order]
    unit = bare_unit(raw.unit or getattr(raw.conversion, "unit", "") or "")
    # CANape and INCA add the device to a name: `Speed\XCP:1`.
    aliases = (raw.name.split("\\")[0],)
    from_code = partial(_from_code, raw.samples.dtype, raw.conversion)
    read = partial(Samples, time, values[order], names, fault, from_code)
    return Signal(raw.name, unit, read, aliases)


def _from_code(kind: np.dtype[Any], conversion: Any, code: float) -> float:
    """Converted in the signal's own type, so that it is rounded as the samples are."""
    if kind.kind in "iu" and (code % 1 or not np.iinfo(kind).min <= code < 256**kind.itemsize):
        raise ValueError(f"{code} does not fit its type, {kind}.")
    raw = np.array([code if kind.kind == "f" else int(code)]).astype(kind)
    raw = conversion.convert(raw, ignore_value2text_conversions=True) if conversion else raw
    return float(raw[0])


def _frames(mdf: Any, group: int, names: list[str]) -> Frames:
    logged = mdf.get(_FRAME, group)

    def part(name: str) -> Any:
        if (member := f"{_FRAME}.{name}") in (logged.samples.dtype.names or ()):
            return logged.samples[member]
        return mdf.get(member, group).samples if member in names else np.zeros(len(logged), "u1")

    ids = part("ID").astype(np.uint32)
    ids[(part("IDE") != 0) | (ids > 0x7FF)] |= np.uint32(EXTENDED)
    data = np.ascontiguousarray(part("DataBytes")).view(np.uint8).reshape(len(ids), -1)
    length = part("DataLength" if f"{_FRAME}.DataLength" in names else "DLC").astype(np.uint8)
    return Frames(np.asarray(logged.timestamps), part("BusChannel").astype("U3"), ids, length, data)
