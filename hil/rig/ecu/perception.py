"""The ECU's picture of its situation, from the signals that it has received."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import repeat

LEFT, RIGHT = 1, -1
SIDE_NAMES = {LEFT: "left", RIGHT: "right"}
NO_LINE, DASHED, SOLID, EDGE = range(4)

#: The vehicle that the ECU is built for, until the bus says otherwise.
CODING = {
    "vehicle_length": 4.8,
    "vehicle_width": 1.85,
    "vehicle_tyre_span": 1.8,
    "vehicle_front_overhang": 0.95,
    "vehicle_wheelbase": 2.8,
}
_WHEELS = ("wheel_speed_rear_left", "wheel_speed_rear_right")
_OBJECT = ("id", "x", "y", "speed_x", "accel", "length", "width")
_SLOTS = [(f"object_{n}_valid", [f"object_{n}_{name}" for name in _OBJECT]) for n in range(8)]
_LINES = [
    (side, f"lane_{name}_type", f"lane_{name}_heading", f"lane_{name}_offset")
    for side, name in SIDE_NAMES.items()
]
_ZEROS = repeat(0.0)
PREVIEW = (20, 40, 60, 80, 100, 120)  # m ahead, at which the camera gives the curvature
_CURVATURES = ("lane_left_curvature", *(f"lane_curvature_{ahead}" for ahead in PREVIEW))
NEXT_LANE = 3.5  # m from the ego's side, within which a vehicle is a neighbour
ONCOMING, ONCOMING_TTC = 2.0, 5.0  # m/s toward the ego from which a vehicle is a threat, and s


@dataclass(slots=True)
class Object:
    """Its centre, from the middle of the ego's front edge."""

    id: float
    x: float
    y: float
    relative_speed: float
    accel: float
    length: float
    width: float

    @property
    def gap(self) -> float:
        return self.x - self.length / 2


@dataclass(slots=True)
class Neighbour:
    """A vehicle in the next lane that has not yet overtaken."""

    side: int
    behind: float  # from its front to the ego's rear edge; negative alongside
    closing: float

    def within(self, distance: float, ttc: float, slack: float = 0.0) -> bool:
        return self.behind < max(distance, ttc * self.closing) + slack


@dataclass(slots=True)
class Line:
    side: int
    kind: int
    distance: float  # from the front tyre, positive inside
    approach: float  # m/s toward it

    def distance_in(self, seconds: float) -> float:
        return self.distance - self.approach * seconds


class Situation:
    __slots__ = ("lead", "lines", "neighbours", "objects", "signals", "speed", "time", "yaw_rate")

    def __init__(self, time: float, signals: Mapping[str, float]) -> None:
        self.time = time
        self.signals = signals
        self.speed = signals.get("speed") or sum(signals.get(w, 0.0) for w in _WHEELS) / 2
        self.yaw_rate = signals.get("yaw_rate", 0.0)
        self.lines: dict[int, Line] = {}
        self.objects: list[Object] = []
        self.neighbours: list[Neighbour] = []
        self._find_lines()
        for valid, names in _SLOTS:
            if signals.get(valid):
                self.objects.append(other := Object(*map(signals.get, names, _ZEROS)))
                if neighbour := self._neighbour(other):
                    self.neighbours.append(neighbour)
        self.lead: Object | None = None  # once it has been chosen

    @property
    def centre(self) -> float:
        """How far to the left the middle of the lane is."""
        return (self.lines[LEFT].distance - self.lines[RIGHT].distance) / 2

    def curvatures(self) -> list[float]:
        """Of the lane here, and at each distance of `PREVIEW`."""
        return list(map(self.signals.get, _CURVATURES, _ZEROS))

    def coded(self, name: str) -> float:
        return self.signals.get(name) or CODING[name]

    def switched_on(self, switch: str) -> bool:
        """A function whose switch is not on the bus is on."""
        return bool(self.signals.get(switch, 1.0))

    def engaged(self, switch: str) -> bool:
        """A function that drives the car is off unless the bus says otherwise."""
        return bool(self.signals.get(switch))

    def indicating(self, side: int) -> bool:
        return bool(self.signals.get(f"indicator_{SIDE_NAMES[side]}"))

    def threatened_from(self, side: int) -> bool:
        """Whether a move to this side would meet a vehicle there."""
        return any(n.side == side and n.within(6.0, 5.0) for n in self.neighbours) or any(
            self.speed + other.relative_speed < -ONCOMING
            and 0 < other.gap < -ONCOMING_TTC * other.relative_speed
            and self._next_lane(other) == side
            for other in self.objects
        )

    def _next_lane(self, other: Object) -> int:
        """The side on which it is in the next lane, or 0."""
        # Along the lane, so that a vehicle far away keeps its place while the ego turns.
        y = other.y - other.x * self.signals.get("lane_left_heading", 0.0)
        gap = abs(y) - (self.coded("vehicle_width") + other.width) / 2
        return (LEFT if y > 0 else RIGHT) if -0.3 < gap < NEXT_LANE else 0

    def _neighbour(self, other: Object) -> Neighbour | None:
        if other.x > other.length / 2 or not (side := self._next_lane(other)):
            return None
        behind = -self.coded("vehicle_length") - other.x - other.length / 2
        return Neighbour(side, behind, other.relative_speed)

    def _find_lines(self) -> None:
        signals, overhang = self.signals, self.coded("vehicle_front_overhang")
        half_span = self.coded("vehicle_tyre_span") / 2
        # The camera swings with the nose, about a point near the middle of the wheelbase.
        swing = self.yaw_rate * (overhang + 0.45 * self.coded("vehicle_wheelbase"))
        for side, type_name, heading_name, offset_name in _LINES:
            if kind := signals.get(type_name):
                heading = signals.get(heading_name, 0.0)
                at_axle = signals.get(offset_name, 0.0) - heading * overhang
                approach = side * (swing - self.speed * heading)
                self.lines[side] = Line(side, round(kind), side * at_axle - half_span, approach)
