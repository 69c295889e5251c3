"""Drifting out of the lane, on a straight and in a bend."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from evaluation.geometry import Boundary, Side
from evaluation.protocol import Manoeuvre
from evaluation.settings import Kind, Setting, Settings
from evaluation.units import KMH

MIN_ACTIVATION_SPEED = Setting(
    "min_activation_speed_kmh",
    60.0,
    Kind.CHOICE,
    "The maker's lowest activation speed",
    "km/h",
    0,
    150,
)
LANE_WIDTH = Setting(
    "lane_width", 3.75, Kind.CHOICE, "Lane width, where the case does not fix it", "m", 3.5, 3.75
)
ARC_RADIUS = Setting(
    "arc_radius", 1200.0, Kind.ASSUMED, "Radius of the arc that starts a drift", "m", 100, 10_000
)
ARC_EASING = Setting(
    "arc_easing",
    0.4,
    Kind.ASSUMED,
    "Time in which the robot eases into and out of the arc",
    "s",
    0.05,
    2,
)
STEADY_DRIFT = Setting(
    "steady_drift",
    0.0,
    Kind.ASSUMED,
    "Sideways distance from the arc's end to the line; 0 takes it from the departure rate",
    "m",
    0,
    1.5,
)
CURVE_DRIFT_RATE = Setting(
    "curve_drift_rate", 0.4, Kind.ASSUMED, "Departure rate in the bend", "m/s", 0.1, 1
)
LDP_ON_FOR_LDW = Setting("ldp_on_for_ldw", False, Kind.CHOICE, "LDP stays on in LDW runs")
ELK_ON_FOR_LDP = Setting("elk_on_for_ldp", False, Kind.CHOICE, "ELK stays on in LDP runs")
LDW_ON_FOR_LDP = Setting("ldw_on_for_ldp", True, Kind.CHOICE, "LDW stays on in LDP runs")
LDP_ON_FOR_ELK = Setting("ldp_on_for_elk", False, Kind.CHOICE, "LDP stays on in ELK runs")
LDW_ON_FOR_ELK = Setting("ldw_on_for_elk", True, Kind.CHOICE, "LDW stays on in ELK runs")

DRIFT_SETTINGS = (
    *(MIN_ACTIVATION_SPEED, LANE_WIDTH, ARC_RADIUS, ARC_EASING, STEADY_DRIFT),
    *(LDP_ON_FOR_LDW, ELK_ON_FOR_LDP, LDW_ON_FOR_LDP, LDW_ON_FOR_ELK),
)

#: The assumed steady stretch, m, by departure rate, m/s: the values of Euro NCAP's test paths.
STEADY_DRIFT_BY_RATE = {0.2: 0.70, 0.4: 0.80, 0.5: 0.75, 0.6: 0.60}


class Function(StrEnum):
    LDW = "ldw"
    LDP = "ldp"
    ELK = "elk"

    def switches(self, settings: Settings) -> dict[str, bool]:
        """Which functions are on while this one is tested (`ivista-lane` 5.1.1)."""
        on = {
            Function.LDW: (True, settings[LDP_ON_FOR_LDW], False),
            Function.LDP: (settings[LDW_ON_FOR_LDP], True, settings[ELK_ON_FOR_LDP]),
            Function.ELK: (settings[LDW_ON_FOR_ELK], settings[LDP_ON_FOR_ELK], True),
        }[self]
        return {f"{function}_on": value for function, value in zip(Function, on, strict=True)}


def drift_speed(nominal_kmh: float, settings: Settings) -> float:
    """The test speed in m/s (`ivista-lane` table A.1)."""
    return max(nominal_kmh, settings[MIN_ACTIVATION_SPEED] + 2) * KMH


@dataclass(frozen=True)
class Drift(Manoeuvre):
    """Straight, then an arc, then hands off at a steady departure `rate` toward a line."""

    function: Function
    side: Side
    rate: float
    boundary: Boundary = Boundary.DASHED
    lane_width: float | Setting[float] = LANE_WIDTH
    speed_kmh: float | Setting[float] = 72.0

    def speed(self, settings: Settings) -> float:
        return drift_speed(settings.number(self.speed_kmh), settings)

    def heading(self, settings: Settings) -> float:
        return math.asin(self.rate / self.speed(settings))

    def start_dtle(self, settings: Settings) -> float:
        """How far from the line the straight lies: the arc's width, and the steady stretch."""
        table = STEADY_DRIFT_BY_RATE
        steady = settings[STEADY_DRIFT] or np.interp(self.rate, list(table), list(table.values()))
        return settings[ARC_RADIUS] * (1 - math.cos(self.heading(settings))) + float(steady)


@dataclass(frozen=True)
class CurveDrift(Manoeuvre):
    """Drifting toward the outside of a bend. A run's side is the side it departs to."""

    radius: float
    rate: float | Setting[float] = CURVE_DRIFT_RATE
    speed_kmh: float = 72.0

    def speed(self, settings: Settings) -> float:
        return drift_speed(self.speed_kmh, settings)
