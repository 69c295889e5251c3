"""Putting the DAQ's sample numbers on the bench's clock, from sync edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evaluation.trace import Array
from hil.errors import BenchError

#: No crystal is this far out; such a fit means lost samples or a wrong sample rate.
MOST_DRIFT = 2000e-6


@dataclass(frozen=True)
class ClockFit:
    offset: float  # the bench's time at sample 0, s
    drift: float  # by which the DAQ's clock runs fast
    sample_rate: float
    uncertainty: float  # s: a bound on the error, between the first and the last sync edge

    def time(self, sample: ArrayLike) -> Array:
        return np.asarray(self.offset + np.asarray(sample) / self.sample_rate / (1 + self.drift))


def fit_clock(
    brackets: Sequence[tuple[float, float]], edges: ArrayLike, sample_rate: float
) -> ClockFit:
    """`brackets` are the bench's times before and after each command that made one of `edges`.

    Each edge lies for certain within its bracket. The error of a straight line is itself a
    straight line, so any two brackets bound it everywhere; the best pair gives the uncertainty.
    """
    seen = (np.asarray(edges) - 0.5) / sample_rate
    if len(seen) != len(brackets) or len(seen) < 2:
        raise BenchError(
            f"the DAQ saw {len(seen)} of {len(brackets)} sync edges. Check the wire from the sync "
            "output to its input, and its thresholds."
        )
    before, after = np.array(brackets).T
    middle, slack = (before + after) / 2, (after - before) / 2 + 0.5 / sample_rate
    pace, offset = np.polyfit(seen, middle, 1, w=1 / slack)
    errors = np.abs(offset + pace * seen - middle) + slack
    if abs(pace - 1) > MOST_DRIFT + (errors[0] + errors[-1]) / (seen[-1] - seen[0]):
        raise BenchError(f"the DAQ's clock is {abs(pace - 1):.1%} out: it has lost samples")
    first, second = np.triu_indices(len(seen), 1)
    shares = (seen[[0, -1], None] - seen[first]) / (seen[second] - seen[first])
    bounds = np.abs(1 - shares) * errors[first] + np.abs(shares) * errors[second]
    return ClockFit(
        float(offset), float(1 / pace - 1), sample_rate, float(bounds.max(axis=0).min())
    )
