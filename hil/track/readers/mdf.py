"""ASAM MDF 3 and 4, finalised or not, with signals or with logged CAN frames."""

import gc
import io
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF
from can.util import CAN_FD_DLC

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.base.samples import Samples
from hil.base.units import bare_unit, fits, is_unit
from hil.devices.canbus.decoding.columns import EXTENDED, Frames, in_order
from hil.devices.canbus.no_value import no_value_codes
from hil.track.readers.can_log import check_order
from hil.track.readers.log import Log, Signal, numbered
from hil.track.readers.stamps import JITTER, MOST_LATE

_FRAME = "CAN_DataFrame"
_BUS_EVENTS = ("CAN_", "LIN_")
_NOT_TIME = {2: "an angle", 3: "a distance", 4: "an index"}  # by a master channel's sync type


def read_mdf(path: Path, source: Path | io.BytesIO, finalised: bool) -> Log:
    with _quiet():
        try:
            with MDF(source, process_bus_logging=False) as mdf:  # type: ignore[call-arg]
                return _read(path, mdf, finalised)
        except InputError:
            raise
        except Exception:  # asammdf raises whatever a damaged block leads it to
            pass
        gc.collect()  # a half-built MDF complains as it goes
    raise InputError(
        f"{path}: this MDF file is damaged or truncated: its blocks do not fit together. "
        "Copy or export it again."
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


def _read(path: Path, mdf: Any, finalised: bool) -> Log:
    signals, logged, spans, notes, untimed = [], [], [], [], []
    for index, group in enumerate(mdf.groups):
        names = [channel.name for channel in group.channels]
        if not names or not group.channel_group.cycles_nr:
            continue
        if why := _untimed(mdf, index):
            untimed.append(f"group {index} {why}")
            continue
        time = np.asarray(mdf.get_master(index), np.float64)
        if (finalised and len(time) < group.channel_group.cycles_nr) or not np.isfinite(time).all():
            raise ValueError(f"group {index} lacks records or time stamps")
        # Power loss may leave the rest of the last block as zeros.
        count = len(time) if finalised or not time.any() else len(np.trim_zeros(time, "b"))
        if _FRAME in names:
            logged.append(frames := _frames(path, mdf, index, names).take(slice(count)))
            count = len(frames)
            notes += check_order(path, frames) if count else []
        elif events := [n for n in names if n.startswith(_BUS_EVENTS) and n.endswith("Frame")]:
            notes.append(f"records of {events[0]}, left out: {count}")
        else:
            fault = _disorder(path, index, time[:count], notes)
            own = (n for n in range(len(names)) if n != mdf.masters_db.get(index))
            signals += [_signal(path, mdf, index, n, count, fault) for n in own]
        if count < len(time):
            notes.append(f"unfinished records in group {index}, left out: {len(time) - count}")
        if count:
            spans.append((count, float(time[:count].min()), float(time[:count].max())))
    if untimed and not spans:
        raise InputError(f"{path}: {untimed[0]}. Export it against time.")
    if not spans:
        raise InputError(f"{path}: this MDF file holds no samples. Check that it is complete.")
    notes += [f"{why}, and is left out" for why in untimed]
    if not finalised:
        notes.append("the logger did not finalise it, so its last records may be missing")
    counts, starts, ends = zip(*spans, strict=True)
    to_utc, to_local = _started(mdf.header.start_time)
    return Log(
        path,
        f"MDF {mdf.version}",
        numbered(signals),
        max(counts),
        min(starts),
        max(ends),
        to_utc,
        tuple(notes),
        in_order(logged) if any(logged) else None,
        to_local,
    )


def _disorder(path: Path, group: int, time: Array, notes: list[str]) -> str:
    """The fault of a group's signals, if sorting would shuffle two recordings into each other."""
    behind = np.maximum.accumulate(time) - time
    if np.count_nonzero(behind > JITTER) > MOST_LATE * len(time):
        row = int(np.argmax(behind > JITTER))
        return (
            f"{path}: group {group}, record {row + 1}: time goes back by {behind[row]:.6g} s. "
            "Keep one recording a file."
        )
    if late := np.count_nonzero(behind):
        notes.append(f"stamps out of order in group {group}: {late}, now sorted")
    if repeats := np.count_nonzero(np.diff(time) == 0):
        notes.append(f"repeated stamps in group {group}: {repeats}; the last is used")
    return ""


def _untimed(mdf: Any, group: int) -> str:
    """Why a group's records have no time, if they have none."""
    if (index := mdf.masters_db.get(group)) is None:
        return "has no time channel"
    master = mdf.groups[group].channels[index]
    unit = master.unit or getattr(master.conversion, "unit", "") or ""
    other = _NOT_TIME.get(getattr(master, "sync_type", 1))
    if other or (is_unit(unit) and not fits(unit, "s")):
        return f"is recorded against {other or unit} ({master.name}), not time"
    return ""


def _started(start: datetime) -> tuple[float | None, float | None]:
    """`to_utc` and `to_local` of a `Log`. A start without a zone is assumed to be in this PC's."""
    if start.year < 1971:
        return None, None
    return start.timestamp(), None if start.tzinfo else start.replace(tzinfo=UTC).timestamp()


def _signal(path: Path, mdf: Any, group: int, index: int, count: int, fault: str) -> Signal:
    raw = mdf.get(group=group, index=index, raw=True, ignore_invalidation_bits=True)
    values, names, no_value = raw.samples, {}, {}
    unit = bare_unit(raw.unit or getattr(raw.conversion, "unit", "") or "")
    if values.ndim > 1 or values.dtype.kind not in "fiub":
        values = np.full(len(raw.timestamps), np.nan)
        fault = f"{path}: {raw.name} holds text or arrays, not a number a sample."
    elif raw.conversion:
        distinct = np.unique(values)
        shown = np.asarray(raw.conversion.convert(distinct, as_object=True))
        numbers = raw.conversion.convert(values, ignore_value2text_conversions=True)
        if shown.dtype.kind in "SO":
            stand_for = raw.conversion.convert(distinct, ignore_value2text_conversions=True)
            texts = {
                float(code): (text.decode(errors="replace"), float(value))
                for code, text, value in zip(distinct, shown, stand_for, strict=True)
                if isinstance(text, bytes) and text
            }
            names = dict(texts.values())
            codes = no_value_codes(
                {code: text for code, (text, _) in texts.items()},
                mdf.groups[group].channels[index].bit_count,
                bool(unit) or values.dtype.kind != "u",
            )
            no_value = {texts[code][1]: text for code, text in codes.items()}
        values = numbers
    values = np.array(values, np.float64)
    if raw.invalidation_bits is not None:
        values[np.asarray(raw.invalidation_bits, bool)] = np.nan
    order = np.argsort(raw.timestamps[:count], kind="stable")
    time = np.asarray(raw.timestamps, np.float64)[order]
    # CANape and INCA add the device to a name: `Speed\XCP:1`.
    aliases = (raw.name.split("\\")[0],)
    from_code = partial(_from_code, raw.samples.dtype, raw.conversion)
    read = partial(Samples, time, values[order], names, fault, from_code, no_value)
    return Signal(raw.name, unit, read, aliases)


def _from_code(kind: np.dtype[Any], conversion: Any, code: float) -> float:
    """Converted in the signal's own type, so that it is rounded as the samples are."""
    if kind.kind in "iu" and (code % 1 or not np.iinfo(kind).min <= code < 256**kind.itemsize):
        raise ValueError(f"{code} does not fit its type, {kind}.")
    raw = np.array([code if kind.kind == "f" else int(code)]).astype(kind)
    raw = conversion.convert(raw, ignore_value2text_conversions=True) if conversion else raw
    return float(raw[0])


def _frames(path: Path, mdf: Any, group: int, names: list[str]) -> Frames:
    """Each member is read by itself: after power loss the last frame may lack its data."""
    time = np.asarray(mdf.get_master(group), np.float64)

    def part(name: str) -> Any:
        if member := next((n for n in (f"{_FRAME}.{name}", name) if n in names), None):
            return mdf.get(
                member, group, raw=True, samples_only=True, ignore_invalidation_bits=True
            )[0]
        return np.zeros(len(time), "u1")

    if not {"ID", "DataBytes"} <= (members := {name.rpartition(".")[2] for name in names}):
        raise InputError(f"{path}: its CAN frames lack an ID or DataBytes. Export it again.")
    ids = part("ID").astype(np.uint32)
    ids[(part("IDE") != 0) | (ids > 0x7FF)] |= np.uint32(EXTENDED)
    data = np.ascontiguousarray(part("DataBytes"))
    data = data.view(np.uint8).reshape(len(data), -1)
    if "DataLength" in members:
        length = part("DataLength").astype(np.uint16)
    else:
        length = np.array(CAN_FD_DLC, np.uint16)[part("DLC") & 0xF]
    bus = part("BusChannel").astype("U3")
    length = length.clip(0, data.shape[1])
    return Frames(time, bus, ids, length, data).take(slice(len(data)))
