"""A target that overtakes the ego, which drives on, stands with a door open, or drifts at it."""

from dataclasses import dataclass
from enum import StrEnum

from evaluation.manoeuvres.base import Unsigned
from evaluation.manoeuvres.drift import LANE_SPEED, Drift, ProtocolSpeed
from evaluation.manoeuvres.targets import Dummy
from evaluation.settings import Kind, Parameter, Setting, Settings
from evaluation.units import KMH

BSD_GAP = Setting("bsd_gap", 1.5, Kind.ASSUMED, "Between the vehicles' sides for BSD", "m", 0.1, 6)
DOW_GAP = Setting("dow_gap", 1.0, Kind.ASSUMED, "Between the vehicles' sides for DOW", "m", 0.1, 6)
RUN_UP = Setting(
    "run_up", 2.0, Kind.ASSUMED, "The run starts this long before the start window", "s", 0.5, 30
)
RUN_ON = Setting(
    "run_on", 1.0, Kind.ASSUMED, "The run lasts this long past the last window", "s", 0.1, 30
)
OVERTAKER_OFFSET = Setting(
    "overtaker_offset",
    1.5,
    Kind.ASSUMED,
    "For ELK, the target's centre runs this far beyond the line",
    "m",
    0.5,
    3,
)
OVERTAKER_IMPACT = Setting(
    "overtaker_impact",
    0.0,
    Kind.ASSUMED,
    "Without ELK, the target's front meets the ego this far ahead of its rear axle",
    "m",
    -1,
    5,
)


@dataclass(frozen=True)
class Behind:
    """A mark for the target's front: so far, and so long at the closing speed, behind the ego."""

    distance: float = 0.0
    ttc: float = 0.0

    def __str__(self) -> str:
        return f"TTC {self.ttc:g} s" if self.ttc else f"{self.distance:g} m behind"


#: `ivista-side-2023` 3.2
LINE_A, LINE_B = Behind(30.0), Behind(3.0)


class Door(StrEnum):
    FRONT = "front"
    REAR = "rear"


@dataclass(frozen=True)
class Overtake(Unsigned):
    """The target comes from behind `start` in a straight line. With a `door`, it tests DOW."""

    speed_kmh: float | Setting[float]
    target_speed_kmh: float | Setting[float]
    target: Dummy = Dummy.CAR
    door: Door | None = None
    gap: float | Setting[float] = BSD_GAP
    start: Behind = LINE_A
    passes: bool = True  # else the run ends once the target is level with the ego's rear

    def speeds(self, settings: Settings) -> tuple[float, float]:
        """The ego's and the target's, in m/s."""
        return settings.number(self.speed_kmh) * KMH, settings.number(self.target_speed_kmh) * KMH


OVERTAKER_SPEED = ProtocolSpeed(80.0, LANE_SPEED)


@dataclass(frozen=True)
class DriftAtOvertaker(Drift):
    """A drift into the path of a car that overtakes in the next lane."""

    target_speed_kmh: Parameter = OVERTAKER_SPEED

    def target_speed(self, settings: Settings) -> float:
        return settings.number(self.target_speed_kmh) * KMH
