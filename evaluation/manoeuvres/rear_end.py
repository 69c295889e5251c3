"""Driving at the rear of a target, with cruise control off (Euro NCAP Frontal Collisions 3.1.1)."""

from dataclasses import dataclass

from evaluation.manoeuvres.base import Unsigned
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Manoeuvre
from evaluation.settings import Kind, Setting, Settings
from evaluation.units import KMH

#: T0 is at this TTC, or this long before the target brakes, s (1.5.1).
T0_TTC, T0_BEFORE_BRAKING = 4.0, 1.0
#: The robot reacts to a warning after this time, s, and brakes up to this much, m/s² (4.3.3).
REACTION, HARDEST_ROBOT = 1.2, 4.5
#: An ECU that asks for this much is braking, m/s². The robot's speed control overcomes less.
BRAKING = 0.3

FCW_CELLS = Setting(
    "fcw_cells",
    "fcw",
    Kind.CHOICE,
    "The FCW cells are driven with the braking robot, or with AEB alone",
    choices=("fcw", "aeb"),
)
ROBOT_DECELERATION = Setting(
    "robot_deceleration",
    4.25,
    Kind.CHOICE,
    "The robot brakes this hard after a warning",
    "m/s^2",
    4,
    HARDEST_ROBOT,
)
ROBOT_LIFT_OFF = Setting(
    "robot_lift_off",
    1.0,
    Kind.ASSUMED,
    "The robot releases the accelerator this long after a warning",
    "s",
    0,
    REACTION,
)
TARGET_RAMP = Setting(
    "target_ramp", 0.0, Kind.ASSUMED, "A target builds up its braking in this time", "s", 0, 1
)


@dataclass(frozen=True)
class Braking(Unsigned):
    """The target brakes to a stop, from `headway` seconds ahead."""

    deceleration: float
    headway: float


@dataclass(frozen=True)
class RearEnd(Manoeuvre):
    """The middle of the target's rear is at `impact_percent` of the ego's width.

    0 % is the ego's right edge, and 100 % its left edge (1.2.5).
    """

    speed_kmh: float
    target_speed_kmh: float | None  # with None it is the ego's, also where that is varied
    impact_percent: float
    target: Dummy = Dummy.CAR
    braking: Braking | None = None
    fcw: bool = False  # the cell tests the warning

    def __post_init__(self) -> None:
        for name in ("speed_kmh", "target_speed_kmh"):
            if (value := getattr(self, name) or 0) < 0:
                raise ValueError(f"{name} takes a number from 0, not {value:g}")

    @property
    def target_speed(self) -> float:
        return (self.speed_kmh if self.target_speed_kmh is None else self.target_speed_kmh) * KMH

    def offset(self, ego_width: float) -> float:
        """Of the target's centre line, to the left of the ego's."""
        return (self.impact_percent / 100 - 0.5) * ego_width

    def robot_brakes(self, settings: Settings) -> bool:
        return self.fcw and settings[FCW_CELLS] == "fcw"
