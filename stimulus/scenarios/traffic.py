"""Putting targets on the road, and seeing how near the ego comes to them."""

import math

from evaluation.contact import clearance
from evaluation.manoeuvres.targets import Dummy
from evaluation.settings import Settings
from stimulus.path import Path
from stimulus.targets import Target, TargetKind
from stimulus.world import World


def target_ahead(
    world: World, dummy: Dummy, settings: Settings, gap: float, speed: float, offset: float = 0.0
) -> Target:
    """Add a target whose rear is `gap` ahead of the ego's front edge, along the road."""
    footprint = dummy.footprint(settings)
    station = world.place.station + world.vehicle.cg_to_front + gap + footprint.length / 2
    return world.add(Target(TargetKind[dummy.name], footprint, station, speed, Path(offset)))


def gap_to(world: World, target: Target) -> float:
    """From the ego's front edge ahead to the target's rear, along the road."""
    front = world.place.station + world.vehicle.cg_to_front
    return target.station - target.footprint.length / 2 - front


def within(world: World, target: Target, distance: float = 0.0) -> bool:
    """Whether the two footprints are at most `distance` apart."""
    x, y = world.seen_from_front(target.x, target.y)
    ego, own, yaw = world.vehicle, target.footprint, target.yaw - world.motion.yaw
    # A tick cannot afford the exact distance, so a box around the target is tried first.
    swing = abs(math.sin(yaw)) * max(own.length, own.width) / 2 + distance
    return (
        abs(y) <= (ego.width + own.width) / 2 + swing
        and abs(x + ego.length / 2) <= (ego.length + own.length) / 2 + swing
        and float(clearance(ego.body, own, x, y, yaw)) <= distance
    )
