"""Columns with their own time stamps, on the rows of one table. No value is ever interpolated."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.analysis.export.columns import Column
from hil.base.errors import InputError

#: A value is held for so many of its usual intervals. One lost frame then leaves a gap.
HOLD = 1.5
MOST_CELLS = 200_000_000
MOST_ROWS = 20_000_000
_BLOCK = 1_000_000  # cells
_NANOSECOND = 1e-9

Index = NDArray[np.intp]
#: A column's values in some rows, and which of those rows have none.
Cells = tuple[NDArray[Any], NDArray[np.bool_]]


@dataclass(frozen=True, eq=False)
class _Clock:
    """The stamps that some columns share, on the scale by which rows are found."""

    stamps: NDArray[Any]
    reach: float  # for how long a sample stands

    def samples(self, rows: NDArray[Any]) -> Index:
        """For each row, the sample that stands in it, or -1."""
        if not len(self.stamps):
            return np.full(len(rows), -1)
        last = np.searchsorted(self.stamps, rows, "right") - 1
        return np.where(rows - self.stamps[last] <= self.reach, last, -1)


class Rows:
    """With no `rate`, a row for each time at which there is a sample, and each sample once.

    With one, rows at its multiples, in which each column holds its last sample while that is fresh.
    """

    def __init__(self, columns: Sequence[Column], rate: float | None) -> None:
        self.columns = columns
        self._keys = [(column.time.tobytes(), column.cycle) for column in columns]
        stamps = dict(zip(self._keys, (_nanoseconds(c.time) for c in columns), strict=True))
        every = np.unique(np.concatenate(list(stamps.values())))
        if rate is None:
            self._each_sample(stamps, every)
        else:
            self._at_rate(stamps, every, rate)

    def __len__(self) -> int:
        return len(self.time)

    def blocks(self, cells: int = _BLOCK) -> Iterator[tuple[Array, list[Cells]]]:
        """Some rows at a time: their times, and each column's cells."""
        step = max(cells // len(self.columns), 1)
        for first in range(0, len(self), step):
            rows = self._rows[first : first + step]
            found = {key: clock.samples(rows) for key, clock in self._clocks.items()}
            own = zip(self.columns, self._keys, strict=True)
            yield self.time[first : first + step], [_cells(c, found[key]) for c, key in own]

    def _each_sample(self, stamps: dict[Any, Index], every: Index) -> None:
        """A message that comes twice at one time gets two rows."""
        repeats, counts = {}, np.ones(len(every), np.intp)
        for key, own in stamps.items():
            repeats[key] = np.arange(len(own)) - np.searchsorted(own, own)
            np.maximum.at(counts, np.searchsorted(every, own), repeats[key] + 1)
        firsts = np.cumsum(counts) - counts
        self._check_size(int(counts.sum()))
        self.time: Array = np.repeat(every, counts) / 1e9
        self._rows = np.arange(len(self.time))
        self._clocks = {
            key: _Clock(firsts[np.searchsorted(every, own)] + repeats[key], 0)
            for key, own in stamps.items()
        }

    def _at_rate(self, stamps: dict[Any, Index], every: Index, rate: float) -> None:
        first = math.ceil((every[0] - 0.5) * _NANOSECOND * rate)
        last = math.floor((every[-1] + 0.5) * _NANOSECOND * rate)
        if last < first:
            raise InputError(f"--rate {rate:g}: no row falls within the run. Give a higher rate.")
        self._check_size(last - first + 1)
        self.time = np.arange(first, last + 1) / rate
        self._rows = _nanoseconds(self.time)
        self._clocks = {
            key: _Clock(own, HOLD * max(_usual_interval(own), key[1] * 1e9))
            for key, own in stamps.items()
        }

    def _check_size(self, rows: int) -> None:
        if rows > MOST_ROWS or rows * len(self.columns) > MOST_CELLS:
            raise InputError(
                f"{rows:,} rows of {len(self.columns):,} columns are over the limit of "
                f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Choose signals with --signal, give "
                "a lower --rate, or write an .mf4 file without one."
            )


def _nanoseconds(time: Array) -> Index:
    return np.round(time * 1e9).astype(np.int64)


def _usual_interval(stamps: Index) -> float:
    """The lower median, so that of two intervals a gap is never taken for the usual one."""
    intervals = np.sort(np.diff(np.unique(stamps)))
    return float(intervals[(len(intervals) - 1) // 2]) if len(intervals) else 0.0


def _cells(column: Column, samples: Index) -> Cells:
    if not len(column.values):
        return np.zeros(len(samples), column.values.dtype), samples < 0
    values = column.values[samples]
    return values, (samples < 0) | np.isnan(values)
