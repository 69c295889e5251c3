"""A fused object list, and the next speed sign."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from evaluation.units import DEGREE, KMH
from stimulus.sensors.sensor import Reading, Sensor, Timing
from stimulus.targets import Target
from stimulus.world import World

MOST_SLOTS = 64
#: A slot's quantities, as `object_{n}_x`. Place and speeds are relative to the ego.
SLOT_UNITS = {
    **dict.fromkeys(("valid", "id", "kind"), ""),
    **dict.fromkeys(("x", "y", "length", "width", "range"), "m"),
    **dict.fromkeys(("speed_x", "speed_y", "range_rate", "ground_speed"), "m/s"),
    **dict.fromkeys(("yaw", "bearing"), "rad"),
    "accel": "m/s^2",  # over the ground, along its own heading
}
SIGN_UNITS = {"sign_valid": "", "sign_x": "m", "sign_y": "m", "sign_limit": "m/s", "sign_led": ""}


def of_sensor(sensor: str, quantity: str) -> str:
    """A named sensor's quantity, as `front.object_0_x`. The fused list has no name."""
    return sys.intern(f"{sensor}.{quantity}" if sensor else quantity)


@cache
def slot_names(sensor: str = "") -> list[tuple[str, ...]]:
    slots = range(MOST_SLOTS)
    return [tuple(of_sensor(sensor, f"object_{n}_{name}") for name in SLOT_UNITS) for n in slots]


def list_units(sensor: str = "") -> dict[str, str]:
    """Every quantity of one object list."""
    slots = (zip(names, SLOT_UNITS.values(), strict=True) for names in slot_names(sensor))
    return {of_sensor(sensor, "object_count"): "", **{n: unit for s in slots for n, unit in s}}


SLOT_NAMES = slot_names()
OBJECT_UNITS = list_units() | SIGN_UNITS | {"objects_yaw_rate": "rad/s"}
#: A target, and where its centre is from the sensor, in the ego's axes.
Placed = tuple[Target, float, float]


class Slots:
    """An object keeps its slot for as long as it is seen."""

    def __init__(self, sensor: str = "") -> None:
        self._names, self._count = slot_names(sensor), of_sensor(sensor, "object_count")
        self._taken: dict[int, int] = {}

    def fill(self, seen: Mapping[int, Sequence[float]]) -> Reading:
        """`seen` has the values of `SLOT_UNITS`, by target id."""
        reading = {self._count: float(len(seen))}
        for lost in self._taken.keys() - seen.keys():
            reading |= dict.fromkeys(self._names[self._taken.pop(lost)], 0.0)
        for identity, values in seen.items():
            if identity not in self._taken:
                self._taken[identity] = min(set(range(MOST_SLOTS)) - set(self._taken.values()))
            reading.update(zip(self._names[self._taken[identity]], values, strict=True))
        return reading


@dataclass(frozen=True)
class ObjectSetup(Timing):
    rate: float = 25.0
    latency: float = 0.06
    range: float = 200.0  # ahead, within the half angle
    half_angle_deg: float = 20.0
    rear_range: float = 200.0  # behind and beside: past every window, so an early warning shows
    near_range: float = 20.0  # all round
    sign_range: float = 80.0

    def covers(self, x: float, y: float, half_length: float) -> bool:
        distance = math.hypot(x, y) - half_length
        if x <= 0:
            return distance <= self.rear_range
        ahead = abs(math.atan2(y, x)) <= self.half_angle_deg * DEGREE
        return distance <= (self.range if ahead else self.near_range)


class ObjectList(Sensor):
    """An object is its footprint's centre, from the middle of the ego's front edge."""

    stream = "objects"

    def __init__(self, setup: ObjectSetup, seed: np.random.SeedSequence) -> None:
        super().__init__(setup, seed)
        self._setup = setup
        self._slots = Slots()

    def measure(self, world: World, now: int) -> Reading:
        sign, motion = self._sign(world), world.motion
        places = [(target, *world.seen_from_front(target.x, target.y)) for target in world.targets]
        own = motion.speed, motion.lateral_speed
        seen = {
            target.id: describe(target, x, y, motion.yaw, own, self.noise)
            for target, x, y in uncovered(places, world)
            if self._setup.covers(x, y, target.footprint.length / 2)
        }
        return sign | self._slots.fill(seen) | {"objects_yaw_rate": motion.yaw_rate}

    def _sign(self, world: World) -> Reading:
        for sign in world.signs:
            x, y = world.seen_from_front(*world.road.pose(sign.station, sign.offset)[:2])
            if 0 < x <= self._setup.sign_range and abs(y) <= x:
                values = (1.0, x + 0.03 * self.noise(), y, sign.limit, float(sign.led))
                return dict(zip(SIGN_UNITS, values, strict=True))
        return dict.fromkeys(SIGN_UNITS, 0.0)


def describe(
    target: Target,
    x: float,
    y: float,
    heading: float,
    own_speed: tuple[float, float],
    noise: Callable[[], float],
) -> tuple[float, ...]:
    """A slot's values, in axes that point to `heading` and move at `own_speed`."""
    x, y = x + 0.03 * noise(), y + 0.03 * noise()
    yaw = math.remainder(target.yaw - heading, math.tau)
    speed = target.speed + 0.1 * KMH * noise()
    speed_x = speed * math.cos(yaw) - own_speed[0]
    speed_y = speed * math.sin(yaw) - own_speed[1] + 0.1 * KMH * noise()
    distance = math.hypot(x, y) or 1e-9
    return (
        *(1.0, target.id, float(target.kind)),
        *(x, y, target.footprint.length, target.footprint.width, distance),
        *(speed_x, speed_y, (x * speed_x + y * speed_y) / distance, speed),
        *(yaw + 0.1 * DEGREE * noise(), math.atan2(y, x)),
        (target.accel if target.speed else 0.0) + 0.1 * noise(),
    )


def uncovered(places: Sequence[Placed], world: World) -> Iterable[Placed]:
    """A target whose centre lies behind another is hidden."""
    return (
        (target, x, y)
        for target, x, y in places
        if not any(o is not target and _hides(o, ox, oy, x, y, world) for o, ox, oy in places)
    )


def _hides(other: Target, ox: float, oy: float, x: float, y: float, world: World) -> bool:
    """Whether the line of sight to (x, y) passes through `other`, whose centre is at (ox, oy)."""
    distance = math.hypot(x, y)
    if not 0 < (ox * x + oy * y) < distance * distance:
        return False
    angle = other.yaw - world.motion.yaw - math.atan2(y, x)
    outline = other.footprint
    across = abs(outline.width * math.cos(angle)) + abs(outline.length * math.sin(angle))
    return abs(oy * x - ox * y) / distance < across / 2
