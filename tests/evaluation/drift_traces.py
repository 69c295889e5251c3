"""Lane departures built from formulas, apart from the simulator."""

import math

import numpy as np

from evaluation import Channel, Side, Trace

ARC_START = 3.0


def drift(
    side=Side.LEFT,
    rate=0.5,
    lowest=None,
    speed=20.0,
    steady=0.75,
    end=9.0,
    hz=100,
    shift=0.0,
    flags=None,
    **changes,
):
    """A straight, an arc of 1200 m, a steady drift and, with `lowest`, a turn back at 1 m/s².

    `flags` maps a channel to the (on, off) times of its pulses. `changes` replace channels by a
    function of time, or remove them with None.
    """
    time = np.arange(round(end * hz) + 1) / hz
    growth = speed**2 / 1200
    arc_end = ARC_START + rate / growth
    on_arc = np.clip(time, ARC_START, arc_end) - ARC_START
    dtle = steady + rate**2 / growth / 2 - growth * on_arc**2 / 2 - rate * (time - arc_end).clip(0)
    values = {"ldp": np.zeros_like(time)}
    if lowest is not None:
        steps_in = when(lowest + rate**2 / 2, rate, speed, steady)
        turning = (time - steps_in).clip(0, 2 * rate)
        dtle += turning**2 / 2 + 2 * rate * (time - steps_in - 2 * rate).clip(0)
        values["ldp"] = (time >= steps_in) * 1.0
    values |= {
        f"dtle_{side}": dtle,
        f"dtle_{side.opposite}": 1.9 - dtle,
        "speed": np.full_like(time, speed),
        "path_error": np.zeros_like(time),
        "yaw_rate": side.sign * speed / 1200 * np.clip((time - ARC_START) / 0.4, 0, 1),
        "steering_rate": np.zeros_like(time),
    }
    for name, spans in (flags or {}).items():
        values[name] = sum(
            ((time >= on - 1e-9) & (time < off - 1e-9) for on, off in spans), 0 * time
        )
    for name, change in changes.items():
        if change is None:
            del values[name]
        else:
            values[name] = change(time, values.get(name, 0 * time))
    return Trace({name: Channel.of(time + shift, v) for name, v in values.items()})


def when(dtle, rate=0.5, speed=20.0, steady=0.75):
    """When the steady drift reaches `dtle`."""
    return ARC_START + rate / (speed**2 / 1200) + (steady - dtle) / rate


def warned(dtle, *channels, side=Side.LEFT, rate=0.5, **changes):
    """A drift with a warning at `dtle` on `channels`. The other alerts are recorded and quiet."""
    start = when(dtle, rate)
    quiet = {name: [] for name in ("alert_audible", "alert_visual", "alert_haptic")}
    flags = quiet | {name: [(start, math.inf)] for name in channels} | changes.pop("flags", {})
    return drift(side, rate, flags=flags, **changes)
