"""Time stamps as loggers write them: times of day, midnight, repeats and jitter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.errors import InputError

HOUR = 3600.0
DAY = 24 * HOUR
WEEK = 7 * DAY
GPS_AHEAD = 18.0  # of UTC, in seconds, since 2017
UNIX_TIME = 1e9  # a stamp above this is taken to count from 1970
JITTER = 0.1  # a stamp may lie this far before the one above it
MOST_LATE = 0.1  # the share of a binary or CAN log's stamps that may lie further back
HHMMSS = "hhmmss"
HHMMSSMMM = "hhmmssmmm"  # with milliseconds, and no point
DAYS = "days"  # as a spreadsheet counts dates


def from_hhmmss(stamps: Array) -> Array:
    return np.round(stamps // 10_000 * 3600 + stamps // 100 % 100 * 60 + stamps % 100, 6)


def unwrap(time: Array) -> Array:
    """Carry on past midnight, and past the end of a GPS week."""
    steps = np.diff(time, prepend=time[:1])
    for period in (DAY, WEEK):
        time = time + period * np.cumsum(np.abs(steps + period) < 3600)
    return time


def put_in_order(
    time: Array, place: Callable[[int], str]
) -> tuple[Array, NDArray[np.intp] | slice, list[str]]:
    """The stamps in order, the rows' order to match, and notes. `place` names a row."""
    time = unwrap(time)
    behind = np.maximum.accumulate(time) - time
    if behind.max() > JITTER:
        row = int(np.argmax(behind > JITTER))
        raise InputError(
            f"{place(row)}: time goes back by {behind[row]:.6g} s. "
            "Sort the rows by time, or keep one recording a file."
        )
    order: NDArray[np.intp] | slice = slice(None)
    notes = []
    if behind.any():
        order = np.argsort(time, kind="stable")
        notes.append(f"stamps out of order: {np.count_nonzero(behind)}, now sorted")
    if repeats := np.count_nonzero(np.diff(time[order]) == 0):
        notes.append(f"repeated stamps: {repeats}; the last value at each is used")
    return time[order], order, notes
