"""Overtakes and cruise-assist runs built from formulas, apart from the simulator."""

import math
from dataclasses import replace

import numpy as np

from evaluation import Body, Channel, Trace

EGO = Body(4.8, 1.85, 2.3)
CAR, BIKE, TRICYCLE = (4.023, 1.712), (2.08, 0.79), (2.9, 1.0)
EVER = math.inf
FINE = 1000  # Hz


def build(time, values, **changes):
    """A change is a list of (on, off) times, a function of time and values, a number, or None."""
    values = dict(values)
    for name, change in changes.items():
        if change is None:
            values.pop(name, None)
        elif isinstance(change, list):
            spans = ((time >= on - 1e-9) & (time < off - 1e-9) for on, off in change)
            values[name] = sum(spans, 0 * time)
        elif callable(change):
            values[name] = change(time, values.get(name, 0 * time) + 0 * time)
        else:
            values[name] = change
    return Trace({name: Channel.of(time, v + 0 * time) for name, v in values.items()}, EGO)


def clock(end, hz):
    return np.arange(round(end * hz) + 1) / hz


def cut(trace, start=-EVER, end=EVER):
    parts = {n: c.take((c.time >= start) & (c.time <= end)) for n, c in trace.channels.items()}
    return replace(trace, channels=parts)


def spoiled(trace, name, start, end, gap=False):
    """One channel with NaN, or no samples, between two times."""
    channel = trace[name]
    inside = (channel.time > start) & (channel.time < end)
    bad = (
        channel.take(~inside)
        if gap
        else channel.with_values(np.where(inside, np.nan, channel.values))
    )
    return replace(trace, channels={**trace.channels, name: bad})


def shifted(trace, by):
    return replace(
        trace, channels={n: replace(c, time=c.time + by) for n, c in trace.channels.items()}
    )


def mirrored(trace):
    odd = ("tv1_y", "tv2_y", "tv1_yaw", "tv2_yaw", "accel_y", "yaw_rate", "road_curvature")
    channels = {}
    for name, channel in trace.channels.items():
        other = name.replace("left", "right") if "left" in name else name.replace("right", "left")
        channels[other] = channel.with_values(-channel.values) if name in odd else channel
    return replace(trace, channels=channels)


def noisy(trace, seed):
    """With uniform noise at the protocol's measuring accuracy."""
    draw = np.random.default_rng(seed).uniform
    bounds = {"speed": 0.1 / 3.6, "accel": 0.1, "dtle": 0.03, "_x": 0.03, "_y": 0.03}
    channels = {}
    for name, channel in trace.channels.items():
        bound = next((b for part, b in bounds.items() if part in name and "limit" not in name), 0)
        channels[name] = channel.with_values(channel.values + draw(-bound, bound, len(channel)))
    return replace(trace, channels=channels)


class Overtake:
    """A target on the left whose front starts `behind` the ego's rear edge."""

    def __init__(self, ego_kmh, target_kmh, size=CAR, behind=36.0, gap=1.5):
        self.speeds, self.size, self.behind, self.gap = (ego_kmh, target_kmh), size, behind, gap
        self.closing = (target_kmh - ego_kmh) / 3.6
        self.a, self.b = self.at(30), self.at(3)
        self.c = self.at(EGO.eye_from_front - EGO.length)
        self.d = self.at(-EGO.length - size[0])

    def at(self, behind):
        return (self.behind - behind) / self.closing

    def trace(self, hz=FINE, **changes):
        time = clock(self.d + 3, hz)
        values = {
            "speed": self.speeds[0] / 3.6,
            "tv1_speed": self.speeds[1] / 3.6,
            "tv1_x": self.closing * time - self.behind - EGO.length - self.size[0] / 2,
            "tv1_y": self.gap + (EGO.width + self.size[1]) / 2,
        }
        return build(time, values, **changes)


def _integral(time, values):
    return np.concatenate(([0], np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)))


