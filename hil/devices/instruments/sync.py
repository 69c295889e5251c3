"""Putting the DAQ's sample numbers on the bench's clock, from sync edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evaluation.trace import Array
from hil.base.errors import BenchError

#: No crystal is this far out; such a fit means lost samples or a wrong sample rate.
MOST_DRIFT = 2000e-6
#: By this much, in s, two good clocks may stray from a straight line within a run.
WANDER = 1e-3


@dataclass(frozen=True)
class ClockFit:
    offset: float  # the bench's time at sample 0, s
    drift: float  # by which the DAQ's clock runs fast
    sample_rate: float
    uncertainty: float  # s: a bound on the error, over the sync edges and the span asked for

    def time(self, sample: ArrayLike) -> Array:
        return np.asarray(self.offset + np.asarray(sample) / self.sample_rate / (1 + self.drift))


def fit_clock(
    brackets: Sequence[tuple[float, float]],
    edges: ArrayLike,
    sample_rate: float,
    span: Sequence[float] = (),
) -> ClockFit:
    """`brackets` are the bench's times before and after each command that made one of `edges`.

    Each edge lies for certain within its bracket. The error of a straight line is itself a
    straight line, so any two brackets bound it everywhere; the best pair gives the uncertainty.
    It also covers the bench's times in `span`, which may lie outside the edges.
    """
    seen = (np.asarray(edges) - 0.5) / sample_rate
    if len(seen) != len(brackets) or len(seen) < 2:
        raise BenchError(
            f"the DAQ saw {len(seen)} of {len(brackets)} sync edges. Check the wire from the sync "
            "output to its input, and its thresholds."
        )
    before, after = np.array(brackets).T
    middle, slack = (before + after) / 2, (after - before) / 2 + 0.5 / sample_rate
    first, second = np.triu_indices(len(seen), 1)
    apart = seen[second] - seen[first]

    def a_line_fits(allowance: float) -> bool:
        """Each pair of brackets allows a range of slopes. A line fits all if those overlap."""
        slopes = (middle[second] - middle[first]) / apart
        leeway = (slack[first] + slack[second] + allowance) / apart
        return bool(
            (slopes - leeway).max(initial=1 - MOST_DRIFT)
            <= (slopes + leeway).min(initial=1 + MOST_DRIFT)
        )

    if not a_line_fits(WANDER):
        raise BenchError(
            "the sync edges do not lie where they were sent: the DAQ lost samples or runs at "
            "another rate, or the sync line is slower than sync.latency_ms allows"
        )
    pace, offset = np.polyfit(seen, middle, 1, w=1 / slack)
    errors = np.abs(offset + pace * seen - middle) + slack
    ends = np.concatenate((seen[[0, -1]], (np.asarray(span) - offset) / pace))
    shares = (ends[:, None] - seen[first]) / apart
    bounds = np.abs(1 - shares) * errors[first] + np.abs(shares) * errors[second]
    uncertainty = bounds.max(axis=0).min() + (0.0 if a_line_fits(0.0) else WANDER)
    return ClockFit(float(offset), float(1 / pace - 1), sample_rate, float(uncertainty))
