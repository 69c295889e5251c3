"""Euro NCAP's lane departures: its paths, and the target that comes in the next lane.

Clauses are those of Lane Departure Collisions v1.1.
"""

from dataclasses import dataclass, field

import numpy as np

from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import MIN_ACTIVATION_SPEED, Arc, Drift, Function, Procedure
from evaluation.manoeuvres.targets import Dummy
from evaluation.settings import Kind, Parameter, Setting, Settings
from evaluation.units import KMH

ALTERNATIVE_PATHS = Setting(
    "alternative_paths",
    False,
    Kind.CHOICE,
    "The first run of a cell already takes the path for a system that acts early",
)
LKA_ON = Setting("lka_on", True, Kind.CHOICE, "LDP stays on beside ELK")

# Appendix A. The intended and the alternative arcs are tighter, above a departure rate.
RADII = ((140, 4800.0), (100, 2400.0), (70, 1200.0), (0, 600.0))  # from km/h, m
TIGHTER, TIGHTER_ABOVE = 2 / 3, 0.4
# fmt: off
RATES =          (0.2, 0.3, 0.4, 0.5,  0.6, 0.7,   0.8, 0.9,   1.0)
D2 =             (0.7, 0.9, 0.8, 0.75, 0.6, 0.525, 0.4, 0.225, 0.0)
ALTERNATIVE_D2 = (0.7, 0.9, 0.8, 1.0,  1.2, 1.4,   1.6, 1.8,   2.0)
# fmt: on
#: The indicator comes on this long before the arc, and within this much of that, s (3.2.2).
INDICATOR_LEAD, INDICATOR_TOLERANCE = 1.0, 0.5


@dataclass(frozen=True)
class EuroNcap(Procedure):
    any_speed = True

    def arc(self, drift: Drift, settings: Settings, acted_early: bool) -> Arc:
        """A drift that is varied within its tolerances keeps the radius of its cell."""
        kmh = round(settings.number(drift.speed_kmh), -1)
        radius = next(radius for least, radius in RADII if kmh >= least)
        alternative = acted_early or settings[ALTERNATIVE_PATHS]
        if (alternative or is_intended(drift)) and round(drift.rate, 1) > TIGHTER_ABOVE:
            radius *= TIGHTER
        steady = np.interp(drift.rate, RATES, ALTERNATIVE_D2 if alternative else D2)
        return Arc(radius, float(steady), yields=True)

    def switches(self, function: Function, settings: Settings) -> dict[str, bool]:
        """2.2.1 tests ELK together with LKA, and 3.1.3 records the warning in the same run."""
        return {"ldw_on": True, "ldp_on": settings[LKA_ON], "elk_on": True}

    def must_arm(self, drift: Drift, settings: Settings) -> bool:
        """A cell at which the function is off by design is red, and no fault of the bench."""
        return settings.number(drift.speed_kmh) > settings[MIN_ACTIVATION_SPEED] + 1

    def quiet_time(self, settings: Settings) -> float:
        return settings[QUIET_TIME]


@dataclass(frozen=True, kw_only=True)
class DriftAtTarget(Drift):
    """A drift into the path of a target, whose centre runs `offset` beyond the line."""

    target: Dummy
    target_speed_kmh: float
    offset: float
    impact: Parameter  # where the two would meet, in per cent
    procedure: Procedure = field(default=EuroNcap())

    def target_speed(self, settings: Settings) -> float:
        return self.target_speed_kmh * KMH

    def near_side(self, settings: Settings) -> float:
        """How far beyond the line the target's nearer side runs."""
        return self.offset - self.target.footprint(settings).width / 2


@dataclass(frozen=True, kw_only=True)
class Oncoming(DriftAtTarget):
    """`impact` counts across the ego's front, up to 100 at the corner that leaves the lane.

    A car meets that point with its nearer front corner, and a motorcycle with its front wheel.
    """

    def overlap(self, settings: Settings, ego_width: float) -> float:
        """Of the two outlines as their fronts meet, m."""
        wheel = self.target is not Dummy.CAR
        inside = (1 - settings.number(self.impact) / 100) * ego_width
        return inside + wheel * self.target.footprint(settings).width / 2


@dataclass(frozen=True, kw_only=True)
class Overtaken(DriftAtTarget):
    """`impact` counts along the ego's side from its rear. An `intended` drift is indicated."""

    intended: bool = False


def is_intended(drift: Drift) -> bool:
    return isinstance(drift, Overtaken) and drift.intended
