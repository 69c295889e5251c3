"""The tests of EU 2021/646 as a logger would record them, built from formulas."""

import numpy as np

from evaluation import Channel, Settings, Side, Trace, judge
from evaluation.protocols.elks import ELKS
from tests.evaluation.drift_traces import drift, when

RIM = 0.185  # m
#: A blink or a beep: its period, and the time for which it is on.
BLINK = (0.5, 0.3)


def run(case, trace, declared=None, **values):
    return judge(ELKS.case(case), trace, Settings(values, declared or {}))


def flag(time, spans, blink=None):
    on = np.zeros_like(time)
    for start, end in spans:
        lit = (time >= start - 1e-9) & (time < end - 1e-9)
        on += lit & ((time - start + 1e-9) % blink[0] < blink[1]) if blink else lit
    return on.clip(0, 1)


def recording(time, values, changes):
    """A change is a list of (on, off) times, a function of time, or None to leave it out."""
    for name, change in changes.items():
        values[name] = flag(time, change) if isinstance(change, list) else change and change(time)
    return Trace({n: Channel.of(time, v + 0 * time) for n, v in values.items() if v is not None})


def noisy(trace, seed):
    """2 cm on positions, 0.1 km/h on the speed, and 0.1 Nm on the driver's torque."""
    draw, sizes = np.random.default_rng(seed), {"dtle": 0.02, "spee": 0.03, "driv": 0.1}
    return Trace(
        {
            name: c.with_values(c.values + sizes.get(name[:4], 0) * draw.normal(size=len(c)))
            for name, c in trace.channels.items()
        }
    )


def warning(at, rate=0.4, kmh=70, side=Side.LEFT, hz=100, blink=None, **later):
    """A lamp and a sound from DTLE `at`. `later` gives a channel another DTLE, or None."""
    places = {"ldw": at, "alert_visual": at, "alert_audible": at, "alert_haptic": None} | later
    end = when(-0.9, rate, kmh / 3.6)

    def alert(name, dtle):
        spans = [] if dtle is None else [(when(dtle, rate, kmh / 3.6), 99)]
        return lambda time, _: flag(time, spans, name != "ldw" and blink)

    changes = {n: None if d == "unrecorded" else alert(n, d) for n, d in places.items()}
    recorded = {name: change for name, change in changes.items() if change}
    return drift(side, rate, speed=kmh / 3.6, end=end, hz=hz, **recorded)


def keeping(lowest, rate=0.5, kmh=72, side=Side.LEFT, hz=100, **changes):
    end = when(lowest, rate, kmh / 3.6) + 5
    channels = dict(drift(side, rate, lowest, kmh / 3.6, end=end, hz=hz, **changes).channels)
    channels["elk"] = channels.pop("ldp")
    return Trace(channels)


def interventions(
    spans, lamp=None, sound=(), hz=100, blink=None, kmh=72, side=Side.LEFT, **changes
):
    """Before each span the car drifts at 0.3 m/s. It is held 0.2 m inside, and then goes back."""
    time = np.arange(round((max(end for _, end in (*spans, *sound)) + 6) * hz) + 1) / hz
    knots = [time for a, b in spans for time in (a - 2, a + 2 / 3, b + 1, b + 4)]
    dtle = np.interp(time, knots, [1, 0.2, 0.2, 1] * len(spans))
    values = {
        f"dtle_{side}": dtle,
        f"dtle_{side.opposite}": 1.9 - dtle,
        "speed": kmh / 3.6,
        "elk": flag(time, spans),
        "steer_request": -side.sign * 1.5 * flag(time, spans),
        "alert_intervention": flag(time, spans if lamp is None else lamp, blink),
        "alert_audible": flag(time, sound, blink),
        "driver_torque": 0,
    }
    return recording(time, values, changes)


def repeated(second=2.0, third=13.0, last=60.0, **changes):
    spans = [(6, 8), (30, 32), (last, last + 2)]
    sounds = [(start, start + lasts) for start, lasts in ((30, second), (last, third)) if lasts]
    return interventions(spans, sound=sounds, **changes)


def override(force=30.0, fade=1.0, hz=100, side=Side.LEFT, kmh=72, **changes):
    """The ECU steers from 5 s. The driver pushes from 5.5 s, and from 7.5 s the request fades."""
    time = np.arange(12 * hz + 1) / hz
    push = np.interp(time, (5.5, 6.5, 7.5, 8.5), (0, 1, 1, 0))
    push = (1 - np.cos(np.pi * push)) / 2
    values = {
        f"dtle_{side}": 1.0 - 0.3 * (time - 3).clip(0),
        "speed": kmh / 3.6,
        "elk": flag(time, [(5, 7.5 + fade)]),
        "steer_request": -side.sign * np.interp(time, (5, 5.2, 7.5, 7.5 + fade), (0, 2, 2, 0)),
        "driver_torque": side.sign * force * RIM * push,
    }
    return recording(time, values, changes)


def power_on(lamp=((2.2, 4),), hz=100, end=14, blink=None, **changes):
    time = np.arange(end * hz + 1) / hz
    values = {
        "ignition": flag(time, [(2, 99)]),
        "alert_visual": flag(time, lamp, blink),
        "speed": 0,
    }
    return recording(time, values, changes)


def switch_off(telltale=((9.2, 15),), hz=100, end=28, blink=None, **changes):
    """On at 1 s, switched off at 9 s, off at 15 s, on at 18 s. Each start has a lamp check."""
    time = np.arange(end * hz + 1) / hz
    values = {
        "speed": 0,
        "ignition": flag(time, [(1, 15), (18, 999)]),
        "switched_off": flag(time, [(9, 15)]),
        "elks_off": flag(time, telltale, blink) + flag(time, [(1.2, 3), (18.2, 20)]),
    }
    return recording(time, values, changes)


def after(before, trace, speeds):
    """`trace` follows the recording `before`, in which the speed goes through (time, m/s)."""
    clock = next(iter(before.channels.values()))
    later = next(iter(trace.channels.values())).time + clock.end + clock.period
    time, channels = np.concatenate((clock.time, later)), {}
    for name in before.channels.keys() | trace.channels.keys():
        first = before[name].values if name in before else 0 * clock.time + trace[name].values[0]
        if name == "speed":
            first = np.interp(clock.time, *zip(*speeds, strict=True))
        second = trace[name].values if name in trace else 0 * later + first[-1]
        channels[name] = Channel.of(time, np.concatenate((first, second)))
    return Trace(channels)


def reinstated(trace, hz=100, **changes):
    speeds = ((24, 0), (36, trace["speed"].values[0]))
    return after(switch_off(hz=hz, end=40, **changes), trace, speeds)


def slowed(lowest, from_kmh=74, via_kmh=66, hz=100):
    before = recording(np.arange(10 * hz) / hz, {"speed": 0}, {})
    speeds = ((1, from_kmh / 3.6), (5, via_kmh / 3.6), (7, 66 / 3.6))
    return after(before, keeping(lowest, 0.35, 66, hz=hz), speeds)
