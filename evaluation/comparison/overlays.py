"""Two runs' curves on one time axis, with the bias and RMS error between them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from evaluation.channels import UNITS
from evaluation.comparison.alignment import Alignment
from evaluation.geometry import Side
from evaluation.rulings import DATA_GAP
from evaluation.trace import Channel, Trace

_ALONG = ("speed", "accel_x", "accel_request")
_ACROSS = ("yaw_rate", "steer_request")
_TARGETS = ("tv1_x", "tv1_speed", "tv2_x", "tv2_speed")


@dataclass(frozen=True, eq=False)
class Overlay:
    """Time counts from the event on which the runs are aligned."""

    name: str
    unit: str
    a: Channel
    b: Channel
    bias: float  # the mean of B less A, where both were measured
    rms: float


def from_event(trace: Trace, moment: float) -> Mapping[str, Channel]:
    return {name: replace(c, time=c.time - moment) for name, c in trace.channels.items()}


def overlays(
    a: Trace, b: Trace, alignment: Alignment, side: Side | None, unlike: Collection[str] = ()
) -> tuple[Overlay, ...]:
    """Of the channels that both have. Those in `unlike` mean something else on each side."""
    first, second = from_event(a, alignment.a), from_event(b, alignment.b)
    tyres = [f"dtle_{each}" for each in ((side,) if side else Side)]
    found = []
    for name in (*tyres, *_ALONG, *_TARGETS, *_ACROSS):
        if name in first and name in second and name not in unlike:
            one, other = first[name], second[name]
            error = _error(one, other)
            if error.size and (np.nan_to_num(one.values).any() or error.any()):
                bias, rms = float(error.mean()), float(np.sqrt(np.mean(error**2)))
                found.append(Overlay(name, UNITS[name], one, other, bias, rms))
    return tuple(found)


def _error(a: Channel, b: Channel) -> np.ndarray:
    """B less A on the slower one's stamps. A hole in either is left out, not bridged."""
    if len(a) < 2 or len(b) < 2:
        return np.empty(0)
    slow, fast, sign = (a, b, 1) if a.period >= b.period else (b, a, -1)
    slow = slow.take((slow.time >= fast.start) & (slow.time <= fast.end))
    after = np.searchsorted(fast.time, slow.time).clip(1, len(fast) - 1)
    whole = np.diff(fast.time)[after - 1] <= max(DATA_GAP.default, 2.5 * fast.period)
    error = sign * (fast.on(slow).values - slow.values)
    return np.asarray(error[whole & np.isfinite(error)])
