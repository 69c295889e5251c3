"""Drifting out of the lane, on a straight and in a curve."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import ClassVar

from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.base import QUIET_TIME, Unsigned
from evaluation.settings import Derived, Kind, Parameter, Setting, Settings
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
ROOM_TIME = Setting(
    "room_time",
    1.7,
    Kind.ASSUMED,
    "For LDP and ELK, the arc ends at least this long before the line, as far as the lane allows",
    "s",
    0,
    5,
)
CURVE_DRIFT_RATE = Setting(
    "curve_drift_rate", 0.4, Kind.ASSUMED, "Departure rate in the curve", "m/s", 0.1, 1
)
LDP_ON_FOR_LDW = Setting("ldp_on_for_ldw", False, Kind.CHOICE, "LDP stays on in LDW runs")
ELK_ON_FOR_LDP = Setting("elk_on_for_ldp", False, Kind.CHOICE, "ELK stays on in LDP runs")
LDW_ON_FOR_LDP = Setting("ldw_on_for_ldp", True, Kind.CHOICE, "LDW stays on in LDP runs")
LDP_ON_FOR_ELK = Setting("ldp_on_for_elk", False, Kind.CHOICE, "LDP stays on in ELK runs")
LDW_ON_FOR_ELK = Setting("ldw_on_for_elk", True, Kind.CHOICE, "LDW stays on in ELK runs")

DRIFT_SETTINGS = (
    *(
        MIN_ACTIVATION_SPEED,
        LANE_WIDTH,
        ARC_RADIUS,
        ARC_EASING,
        STEADY_DRIFT,
        ROOM_TIME,
        QUIET_TIME,
    ),
    *(LDP_ON_FOR_LDW, ELK_ON_FOR_LDP, LDW_ON_FOR_LDP, LDW_ON_FOR_ELK),
)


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


@dataclass(frozen=True)
class ProtocolSpeed(Derived):
    """A test speed in km/h, raised to 2 km/h above the activation speed (`ivista-lane` table A.1).

    `ahead_of` is for a target, which keeps its lead over that speed. A speed that the user has
    chosen is driven as it is.
    """

    nominal: float | Setting[float]
    ahead_of: "ProtocolSpeed | None" = None

    def under(self, settings: Settings) -> float:
        nominal, ego = settings.number(self.nominal), self.ahead_of
        if isinstance(self.nominal, Setting) and nominal != self.nominal.default:
            return nominal
        if ego:
            return nominal + ego.under(settings) - settings.number(ego.nominal)
        return max(nominal, settings[MIN_ACTIVATION_SPEED] + 2)


LANE_SPEED = ProtocolSpeed(72.0)


@dataclass(frozen=True)
class Arc:
    """The turn that starts a drift, and where it ends."""

    radius: float
    #: Sideways from its end to the line, m. With None, the bench leaves the ECU room to act.
    steady: float | None = None
    #: The bench may shorten `steady` to fit the lane, and lengthen it for a second retry.
    yields: bool = False
    #: With no `steady`, it may tighten the arc where the lane has too little room.
    tightens: bool = False


@dataclass(frozen=True)
class Procedure:
    """How a protocol has its drifts driven. This is IVISTA's way; another derives from it."""

    #: The robot allows for the car's lag at the case's speed. At 130 km/h it overshoots without.
    any_speed: ClassVar[bool] = False

    def arc(self, drift: "Drift", settings: Settings, acted_early: bool) -> Arc:
        """With `acted_early`, it is for a retry: the ECU acted before the rate was reached."""
        radius = settings[ARC_RADIUS]
        return Arc(radius, settings[STEADY_DRIFT] or None, tightens=radius == ARC_RADIUS.default)

    def switches(self, function: Function, settings: Settings) -> dict[str, bool]:
        return function.switches(settings)

    def must_arm(self, drift: "Drift", settings: Settings) -> bool:
        """If not, a function that is off at this speed is tested all the same."""
        return True

    def quiet_time(self, settings: Settings) -> float:
        """How much longer the run-up lasts, to expose an ECU that acts with no hazard, s."""
        return 0.0


@dataclass(frozen=True)
class Drift(Unsigned):
    """Straight, then an arc, then hands off at a steady departure `rate` toward a line."""

    function: Function
    side: Side
    rate: float
    boundary: Boundary = Boundary.DASHED
    lane_width: float | Setting[float] = LANE_WIDTH
    speed_kmh: Parameter = LANE_SPEED
    procedure: Procedure = field(default=Procedure(), kw_only=True)

    def speed(self, settings: Settings) -> float:
        return settings.number(self.speed_kmh) * KMH

    def heading(self, settings: Settings) -> float:
        return math.asin(self.rate / self.speed(settings))

    def growth(self, settings: Settings) -> float:
        """How fast the departure rate rises on the arc, m/s²."""
        return self.speed(settings) ** 2 / self.procedure.arc(self, settings, False).radius


@dataclass(frozen=True)
class CurveDrift(Unsigned):
    """Drifting toward the outside of a curve. A run's side is the side it departs to."""

    radius: float
    rate: float | Setting[float] = CURVE_DRIFT_RATE
    speed_kmh: Parameter = LANE_SPEED

    def speed(self, settings: Settings) -> float:
        return settings.number(self.speed_kmh) * KMH
