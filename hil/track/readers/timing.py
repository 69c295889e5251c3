"""A file's time in seconds, and the files of one run on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.schema.mapping import SignalMapping
from hil.track.readers.log import Log
from hil.track.readers.stamps import DAY, GPS_AHEAD, HHMMSS, from_hhmmss, unwrap

_LATEST = 1e11  # seconds; no clock counts from further back


def in_seconds(stamps: Array, mapping: SignalMapping, own_unit: str, path: Path) -> Array:
    if (mapping.unit or own_unit).casefold().startswith(HHMMSS):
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


def on_clock(log: Log, clock: str | None, signal: SignalMapping | None) -> Log:
    """Tie a log to the clock that its stamps count on, or that one of its signals reads."""
    if clock == "own":
        return replace(log, to_utc=None)
    behind = -GPS_AHEAD if clock == "gps" else 0.0
    if signal is None:
        return log if clock is None else replace(log, to_utc=behind)
    try:
        found = log.signal(signal.signal)
    except ValueError as error:
        raise InputError(f"{log.path}: for its time: {error}") from None
    read = found.read().channel().measured()
    read = read.take(read.values != 0)  # which a receiver sends until it has the time
    if not len(read):
        raise InputError(f"{log.path}: {found.name} never holds a time. Name another signal.")
    seconds = unwrap(in_seconds(read.values, signal, found.unit, log.path))
    return replace(log, to_utc=float(np.median(seconds - read.time)) + behind)


def join(logs: Sequence[Log], shifts: Sequence[float]) -> tuple[list[float], list[str]]:
    """What to add to each log's stamps so that they count from the first log's start; and notes."""
    first = logs[0]
    offsets, notes = [shifts[0] - first.start], []
    for log, shift in zip(logs[1:], shifts[1:], strict=True):
        offset, clock = shift - first.start, "their own stamps"
        if first.to_utc is not None and log.to_utc is not None:
            offset, clock = offset + log.to_utc - first.to_utc, "UTC"
            # A time of day has no date, so the day is the one that brings the files nearest.
            offset -= DAY * round((log.start + offset) / DAY)
        start, end, span = log.start + offset, log.end + offset, first.end - first.start
        if start > span + shifts[0] or end < shifts[0]:
            raise InputError(
                f"{log.path}: joined on {clock}, it lies at {start:.2f} to {end:.2f} s and "
                f"{first.path.name} at 0 to {span:.2f} s. Check that they are of one run, say "
                "what each counts with `clock: utc`, `gps` or `own`, or move one with `shift:`."
            )
        offsets.append(offset)
        notes.append(f"{log.path.name} and {first.path.name} are joined on {clock}")
    return offsets, notes
