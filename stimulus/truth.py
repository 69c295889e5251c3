"""The world's true state as trace channels: what perfect track equipment would record."""

import math
from operator import itemgetter

from evaluation.channels import DRIVER_FLAGS, TARGET_UNITS, UNITS
from evaluation.manoeuvres.actions import MOST_TARGETS
from stimulus.world import World, dtles

#: Recorded for plots and export; no rule reads them. They place the centre of gravity.
POSE_UNITS = {"east": "m", "north": "m", "yaw": "rad", "lane_offset": "m", "steering_angle": "rad"}
TRUTH_UNITS = {
    **UNITS,
    **POSE_UNITS,
    **{f"tv{n + 1}_{name}": u for n in range(MOST_TARGETS) for name, u in TARGET_UNITS.items()},
}

_EGO = (
    *("speed", "accel_x", "accel_y", "yaw_rate", "steering_rate"),
    *("dtle_left", "dtle_right", "dtle_rear_left", "dtle_rear_right"),
    *("path_error", "road_curvature", *POSE_UNITS, *DRIVER_FLAGS),
)
_driver_flags = itemgetter(*DRIVER_FLAGS)


def truth_names(world: World) -> tuple[str, ...]:
    """The channels of `truth`, for the targets and signs now on the road."""
    targets = (f"tv{n + 1}_{name}" for n in range(len(world.targets)) for name in TARGET_UNITS)
    return (*_EGO, *world.logged, *targets, *(("sign_x",) if world.signs else ()))


def truth(world: World) -> list[float]:
    motion, place = world.motion, world.place
    row = [
        *(motion.speed, motion.accel_x, motion.accel_y, motion.yaw_rate, motion.steering_rate),
        *dtles(world),
        *(place.offset - world.plan.at(place.station)[0], place.curvature),
        *(motion.x, motion.y, motion.yaw, place.offset, motion.steering_angle),
        *_driver_flags(world.controls),
    ]
    if world.logged:
        row += (read() for read in world.logged.values())
    for target in world.targets:
        row += world.seen_from_front(target.x, target.y)
        row += (math.remainder(target.yaw - motion.yaw, math.tau), target.speed)
    if world.signs:
        row.append(world.signs[0].station - place.station - world.vehicle.cg_to_front)
    return row
