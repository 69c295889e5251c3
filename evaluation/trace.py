"""A recorded run: named channels, each with its own time stamps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evaluation.geometry import Body, Footprint

Array = NDArray[np.float64]
Span = tuple[float, float]


def parts_at(cuts: Sequence[float]) -> list[Span]:
    """The spans into which these moments cut a recording. With no cut there is none."""
    return list(pairwise((-math.inf, *cuts, math.inf))) if cuts else []


@dataclass(frozen=True, eq=False)
class Channel:
    """Samples in SI units at strictly rising times. NaN is a sample that was not measured."""

    time: Array
    values: Array
    accuracy: float = 0.0  # of a value
    time_accuracy: float = 0.0  # of a stamp, against the trace's clock

    @classmethod
    def of(
        cls, time: ArrayLike, values: ArrayLike, accuracy: float = 0.0, time_accuracy: float = 0.0
    ) -> "Channel":
        stamps, samples = np.asarray(time, np.float64), np.asarray(values, np.float64)
        if stamps.ndim != 1 or stamps.shape != samples.shape:
            raise ValueError("a channel needs one value for each time stamp")
        if not (np.isfinite(stamps).all() and (np.diff(stamps) > 0).all()):
            raise ValueError("a channel's time stamps must rise")
        return cls(stamps, samples, accuracy, time_accuracy)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def start(self) -> float:
        return float(self.time[0])

    @property
    def end(self) -> float:
        return float(self.time[-1])

    @cached_property
    def period(self) -> float:
        """The usual time between samples."""
        return float(np.median(np.diff(self.time))) if len(self) > 1 else 0.0

    def at(self, moment: float) -> float:
        """The value at `moment`, interpolated."""
        return float(np.interp(moment, self.time, self.values))

    def held_at(self, moment: float) -> float:
        """The last sample at or before `moment`, as suits a flag."""
        return float(self.values[max(int(np.searchsorted(self.time, moment, "right")) - 1, 0)])

    def between(self, start: float, end: float) -> "Channel":
        """The samples from `start` to `end`, and one more at each side so that both are covered."""
        first = max(int(np.searchsorted(self.time, start, "right")) - 1, 0)
        return self.take(slice(first, int(np.searchsorted(self.time, end, "left")) + 1))

    def within(self, start: float, end: float) -> "Channel":
        """The samples from `start` to `end` alone; if there is none, those at each side."""
        inside = self.take((self.time >= start) & (self.time <= end))
        return inside if len(inside) else self.between(min(start, end), end)

    def on(self, other: "Channel") -> "Channel":
        """Interpolated to the stamps of `other`."""
        return replace(self, time=other.time, values=np.interp(other.time, self.time, self.values))

    def doubt_at(self, index: int) -> float:
        """The uncertainty of an extreme: between samples the value may have gone further."""
        return self.accuracy + float(np.ptp(self.values[max(index - 1, 0) : index + 2])) / 2

    def take(self, index: slice | NDArray[np.bool_]) -> "Channel":
        return replace(self, time=self.time[index], values=self.values[index])

    def measured(self) -> "Channel":
        """The channel without its NaN samples."""
        known = np.isfinite(self.values)
        return self if known.all() else self.take(known)

    def with_values(self, values: Array) -> "Channel":
        return replace(self, values=values)

    def falls_to(self, level: float, after: float = -np.inf) -> float | None:
        """The first moment from `after` at which the value is at or below `level`, interpolated."""
        hits = np.flatnonzero((self.values <= level) & (self.time >= after))
        if not hits.size:
            return None
        i = int(hits[0])
        if i == 0 or not self.values[i - 1] > level:
            return float(self.time[i])
        share = (self.values[i - 1] - level) / (self.values[i - 1] - self.values[i])
        return max(float(self.time[i - 1] + share * (self.time[i] - self.time[i - 1])), after)

    def first_held(self, size: float, duration: float) -> float | None:
        """The first moment at which the value has stayed within ±`size` for `duration`."""
        inside = abs(self.values) <= size + 1e-9
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
        starts, ends = self.time[edges[::2]], self.time[edges[1::2] - 1]
        held = starts[ends - starts >= duration - 1e-6]
        return float(held[0]) + duration if held.size else None

    def rises_to(self, level: float, after: float = -np.inf) -> float | None:
        """The first moment from `after` at which the value is at or above `level`."""
        return self.with_values(-self.values).falls_to(-level, after)


@dataclass(frozen=True, eq=False)
class Trace:
    """All that the scoring core knows of a run, from a bench or from a track."""

    channels: Mapping[str, Channel]
    vehicle: Body | None = None
    targets: Mapping[str, Footprint] = field(default_factory=dict)  # by "tv1", "tv2"
    pulsed: frozenset[str] = frozenset()  # flags that blink, beside the alerts
    unproven: frozenset[str] = frozenset()  # flags from a line that was never seen to work
    lateness: float = 0.0  # the most that a stimulus reached the ECU late, s

    def __contains__(self, name: str) -> bool:
        return name in self.channels

    def __getitem__(self, name: str) -> Channel:
        return self.channels[name]

    def cut(self, start: float, end: float) -> "Trace":
        """The samples from `start` to just before `end`."""
        parts = {n: c.take((c.time >= start) & (c.time < end)) for n, c in self.channels.items()}
        return replace(self, channels=parts)

    @cached_property
    def start(self) -> float:
        return min((c.start for c in self.channels.values() if len(c)), default=0.0)

    @cached_property
    def end(self) -> float:
        return max((c.end for c in self.channels.values() if len(c)), default=0.0)
