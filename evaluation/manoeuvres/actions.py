"""What a script can do to the world, as values: the start, and one class for each verb.

A verb has the same name and keys in Python and in YAML. Lengths are in m, times in s and
accelerations in m/s². Each class raises ValueError, with the remedy, for a value out of range.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from numbers import Real
from typing import ClassVar

from evaluation.channels import DRIVER_FLAGS
from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.targets import Dummy

MOST_TARGETS = 32  # in one run

#: The driver's controls, each with its range. `set_speed` is in m/s, as the quantity is.
SWITCHES: Mapping[str, tuple[float, float]] = {
    **dict.fromkeys(("ldw_on", "ldp_on", "elk_on", "acc_on", "lcc_on"), (0, 1)),
    **dict.fromkeys((*DRIVER_FLAGS, "hands_on", "ignition"), (0, 1)),
    "set_speed_kmh": (0, 300),
    "set_speed": (0, 85),
    "time_gap": (0.1, 10),
}
#: By the name of a field.
_RANGES: Mapping[str, tuple[float, float]] = {
    **dict.fromkeys(("speed_kmh", "to_kmh"), (0, 300)),
    **dict.fromkeys(("accel", "deceleration"), (0.1, 15)),
    **dict.fromkeys(("ahead", "behind"), (-30, 2000)),
    "limit_kmh": (5, 300),
    "rate": (0.01, 3),
    "amplitude": (0.01, 3),
    "period": (1, 120),
    "duration": (0.5, 120),
    "radius": (30, 100_000),
    "clothoid": (1, 1000),
    "lane": (-5, 5),
    "offset": (-5, 5),
    "lane_width": (2, 6),
}


def check_number(name: str, value: object, low: float, high: float) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise ValueError(f"{name} takes a number from {low:g} to {high:g}, not {value!r:.40}.")


def check_switch(name: str, value: object) -> None:
    if name not in SWITCHES:
        raise ValueError(f'there is no switch "{name}". Choose from {", ".join(SWITCHES)}.')
    check_number(name, value, *SWITCHES[name])
    if SWITCHES[name] == (0, 1) and value not in (0, 1):
        raise ValueError(f"{name} takes 0 or 1, not {value!r}.")


@dataclass(frozen=True)
class _Ranged:
    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if each.name in _RANGES and not (value is None and each.default is None):
                check_number(each.name, value, *_RANGES[each.name])


@dataclass(frozen=True)
class DriveStart(_Ranged):
    """Where the lead-in brings the car: on a straight road, `offset` left of the lane's centre."""

    speed_kmh: float = 0.0
    switches: Mapping[str, float] = field(default_factory=dict)
    offset: float = 0.0
    lane_width: float | None = None  # by default the setting
    left_line: Boundary = Boundary.DASHED
    right_line: Boundary = Boundary.DASHED
    #: The ECU's flags that the lead-in waits for. By default, those of the functions that are on.
    armed: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in self.switches.items():
            check_switch(name, value)


@dataclass(frozen=True)
class Action(_Ranged):
    """It takes no time: it starts something, which goes on beside the later steps."""

    verb: ClassVar[str]

    def __str__(self) -> str:
        """The verb, its first value, and each other that is not the default."""
        words = [self.verb]
        for index, each in enumerate(fields(self)):
            value = getattr(self, each.name)
            if value is not None and not (index and value == each.default):
                bare = isinstance(value, str) and not index
                words.append(_spelt(value) if bare else f"{each.name}={_spelt(value)}")
        return " ".join(words)


def _spelt(value: object) -> str:
    if isinstance(value, Enum):
        return value.name.lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class ChangeSpeed(Action):
    """The robot takes the pedals. While ACC is on, the set speed changes instead."""

    verb = "speed"
    to_kmh: float
    accel: float = 2.5


@dataclass(frozen=True)
class FeetOff(Action):
    """The ECU's requests now drive and brake the car. With none, it keeps its speed."""

    verb = "feet_off"


@dataclass(frozen=True)
class HandsOff(Action):
    """The ECU's requests now steer the car. With none, it goes straight on."""

    verb = "hands_off"


@dataclass(frozen=True)
class StartDrift(Action):
    """An arc to the departure `rate`, in m/s. Then the robot lets go, except in a curve."""

    verb = "drift"
    side: Side
    rate: float = 0.4
    hands_off: bool = True


