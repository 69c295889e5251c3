"""A fused object list, and the next speed sign."""

import math
from dataclasses import dataclass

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
SLOT_NAMES = [tuple(f"object_{n}_{name}" for name in SLOT_UNITS) for n in range(MOST_SLOTS)]
SIGN_UNITS = {"sign_valid": "", "sign_x": "m", "sign_y": "m", "sign_limit": "m/s", "sign_led": ""}
OBJECT_UNITS = {
    "object_count": "",
    **{n: unit for slot in SLOT_NAMES for n, unit in zip(slot, SLOT_UNITS.values(), strict=True)},
    **SIGN_UNITS,
}


@dataclass(frozen=True)
class ObjectSetup(Timing):
    rate: float = 25.0
    latency: float = 0.06
    range: float = 200.0  # ahead, within the half angle
    half_angle_deg: float = 20.0
    rear_range: float = 200.0  # behind and beside: past every window, so an early warning shows
    near_range: float = 20.0  # all round
    sign_range: float = 80.0


class ObjectList(Sensor):
    """An object is its footprint's centre, from the middle of the ego's front edge.

    It keeps its slot for as long as it is seen. One whose centre lies behind another is hidden.
    """

    stream = "objects"

    def __init__(self, setup: ObjectSetup, seed: np.random.SeedSequence) -> None:
        super().__init__(setup, seed)
        self._setup = setup
        self._slots: dict[int, int] = {}

    def measure(self, world: World, now: int) -> Reading:
        places = [(target, *world.seen_from_front(target.x, target.y)) for target in world.targets]
        seen = {
            target.id: (target, x, y)
            for target, x, y in places
            if self._in_view(x, y, target.footprint.length / 2)
            and not any(
                other is not target and _hides(other, ox, oy, x, y, world)
                for other, ox, oy in places
            )
        }
        reading = {"object_count": float(len(seen)), **self._sign(world)}
        for lost in self._slots.keys() - seen.keys():
            reading |= dict.fromkeys(SLOT_NAMES[self._slots.pop(lost)], 0.0)
        for identity, found in seen.items():
            if identity not in self._slots:
                self._slots[identity] = min(set(range(MOST_SLOTS)) - set(self._slots.values()))
            names = SLOT_NAMES[self._slots[identity]]
            reading.update(zip(names, self._describe(world, *found), strict=True))
        return reading

    def _in_view(self, x: float, y: float, half_length: float) -> bool:
        setup, distance = self._setup, math.hypot(x, y) - half_length
        if x <= 0:
            return distance <= setup.rear_range
        ahead = abs(math.atan2(y, x)) <= setup.half_angle_deg * DEGREE
        return distance <= (setup.range if ahead else setup.near_range)

    def _describe(self, world: World, target: Target, x: float, y: float) -> tuple[float, ...]:
        motion, noise = world.motion, self.noise
        x, y = x + 0.03 * noise(), y + 0.03 * noise()
        yaw = math.remainder(target.yaw - motion.yaw, math.tau)
        speed = target.speed + 0.1 * KMH * noise()
        speed_x = speed * math.cos(yaw) - motion.speed
        speed_y = speed * math.sin(yaw) - motion.lateral_speed + 0.1 * KMH * noise()
        distance = math.hypot(x, y) or 1e-9
        return (
            *(1.0, target.id, float(target.kind)),
            *(x, y, target.footprint.length, target.footprint.width, distance),
            *(speed_x, speed_y, (x * speed_x + y * speed_y) / distance, speed),
            *(yaw + 0.1 * DEGREE * noise(), math.atan2(y, x)),
            (target.accel if target.speed else 0.0) + 0.1 * noise(),
        )

    def _sign(self, world: World) -> Reading:
        for sign in world.signs:
            x, y = world.seen_from_front(*world.road.pose(sign.station, sign.offset)[:2])
            if 0 < x <= self._setup.sign_range and abs(y) <= x:
                values = (1.0, x + 0.03 * self.noise(), y, sign.limit, float(sign.led))
                return dict(zip(SIGN_UNITS, values, strict=True))
        return dict.fromkeys(SIGN_UNITS, 0.0)


def _hides(other: Target, ox: float, oy: float, x: float, y: float, world: World) -> bool:
    """Whether the line of sight to (x, y) passes through `other`, whose centre is at (ox, oy)."""
    distance = math.hypot(x, y)
    if not 0 < (ox * x + oy * y) < distance * distance:
        return False
    angle = other.yaw - world.motion.yaw - math.atan2(y, x)
    outline = other.footprint
    across = abs(outline.width * math.cos(angle)) + abs(outline.length * math.sin(angle))
    return abs(oy * x - ox * y) / distance < across / 2
