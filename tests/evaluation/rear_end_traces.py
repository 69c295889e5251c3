"""Rear-end runs from the equations of constant deceleration, apart from the simulator."""

import math
from dataclasses import replace

import numpy as np

from tests.evaluation.formula_traces import BIKE, CAR, EGO, build, clock

KMH = 1 / 3.6
T0 = 2.0  # s; a target that brakes does so 1 s later


def slowing(time, speed, start, deceleration, down_to=0.0):
    """Speed, distance and acceleration."""
    lasted = (time - start).clip(0, (speed - down_to) / deceleration)
    now = speed - deceleration * lasted
    distance = speed * time - deceleration * lasted * (time - start - lasted / 2)
    return now, distance, -deceleration * ((time >= start) & (now > down_to + 1e-9))


def rear_end(
    kmh,
    target_kmh=0,
    impact=None,
    short=2.0,
    deceleration=8.0,
    at=50,
    size=CAR,
    hz=100,
    robot=False,
    **changes,
):
    """The ego hits a steady target at `impact` km/h, or else stays `short` m behind it.

    If the `robot` brakes, a warning comes 1.2 s before.
    """
    closing = (kmh - target_kmh) * KMH
    left = (impact or 0) * KMH
    room = (closing**2 - left**2) / (2 * deceleration) + (short if impact is None else 0)
    brakes = T0 + 4 - room / closing
    time = clock(brakes + (closing - left) / deceleration + (1 if impact is None else 0.3), hz)
    ego = slowing(time, kmh * KMH, brakes, deceleration, target_kmh * KMH)
    target = target_kmh * KMH + 0 * time, (T0 + 4) * closing + target_kmh * KMH * time
    if robot:
        changes = {"aeb": 0, "accel_request": 0, "fcw": [(brakes - 1.2, 99)]} | changes
    return _trace(time, ego, target, at, size, changes)


def braking_target(kmh, reaction, deceleration=8.0, size=CAR, hz=100, headway=1.0, **changes):
    """The ego brakes `reaction` seconds after the target, which brakes at 4 m/s²."""
    speed, brakes = kmh * KMH, T0 + 1 + reaction
    time = clock(T0 + 2 + max(speed / 4, reaction + speed / deceleration), hz)
    own, place, _ = slowing(time, speed, T0 + 1, changes.pop("target_deceleration", 4.0))
    ego = slowing(time, speed, brakes, deceleration)
    return _trace(time, ego, (own, headway * speed + place), 50, size, changes)


def braking_impact(kmh, reaction, deceleration=8.0):
    """In km/h, for a contact while both still move."""
    gap, closing = kmh * KMH - 2 * reaction**2, 4 * reaction
    return math.sqrt(closing**2 - 2 * (deceleration - 4) * gap) / KMH


def _trace(time, ego, target, at, size, changes):
    values = {
        **dict.fromkeys(("yaw_rate", "steering_rate", "path_error", "fcw"), 0.0),
        "speed": ego[0],
        "accel_x": ego[2],
        "accel_request": ego[2],
        "aeb": 1.0 * (ego[2] < 0),
        "tv1_x": target[1] - ego[1] + size[0] / 2,
        "tv1_y": (at - 50) / 100 * EGO.width,
        "tv1_speed": target[0],
    }
    return build(time, values, **changes)


def motorcycle(*arguments, **changes):
    return rear_end(*arguments, size=BIKE, **changes)


def measured(trace, seed):
    """With noise whose standard deviation is half of each accuracy of clause 1.5.2."""
    normal, channels = np.random.default_rng(seed).normal, dict(trace.channels)
    sizes = dict.fromkeys(("tv1_x", "tv1_y", "path_error"), 0.015) | {"accel_x": 0.05}
    for name, size in (sizes | dict.fromkeys(("speed", "tv1_speed"), 0.05 * KMH)).items():
        if channel := channels.get(name):
            channels[name] = channel.with_values(channel.values + normal(0, size, len(channel)))
    return replace(trace, channels=channels)