@dataclass(frozen=True)
class Weave(Action):
    """About the lane's centre, first to the left, until another verb steers."""

    verb = "weave"
    amplitude: float = 0.2
    period: float = 8.0


@dataclass(frozen=True)
class SteerBack(Action):
    """The robot steers to the centre of the lane that it last kept, or `offset` left of that."""

    verb = "steer_back"
    duration: float = 3.0
    offset: float = 0.0


@dataclass(frozen=True)
class ChangeLane(Action):
    verb = "change_lane"
    side: Side
    duration: float = 5.0


@dataclass(frozen=True)
class Curve(Action):
    """From `ahead` of the car on, a clothoid into an arc that lasts until `straight`."""

    verb = "curve"
    side: Side
    radius: float = 500.0
    ahead: float = 0.0
    clothoid: float = 80.0


@dataclass(frozen=True)
class Straight(Action):
    verb = "straight"
    ahead: float = 0.0
    clothoid: float = 80.0


@dataclass(frozen=True)
class AddSign(Action):
    verb = "sign"
    limit_kmh: float
    ahead: float = 100.0
    led: bool = False


@dataclass(frozen=True)
class AddTarget(Action):
    """`ahead` is from the ego's front to its rear, `behind` from its front to the ego's rear.

    `lane` counts from the ego's, left positive. The first target of a run is tv1.
    """

    verb = "add_target"
    ahead: float | None = None
    behind: float | None = None
    lane: int = 0
    speed_kmh: float | None = None  # by default the ego's
    kind: Dummy = Dummy.CAR
    offset: float = 0.0  # left of its lane's centre

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.ahead is None) == (self.behind is None):
            raise ValueError("a target needs either `ahead` or `behind`, in metres.")
        if self.lane % 1:
            raise ValueError("lane takes a whole number. Give the rest as `offset`, in metres.")


@dataclass(frozen=True)
class TargetSpeed(Action):
    """Here and below, `target` is tv1, tv2 and so on. By default it is the last one added."""

    verb = "target_speed"
    to_kmh: float
    accel: float = 2.0
    target: str | None = None


@dataclass(frozen=True)
class TargetBrake(Action):
    verb = "target_brakes"
    deceleration: float = 4.0
    to_kmh: float = 0.0
    target: str | None = None


@dataclass(frozen=True)
class TargetCutIn(Action):
    """To the centre of the ego's lane."""

    verb = "cut_in"
    duration: float = 2.5
    target: str | None = None


@dataclass(frozen=True)
class TargetCutOut(Action):
    """To the centre of the lane beside its own."""

    verb = "cut_out"
    side: Side
    duration: float = 2.5
    target: str | None = None


DOORS = tuple(name.removeprefix("door_") for name in DRIVER_FLAGS if name.startswith("door_"))


@dataclass(frozen=True)
class OpenDoor(Action):
    verb = "open_door"
    door: str = "front_left"

    def __post_init__(self) -> None:
        if self.door not in DOORS:
            raise ValueError(f'there is no door "{self.door}". Choose from {", ".join(DOORS)}.')


@dataclass(frozen=True)
class CloseDoor(OpenDoor):
    verb = "close_door"


@dataclass(frozen=True)
class Indicate(Action):
    verb = "indicator"
    side: str  # left, right or off

    def __post_init__(self) -> None:
        if self.side not in (*Side, "off"):
            raise ValueError(f"the indicator takes left, right or off, not {self.side!r:.40}.")


@dataclass(frozen=True)
class Switch(Action):
    """Any of `SWITCHES`. With ACC or lane centring on, the robot leaves pedals or wheel to it."""

    verb = "switch"
    name: str
    to: float = 1.0

    def __post_init__(self) -> None:
        check_switch(self.name, self.to)


VERBS: Mapping[str, type[Action]] = {
    kind.verb: kind
    for kind in (
        *(ChangeSpeed, FeetOff, HandsOff, StartDrift, Weave, SteerBack, ChangeLane),
        *(Curve, Straight, AddSign),
        *(AddTarget, TargetSpeed, TargetBrake, TargetCutIn, TargetCutOut),
        *(OpenDoor, CloseDoor, Indicate, Switch),
    )
}
