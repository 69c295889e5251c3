"""From values to the pixels of a drawing: scales, ticks, and lines thinned without losing peaks."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array, Channel
from hil.report.quantities import number

#: Of every drawing, and the part of it that lies between the axes.
WIDTH, LEFT, RIGHT = 560, 104, 548
#: A line keeps its lowest and its highest sample of each stretch this many pixels wide.
COLUMN = 2.0

Values = TypeVar("Values", float, Array)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    start: float  # the pixel of `low`
    end: float

    @classmethod
    def around(
        cls, values: Iterable[Array], start: float, end: float, pad: float = 0, least: float = 0.1
    ) -> "Scale":
        """One that spans at least `least`, and holds all finite `values` with room to spare."""
        joined = np.concatenate([np.empty(0), *values])
        finite = joined[np.isfinite(joined)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        room = max(pad * (high - low), (least - (high - low)) / 2, 1e-9 * abs(high))
        return cls(low - room, high + room, start, end)

    @property
    def density(self) -> float:
        """Pixels a unit."""
        return (self.end - self.start) / (self.high - self.low)

    def __call__(self, values: Values) -> Values:
        return self.start + (values - self.low) * self.density

    def pixel(self, value: float) -> float:
        """Held to the scale, so that an endless window ends at its edge."""
        return round(self(min(max(value, self.low), self.high)), 1)

    def ticks(self, spacing: float) -> list[tuple[float, str]]:
        """Round values at least `spacing` pixels apart: the pixel and label of each."""
        least = spacing / abs(self.density)
        if not 0 < least < math.inf:
            return []
        power = 10.0 ** math.floor(math.log10(least))
        step = next(power * n for n in (1, 2, 5, 10) if power * n >= least)
        steps = range(math.ceil(self.low / step - 1e-6), math.floor(self.high / step + 1e-6) + 1)
        return [(self.pixel(n * step), number(n * step)) for n in steps]


def extremes(columns: NDArray[np.int64], values: Array) -> NDArray[np.intp]:
    """The indices, in order, of the two ends and of each column's lowest and highest value."""
    order = np.lexsort((values, columns))
    starts = np.flatnonzero(np.diff(columns[order], prepend=columns.min() - 1))
    ends = np.append(starts[1:], len(order)) - 1
    return np.unique(np.concatenate(([0, len(order) - 1], order[starts], order[ends])))


def gaps_of(channel: Channel) -> NDArray[np.bool_]:
    """The samples that follow a data gap, across which no line is drawn."""
    return np.diff(channel.time, prepend=channel.time[:1]) > max(10 * channel.period, 0.25)


def line(x: Array, y: Array, breaks: NDArray[np.bool_] | None = None) -> str:
    """An SVG path through pixels. It lifts over NaN, and before each sample in `breaks`."""
    known = np.isfinite(x) & np.isfinite(y)
    stretch = np.cumsum(~known if breaks is None else ~known | breaks)[known]
    x, y = x[known], y[known]
    if not x.size:
        return ""
    # Columns count the way travelled, so that a path which turns round keeps both of its legs.
    travelled = np.cumsum(np.abs(np.diff(x, prepend=x[0])))
    kept = extremes((travelled / COLUMN).astype(np.int64), y)
    lifted = np.diff(stretch[kept], prepend=-1) > 0
    steps = "".join(["M%.1f %.1fh0" if lift else "L%.1f %.1f" for lift in lifted.tolist()])
    return steps % tuple(np.column_stack((x[kept], y[kept])).ravel().tolist())
