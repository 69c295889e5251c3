"""What cruise assist meets: targets ahead, curves, lane changes and signs."""

from dataclasses import dataclass

from evaluation.manoeuvres.base import QUIET_TIME, Unsigned
from evaluation.manoeuvres.targets import Dummy
from evaluation.settings import Kind, Setting


def _assumed(
    name: str, default: float, text: str, unit: str, low: float, high: float
) -> Setting[float]:
    return Setting(name, default, Kind.ASSUMED, text, unit, low, high)


TIME_GAP = _assumed("time_gap", 1.8, "The time gap that the driver sets", "s", 0.5, 5)
TARGET_DISTANCE = _assumed(
    "target_distance", 200.0, "Stationary and slow targets start this far ahead", "m", 90, 1000
)
FOLLOW_FIRST = _assumed(
    "follow_first", 2.0, "Steady following before a target brakes or cuts out", "s", 1.5, 30
)
BRAKING_EGO_SPEED = Setting(
    "braking_ego_speed",
    "set",
    Kind.RULING,
    "Behind the braking target, 120 km/h is the ego's set speed, or its speed at the start",
    choices=("set", "driven"),
)
CUTOUT_TTC = _assumed("cutout_ttc", 3.0, "TV1 cuts out at this TTC to TV2", "s", 1, 10)
CUTOUT_TIME = _assumed("cutout_time", 2.5, "TV1's move takes this long", "s", 1, 10)
CUTOUT_OFFSET = _assumed("cutout_offset", 3.5, "TV1 moves this far to the left", "m", 2, 6)
TRICYCLE_OVERLAP = _assumed(
    "tricycle_overlap", 0.5, "The share of the tricycle's width in the ego's path", "", 0.1, 1
)
BEND_STRAIGHT = _assumed("bend_straight", 5.0, "Straight driving before a curve", "s", 1, 60)
BEND_CLOTHOID = _assumed("bend_clothoid", 80.0, "Length of the clothoid", "m", 1, 500)
TIGHT_RADIUS = _assumed("bend_radius", 250.0, "Radius up to 100 km/h", "m", 100, 5000)
WIDE_RADIUS = _assumed("fast_bend_radius", 500.0, "Radius above 100 km/h", "m", 100, 5000)
BEND_TARGET = _assumed(
    "bend_target_distance", 100.0, "The target stands this far into the curve", "m", 0, 200
)
BLOCKER_OVERLAP = _assumed(
    "blocker_overlap", 1.0, "The blocking car's front is this far past the ego's rear", "m", -2.5, 4
)
LANE_CHANGE_WAIT = _assumed(
    "lane_change_wait", 10.0, "The driver waits this long for a lane change to begin", "s", 1, 60
)
SIGN_DISTANCE = _assumed("sign_distance", 150.0, "The sign starts this far ahead", "m", 100, 1000)
PREVIOUS_LIMIT = _assumed(
    "previous_limit_kmh", 120.0, "The limit on a sign passed at the start", "km/h", 105, 250
)

MANOEUVRE_SETTINGS = (
    *(TIME_GAP, TARGET_DISTANCE, FOLLOW_FIRST, BRAKING_EGO_SPEED),
    *(CUTOUT_TTC, CUTOUT_TIME, CUTOUT_OFFSET, TRICYCLE_OVERLAP),
    *(BEND_STRAIGHT, BEND_CLOTHOID, TIGHT_RADIUS, WIDE_RADIUS, BEND_TARGET),
    *(BLOCKER_OVERLAP, LANE_CHANGE_WAIT, SIGN_DISTANCE, PREVIOUS_LIMIT, QUIET_TIME),
)


@dataclass(frozen=True)
class Approach(Unsigned):
    """Coming up on a car that stands or drives slowly in the lane."""

    speed_kmh: float
    target_speed_kmh: float = 0.0


@dataclass(frozen=True)
class TargetBrakes(Unsigned):
    """The car ahead brakes to a stop."""

    speed_kmh: float
    target_speed_kmh: float
    deceleration: float


@dataclass(frozen=True)
class CutOut(Unsigned):
    """TV1, followed at the ego's speed, leaves the lane and uncovers the `target`, TV2."""

    speed_kmh: float
    target_speed_kmh: float = 0.0
    target: Dummy = Dummy.CAR


@dataclass(frozen=True)
class Bend(Unsigned):
    """From a straight into a curve. A run's side is the one that the road turns to."""

    speed_kmh: float
    radius: float | Setting[float]
    occupied: bool = False  # by a stationary car


@dataclass(frozen=True)
class LaneChange(Unsigned):
    """The driver asks for a lane change; if `blocked`, a car keeps pace in the blind spot."""

    speed_kmh: float
    blocked: bool = False


@dataclass(frozen=True)
class PassSign(Unsigned):
    speed_kmh: float
    limit_kmh: float
    led: bool = False
