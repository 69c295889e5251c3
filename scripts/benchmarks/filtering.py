"""The arithmetic of leaving out the host's stalls. All times are in s of `time.perf_counter`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Span = tuple[float, float]

#: A stall also delays the frames of a tick that was due just before it, and the first period after.
BEFORE, AFTER = 0.005, 0.015
#: With less left, as a share or in s, a 99th percentile says nothing.
LEAST_SHARE, LEAST_SECONDS = 0.2, 3.0


@dataclass(frozen=True)
class Samples:
    #: When each was due. When it came must not matter, or the worst would be left out most often.
    due: Array
    values: Array


@dataclass(frozen=True)
class Filtered:
    p99: float  # NaN if too little is left
    left_out: float  # as a share of the samples


def p99(values: Array) -> float:
    return float(np.percentile(values, 99)) if len(values) else math.nan


def filtered(samples: Samples, stalls: Iterable[Span], length: float) -> Filtered:
    """Without each slice of this `length` that a stall touches."""
    if not len(samples.due):
        return Filtered(math.nan, math.nan)
    start = samples.due.min()
    slices = (samples.due - start) // length
    calm = np.ones(len(slices), bool)
    for began, ended in stalls:
        first, last = (began - BEFORE - start) // length, (ended + AFTER - start) // length
        calm &= (slices < first) | (slices > last)
    share = float(calm.mean())
    enough = share >= LEAST_SHARE and share * np.ptp(samples.due) >= LEAST_SECONDS
    return Filtered(p99(samples.values[calm]) if enough else math.nan, 1 - share)


def tick_lateness(start: float, period: float, lateness: Sequence[float]) -> Samples:
    """The bench's rule, for the empty loop too: a tick that is due within half a period of the
    last one sent is skipped, and counts as at least a period late."""
    values, not_before = [], 0.0
    for tick, late in enumerate(lateness):
        due = tick * period
        if due < not_before or late >= period:
            values.append(max(late, period))
        else:
            values.append(late)
            not_before = due + late + period / 2
    return Samples(start + np.arange(len(values), dtype=np.float64) * period, np.array(values))


def period_errors(arrivals: Iterable[Sequence[float]], cycle: float, ends: int) -> Samples:
    """From each message's arrivals, without so many periods at both `ends`."""
    due, errors = [np.empty(0)], [np.empty(0)]
    for times in arrivals:
        own = np.array(times[ends : len(times) - ends])
        due.append(own[:-1] + cycle)
        errors.append(np.abs(np.diff(own) - cycle))
    return Samples(np.concatenate(due), np.concatenate(errors))
