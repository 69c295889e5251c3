"""A file's time in seconds, and the files of one run on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.schema.mapping import SignalMapping
from hil.track.readers.log import Log
from hil.track.readers.stamps import (
    DAY,
    DAYS,
    GPS_AHEAD,
    HHMMSS,
    HHMMSSMMM,
    HOUR,
    from_hhmmss,
    unwrap,
)
from hil.track.readers.time_units import guess_note, looks_like_hhmmss, states_unit

_LATEST = 1e11  # seconds; no clock counts from further back


def in_seconds(stamps: Array, mapping: SignalMapping, own_unit: str, path: Path) -> Array:
    unit = (mapping.unit or own_unit).casefold()
    if unit == HHMMSSMMM and not (stamps % 1).any():
        stamps = from_hhmmss(stamps / 1000) + mapping.offset
    elif unit == DAYS:  # from the first midnight, or a date would pass for Unix time
        days = stamps * mapping.scale + mapping.offset
        stamps = np.round((days - np.floor(days[0])) * DAY, 5)
    elif unit.startswith(HHMMSS):
        stamps = from_hhmmss(stamps) + mapping.offset
    else:
        try:
            conversion = mapping.conversion("s", own_unit)
        except ValueError as error:
            raise InputError(f"{path}: the time in {mapping.signal}: {error}") from None
        stamps = stamps * conversion.gain + conversion.bias
    if (np.abs(stamps) > _LATEST).any():
        raise InputError(
            f"{path}: the time in {mapping.signal} is too large for seconds. "
            f"Give its unit, as in `time: {{signal: {mapping.signal}, unit: ms}}`."
        )
    return stamps


def in_zone(log: Log, utc_offset: float | None) -> Log:
    """Tie a log in local time to UTC. The offset is in hours."""
    if log.to_local is None or utc_offset is None:
        return log
    return replace(log, to_utc=log.to_local - utc_offset * HOUR, to_local=None)


def zone_note(log: Log) -> str:
    """For a log whose `to_utc` is an assumption."""
    hours = ((log.to_local or 0.0) - (log.to_utc or 0.0)) / HOUR
    zone = f"UTC{hours:+g}" if hours else "UTC"
    return f"{log.path.name} names no time zone, so it is taken as {zone}: give its `utc_offset`"


def on_clock(log: Log, clock: str | None, signal: SignalMapping | None) -> Log:
    """Tie a log to the clock that its stamps count on, or that one of its signals reads."""
    if clock == "own":
        return replace(log, to_utc=None, to_local=None)
    behind = -GPS_AHEAD if clock == "gps" else 0.0
    if signal is None:
        return log if clock is None else replace(log, to_utc=behind, to_local=None)
    try:
        found = log.signal(signal.signal)
    except ValueError as error:
        raise InputError(f"{log.path}: for its time: {error}") from None
    read = found.read().channel().measured()
    read = read.take(read.values != 0)  # which a receiver sends until it has the time
    if not len(read):
        raise InputError(f"{log.path}: {found.name} never holds a time. Name another signal.")
    unit, notes = found.unit, log.notes
    if not (unit or states_unit(signal)) and looks_like_hhmmss(read.values):
        unit, notes = HHMMSS, (*notes, guess_note(found.name, HHMMSS))
    seconds = unwrap(in_seconds(read.values, signal, unit, log.path))
    to_utc = float(np.median(seconds - read.time)) + behind
    return replace(log, to_utc=to_utc, to_local=None, notes=notes)


def join(logs: Sequence[Log], shifts: Sequence[float]) -> tuple[list[float], list[str]]:
    """What to add to each log's stamps so that they count from the first log's start; and notes."""
    first = logs[0]
    offsets, notes = [shifts[0] - first.start], list[str]()
    for log, shift in zip(logs[1:], shifts[1:], strict=True):
        offset, clock = shift - first.start, "their own stamps"
        unzoned = []
        if first.to_utc is not None and log.to_utc is not None:
            unzoned = [each for each in (first, log) if each.to_local is not None]
            offset, clock = offset + log.to_utc - first.to_utc, "UTC"
            # A time of day has no date, so the day is the one that brings the files nearest.
            offset -= DAY * round((log.start + offset) / DAY)
        start, end, span = log.start + offset, log.end + offset, first.end - first.start
        if start > span + shifts[0] or end < shifts[0]:
            raise InputError(
                f"{log.path}: joined on {clock}, it lies at {start:.2f} to {end:.2f} s and "
                f"{first.path.name} at 0 to {span:.2f} s. "
                + _zone_remedy(unzoned, log, start - shifts[0])
                + "Check that they are of one run, say what each counts with `clock: utc`, `gps` "
                "or `own`, or move one with `shift:`."
            )
        notes += map(zone_note, unzoned)
        offsets.append(offset)
        notes.append(f"{log.path.name} and {first.path.name} are joined on {clock}")
    return offsets, notes


def _zone_remedy(unzoned: list[Log], later: Log, ahead: float) -> str:
    """`later` starts `ahead` seconds after the first log."""
    if not unzoned:
        return ""
    log = unzoned[-1]
    seconds = (log.to_local or 0.0) - (log.to_utc or 0.0) + (ahead if log is later else -ahead)
    hours = round(2 * seconds / HOUR) / 2
    return (
        f"{log.path.name} is in local time and names no time zone: if that is UTC{hours:+g}, "
        f"add `utc_offset: {hours:g}`. "
    ) * bool(hours)
