"""Deceleration and its rate of change against C1 and C2 (`ivista-cruise-2023` annex A)."""

from dataclasses import dataclass

import numpy as np

from evaluation.filters import centred_change, centred_mean, low_pass
from evaluation.rulings import FILTER_CUTOFF, FILTER_ORDER
from evaluation.settings import Kind, Setting, Settings
from evaluation.trace import Channel
from evaluation.units import KMH

ISO_MEAN = 2.0  # s over which ISO 15622 takes the mean deceleration
C1_WINDOW = Setting(
    "c1_window",
    0.0,
    Kind.RULING,
    "C1 holds for the mean over this time; 0 is pointwise",
    "s",
    0,
    4,
    readings=(ISO_MEAN,),
)
C2_WINDOW = Setting(
    "c2_window",
    1.0,
    Kind.RULING,
    "C2 holds for the change in this time; 0 is pointwise",
    "s",
    0,
    4,
    readings=(0.0,),
)

#: Each limit is constant below the first speed and above the second, and linear between.
SPEEDS = (18 * KMH, 72 * KMH)
C1 = (5.0, 3.5)  # m/s² (A.1)
C2 = (5.0, 2.5)  # m/s³ (A.2)


@dataclass(frozen=True, eq=False)
class Limited:
    """A curve, and on the same stamps its limit at the speed of each moment."""

    curve: Channel
    limit: Channel

    @property
    def worst(self) -> int:
        """The index of the sample with the least margin."""
        return int((self.limit.values - self.curve.values).argmin())


@dataclass(frozen=True, eq=False)
class Comfort:
    deceleration: Channel  # filtered, point by point
    jerk: Channel  # the size of its slope, point by point
    c1: Limited
    c2: Limited


def comfort_curves(speed: Channel, accel_x: Channel, settings: Settings) -> Comfort:
    """From any raw speed and acceleration. `c1` and `c2` hold only windows that fit the data."""
    speed = speed.measured()
    smooth = low_pass(accel_x.measured(), settings[FILTER_CUTOFF], round(settings[FILTER_ORDER]))
    deceleration = smooth.with_values(-smooth.values)

    def limited(curve: Channel, ends: tuple[float, float]) -> Limited:
        limit = np.interp(speed.on(curve).values, SPEEDS, ends)
        return Limited(curve, Channel(curve.time, limit))

    def jerk(window: float) -> Channel:
        change = centred_change(deceleration, window)
        return change.with_values(abs(change.values))

    return Comfort(
        deceleration,
        jerk(0.0),
        limited(centred_mean(deceleration, settings[C1_WINDOW]), C1),
        limited(jerk(settings[C2_WINDOW]), C2),
    )
