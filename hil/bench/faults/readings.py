"""Faults in what the sensors report. They reach the ECU by CAN and by ZeroMQ alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import pymap3d

from evaluation.geometry import Footprint
from evaluation.units import KMH
from hil.bench.faults.frames import among, sticking
from hil.bench.loop.loop import Loop
from hil.schema.faults import FaultSection
from stimulus.sensors.dgps import DGPS_UNITS
from stimulus.sensors.mounted import MountedSetup, turned
from stimulus.sensors.objects import describe, of_sensor, slot_names
from stimulus.targets import Target, TargetKind

Values = dict[str, float]

#: All but the clock and the status.
_SOLUTION = [name for name, unit in DGPS_UNITS.items() if unit not in ("", "s")]
GHOST = Footprint(4.5, 1.8)


@contextmanager
def stick(name: str, to: float | None, loop: Loop) -> Iterator[None]:
    stuck = sticking(to)
    with among(loop.value_faults, lambda values: values.update({name: stuck(values[name])})):
        yield


@contextmanager
def offset(name: str, by: float, loop: Loop) -> Iterator[None]:
    with among(loop.value_faults, lambda values: values.update({name: values[name] + by})):
        yield


@contextmanager
def lose_dgps(loop: Loop) -> Iterator[None]:
    last = {name: loop.values[name] for name in _SOLUTION} | {"gps_fix": 0, "gps_satellites": 0}
    with among(loop.value_faults, lambda values: values.update(last)):
        yield


@contextmanager
def jump_dgps(east: float, north: float, loop: Loop) -> Iterator[None]:
    here = [loop.values[f"gps_{name}"] for name in ("latitude", "longitude", "altitude")]
    latitude, longitude, _ = map(float, pymap3d.enu2geodetic(east, north, 0, *here, deg=False))

    def jump(values: Values) -> None:
        values["gps_east"] += east
        values["gps_north"] += north
        values["gps_latitude"] += latitude - here[0]
        moved = values["gps_longitude"] + longitude - here[1]
        values["gps_longitude"] = math.remainder(moved, math.tau)

    with among(loop.value_faults, jump):
        yield


@contextmanager
def drop_object(target: int | None, loop: Loop) -> Iterator[None]:
    """`target` counts from 1. Without it, every one of the run's."""

    def drop(values: Values) -> None:
        targets = loop.world.targets  # a script may add some meanwhile
        hidden = {each.id for each in (targets[target - 1 : target] if target else targets)}
        for sensor in loop.object_lists:
            for names in slot_names(sensor):
                if values[names[0]] and values[names[1]] in hidden:
                    values.update(dict.fromkeys(names, 0.0))
                    values[of_sensor(sensor, "object_count")] -= 1

    with among(loop.value_faults, drop):
        yield


@contextmanager
def ghost(section: FaultSection, mounted: Mapping[str, MountedSetup], loop: Loop) -> Iterator[None]:
    """A car that only the object lists have. It keeps its speed, and its distance to the side."""
    motion, y = loop.world.motion, section.y or 0.0
    speed = motion.speed if section.speed_kmh is None else section.speed_kmh * KMH
    began, distance, length = loop.now, motion.distance, loop.world.vehicle.length

    def add(values: Values) -> None:
        x = (section.x or 0.0) + speed * (loop.now - began) / 1e9 - (motion.distance - distance)
        slots = (names for sensor in loop.object_lists for names in slot_names(sensor))
        taken = {target.id for target in loop.world.targets}
        used = taken | {values[names[1]] for names in slots if values[names[0]]}
        identity = next(n for n in range(1, 256) if n not in used)
        car = Target(TargetKind.CAR, GHOST, 0.0, speed, id=identity)
        _insert(values, "", describe(car, x, y, 0.0, (motion.speed, 0.0), _no_noise))
        for sensor, setup in mounted.items():
            own_x, own_y = setup.place(length)
            if point := setup.point_of(GHOST, x - own_x, y - own_y, 0.0):
                heading, where = setup.axes_heading, setup.reported(*point, length)
                own = turned(motion.speed, 0.0, -heading)
                _insert(values, sensor, describe(car, *where, heading, own, _no_noise))

    with among(loop.value_faults, add):
        yield


def _insert(values: Values, sensor: str, slot: Sequence[float]) -> None:
    free = next(names for names in slot_names(sensor) if not values[names[0]])
    values.update(zip(free, slot, strict=True))
    values[of_sensor(sensor, "object_count")] += 1


def _no_noise() -> float:
    return 0.0