def slowing(time, kmh, to_kmh, onset, decel, jerk):
    """Speed and acceleration: deceleration ramps up at `jerk`, holds, and ramps down likewise."""
    loss = (kmh - to_kmh) / 3.6
    decel = min(decel, math.sqrt(loss * jerk))
    ends = onset + loss / decel + decel / jerk
    accel = -np.clip(jerk * np.minimum(time - onset, ends - time), 0, decel)
    return (kmh / 3.6 + _integral(time, accel)).clip(0), accel


def approach(
    kmh, target_kmh=0, onset=1.0, decel=2.5, jerk=2.0, gap=None, end=22, hz=100, **changes
):
    """The ego slows to the speed of a car `gap` ahead: by default, 200 m at the onset."""
    gap = gap or 200 + onset * (kmh - target_kmh) / 3.6
    time = clock(end, hz)
    speed, accel = slowing(time, kmh, target_kmh, onset, decel, jerk)
    values = {
        "speed": speed,
        "accel_x": accel,
        "tv1_speed": target_kmh / 3.6,
        "tv1_x": gap + CAR[0] / 2 + _integral(time, target_kmh / 3.6 - speed),
        "tv1_y": 0.0,
    }
    return build(time, values, **changes)


def braking_target(onset=4.5, decel=3.2, gap=45.0, **changes):
    """The target brakes from 70 km/h at 4 m/s², 4 s in."""
    time = clock(18, 100)
    speed, accel = slowing(time, 70, 0, onset, decel, 2.4)
    lead = (70 / 3.6 - 4 * (time - 4).clip(0)).clip(0)
    x = gap + CAR[0] / 2 + _integral(time, lead - speed)
    return build(time, {"speed": speed, "accel_x": accel, "tv1_speed": lead, "tv1_x": x}, **changes)


def cut_out(kmh, target_kmh, **arguments):
    trace = approach(kmh, target_kmh, **arguments)
    return replace(trace, channels={n.replace("tv1", "tv2"): c for n, c in trace.channels.items()})


def _lane(offset):
    room = (3.75 - 1.8) / 2
    sides = {"left": room - offset, "right": room + offset}
    return {f"dtle_{axle}{side}": v for side, v in sides.items() for axle in ("", "rear_")}


def bend(kmh=100, lateral=1.8, leaves=EVER, end=14, hz=100, **changes):
    """A left bend whose clothoid runs from 3 s to 6 s. The right tyres cross at `leaves`."""
    time = clock(end, hz)
    share = np.clip((time - 3) / 3, 0, 1)
    curvature = min(1 / 250, lateral / (kmh / 3.6) ** 2)
    values = {"speed": kmh / 3.6, "road_curvature": curvature * share, "accel_y": lateral * share}
    return build(time, values | _lane(-0.975 * (time - leaves + 1).clip(0)), **changes)


def bend_target(**changes):
    trace = approach(60, gap=140, onset=4, end=14)
    turning = bend(60, **changes)
    return replace(trace, channels={**turning.channels, **trace.channels})


def lane_change(lasts=6.0, begins=2.5, width=3.75, end=14, hz=100, blocked=False, **changes):
    """Asked for at 2 s. Its lateral acceleration peaks at 2π `width` / `lasts`²."""
    time = clock(end, hz)
    phase = math.tau * np.clip((time - begins) / lasts, 0, 1)
    values = {"speed": 25.0, "accel_y": math.tau * width / lasts**2 * np.sin(phase)}
    offset = width * (phase - np.sin(phase)) / math.tau
    values |= _lane(offset)
    if blocked:
        values |= {"tv1_speed": 25.0, "tv1_x": -5.8, "tv1_y": 3.75 - offset}
    return build(time, values, **{"lane_change_request": [(2, 3)]} | changes)


def sign(limit=80, shown=5.0, hz=FINE, **changes):
    """The ego's front passes the sign at 6 s."""
    time = clock(10, hz)
    values = {"speed": 25.0, "sign_x": 25 * (6 - time), "speed_limit_kmh": limit * (time >= shown)}
    quiet = {"alert_audible": [], "alert_visual": [], "alert_haptic": []}
    return build(time, values, **quiet | changes)
