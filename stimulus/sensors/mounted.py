"""An object sensor with a place on the car and a field of view, such as a radar."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evaluation.geometry import Footprint
from evaluation.units import DEGREE
from stimulus.sensors.objects import Slots, describe, uncovered
from stimulus.sensors.sensor import Reading, Sensor, Timing
from stimulus.world import World

Point = tuple[float, float]
#: A mount is at the car's side from this far off its middle, and at an edge within this, m.
AT_SIDE, AT_EDGE = 0.5, 0.5
#: From there no sensor is turned 30° towards the other side, or to within 20° of the other edge.
INWARD, LENGTHWISE = math.sin(30 * DEGREE), math.cos(20 * DEGREE)


def turned(x: float, y: float, angle: float) -> Point:
    cos, sin = math.cos(angle), math.sin(angle)
    return x * cos - y * sin, x * sin + y * cos


@dataclass(frozen=True)
class MountedSetup(Timing):
    rate: float = 25.0
    latency: float = 0.06
    edge: Literal["front", "rear"] = "front"  # `x` and `y` are from the middle of this edge
    x: float = 0.0
    y: float = 0.0
    heading_deg: float = 0.0
    range: float = 200.0
    half_angle_deg: float = 20.0
    reports: Literal["nearest", "centre"] = "nearest"
    axes: Literal["sensor", "vehicle"] = "sensor"  # the vehicle's start at its front edge

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.range > 0 and 0 < self.half_angle_deg <= 180):
            raise ValueError("range must be above 0, and half_angle_deg above 0 and at most 180")
        if not (abs(self.x) <= 30 and abs(self.y) <= 3 and abs(self.heading_deg) <= 360):
            raise ValueError("x must lie within ±30 m, y within ±3 m, and heading_deg within ±360")
        ahead, left = turned(1.0, 0.0, self.heading_deg * DEGREE)
        if abs(self.y) >= AT_SIDE and math.copysign(1.0, self.y) * left < -INWARD:
            raise ValueError(
                "it looks sideways into the car. y and heading_deg are both positive to the left"
            )
        if abs(self.x) <= AT_EDGE and (ahead if self.edge == "rear" else -ahead) > LENGTHWISE:
            raise ValueError(
                f"it looks into the car from the {self.edge} edge. Check edge and heading_deg, "
                "where 0 is ahead and 180 is back"
            )

    def place(self, length: float) -> Point:
        """From the middle of the front edge of a car of this length."""
        return self.x - (length if self.edge == "rear" else 0.0), self.y

    def covers(self, x: float, y: float) -> bool:
        """A point from the sensor, in the ego's axes."""
        bearing = math.remainder(math.atan2(y, x) - self.heading_deg * DEGREE, math.tau)
        return math.hypot(x, y) <= self.range and abs(bearing) <= self.half_angle_deg * DEGREE

    def point_of(self, outline: Footprint, x: float, y: float, yaw: float) -> Point | None:
        """What it reports of a target whose centre is there; None if that is out of view."""
        if self.reports == "centre":
            return (x, y) if self.covers(x, y) else None
        along, across = turned(-x, -y, -yaw)  # the sensor, as the target sees it
        ahead, aside = outline.length / 2, outline.width / 2
        nearest = min(max(along, -ahead), ahead), min(max(across, -aside), aside)
        corners = ((ahead, aside), (ahead, -aside), (-ahead, aside), (-ahead, -aside))
        points = ((x + dx, y + dy) for dx, dy in (turned(*p, yaw) for p in (nearest, *corners)))
        visible = (point for point in points if self.covers(*point))
        return min(visible, key=lambda point: math.hypot(*point), default=None)

    def reported(self, x: float, y: float, length: float) -> Point:
        """A point from the sensor in the ego's axes, in the axes that the sensor reports in."""
        if self.axes == "sensor":
            return turned(x, y, -self.heading_deg * DEGREE)
        own_x, own_y = self.place(length)
        return x + own_x, y + own_y

    @property
    def axes_heading(self) -> float:
        return self.heading_deg * DEGREE if self.axes == "sensor" else 0.0


class MountedSensor(Sensor):
    """Its quantities are those of the fused list, each after its name: `front.object_0_x`."""

    stream = "mounted"

    def __init__(self, name: str, setup: MountedSetup, seed: np.random.SeedSequence) -> None:
        super().__init__(setup, seed)
        self._setup, self._slots = setup, Slots(name)

    def measure(self, world: World, now: int) -> Reading:
        setup, motion, car = self._setup, world.motion, world.vehicle
        own_x, own_y = setup.place(car.length)
        centres = ((target, *world.seen_from_front(target.x, target.y)) for target in world.targets)
        places = [(target, x - own_x, y - own_y) for target, x, y in centres]
        forward = motion.speed - motion.yaw_rate * own_y
        sideways = motion.lateral_speed + motion.yaw_rate * (own_x + car.cg_to_front)
        speed = turned(forward, sideways, -setup.axes_heading)
        heading, seen = motion.yaw + setup.axes_heading, {}
        for target, x, y in uncovered(places, world):
            if point := setup.point_of(target.footprint, x, y, target.yaw - motion.yaw):
                where = setup.reported(*point, car.length)
                seen[target.id] = describe(target, *where, heading, speed, self.noise)
        return self._slots.fill(seen)
