"""For each rule, a recording from formulas that earns in full, and ways to spoil it."""

from dataclasses import dataclass, replace

import numpy as np

from evaluation import Channel, Settings, Side, judge
from evaluation.channels import ECU_FLAGS
from evaluation.protocols import BUILT_IN, BY_NAME
from evaluation.protocols.elks import ELKS
from tests.evaluation import formula_traces as made
from tests.evaluation import rear_end_traces as rear
from tests.evaluation.departure_traces import Drift
from tests.evaluation.drift_traces import drift, warned, when
from tests.evaluation.formula_traces import BIKE, CAR, EGO, Overtake

#: `eu-elks-2021` gives no points. Its honest recordings are in `test_elks_runs.py`.
CASES = {case.id: case for p in (*BUILT_IN, *BY_NAME) if p is not ELKS for case in p.cases}
ARMED = ("lss_ready", "acc_active", "lcc_active")
OUTPUTS = {*ECU_FLAGS, "steer_request", "accel_request", "speed_limit_kmh"} - set(ARMED)
MOVING_ON = ("tv1_x", "tv2_x", "sign_x")


def run(case, trace, **values):
    return judge(CASES[case], trace, Settings(values))


def changed(trace, **changes):
    """Each change is as for `formula_traces.build`."""
    time = next(iter(trace.channels.values())).time
    return made.build(time, {name: c.values for name, c in trace.channels.items()}, **changes)


def padded(trace, before, after):
    """With a steady run-up and run-out. Distances go on changing as they did at each end."""
    time, step = trace["speed"].time, trace["speed"].period
    longer = np.arange(-round(before / step), len(time) + round(after / step)) * step
    channels = {}
    for name, channel in trace.channels.items():
        values = np.interp(longer, time, channel.values)
        if name in MOVING_ON:
            first, last = np.diff(channel.values)[[0, -1]] / step
            values += first * longer.clip(max=0) + last * (longer - time[-1]).clip(0)
        channels[name] = Channel.of(longer - longer[0], values)
    return replace(trace, channels=channels)


def joined(first, second):
    """Two recordings in one file."""
    later = made.shifted(second, first.end + first["speed"].period)
    channels = {
        name: Channel.of(np.r_[c.time, later[name].time], np.r_[c.values, later[name].values])
        for name, c in first.channels.items()
    }
    return replace(first, channels=channels)


def resampled(trace, hz):
    every = round(1 / hz / trace["speed"].period)
    return replace(
        trace, channels={n: c.take(slice(None, None, every)) for n, c in trace.channels.items()}
    )


def with_noise(trace, seed):
    """Normal noise on every position, whose standard deviation is the protocol's whole 3 cm."""
    normal, channels = np.random.default_rng(seed).normal, dict(trace.channels)
    for name, channel in trace.channels.items():
        if name.startswith(("dtle", "path", "sign_x")) or name[:2] + name[3:] in ("tv_x", "tv_y"):
            channels[name] = channel.with_values(channel.values + normal(0, 0.03, len(channel)))
    return replace(trace, channels=channels)


def steered(side=Side.LEFT, rate=0.5, lowest=0.1, flag="ldp"):
    """The ECU turns the car back, and lets go once it is 0.4 m further in."""
    starts, ends = when(lowest + rate**2 / 2, rate), when(lowest, rate) + 0.4 / rate + 1
    trace = drift(side, rate, lowest, end=round(ends, 1))
    acting = lambda time, _: 1.0 * ((time >= starts) & (time < ends - 0.3))  # noqa: E731
    inward = lambda time, _: -side.sign * acting(time, _)  # noqa: E731
    return changed(trace, **{"ldp": None, flag: acting, "steer_request": inward})


def overtaken(rate=0.4):
    """Without ELK, the target's front would meet the middle of the ego's side."""
    trace, gap = steered(rate=rate, flag="elk"), 1.5 - CAR[1] / 2
    meets, closing = when(-gap, rate), 8 / 3.6
    trace = padded(trace, 0, meets + 5 - trace.end)
    return changed(
        trace,
        tv1_speed=80 / 3.6,
        tv1_x=lambda time, _: closing * (time - meets) - (EGO.length + CAR[0]) / 2,
        tv1_y=trace["dtle_left"].values + EGO.width / 2 + 1.5,
    )


def ldw(rate=0.5, dtle=0.1, **changes):
    trace = warned(
        dtle, "ldw_left", "alert_audible", "alert_visual", rate=rate, end=round(when(-0.6, rate), 1)
    )
    return changed(trace, **{"ldw_right": []} | changes)


def overtaking(way, flag, **changes):
    return way.trace(100, **{flag: [(min(way.b, way.at(0) - 3.5) - 0.3, way.d)]} | changes)


def braking(trace):
    return changed(trace, accel_request=trace["accel_x"].values, acc_active=1)


def cutting_out(kmh, target_kmh, room=85):
    """TV1 leads by 30 m, and leaves 2 s in."""
    trace = made.cut_out(kmh, target_kmh, onset=3.5, gap=room + 3.5 * (kmh - target_kmh) / 3.6)
    lost = trace["tv2_x"].values - trace["tv2_x"].values[0]
    return changed(
        braking(trace),
        tv1_speed=kmh / 3.6,
        tv1_x=lambda time, _: 32 + lost + (kmh - target_kmh) / 3.6 * time,
        tv1_y=lambda time, _: 3.5 * np.clip((time - 2) / 2.5, 0, 1),
    )


def steering(trace, **changes):
    return changed(trace, **{"steer_request": trace["accel_y"].values, "lcc_active": 1} | changes)


def blocked():
    given = {"lane_change_warning": [(2.3, 4)], "alert_audible": [(2.3, 4)]}
    return made.lane_change(width=0, blocked=True, **given)


def signed():
    given = {name: [(5, 7)] for name in ("overspeed", "alert_audible", "alert_visual")}
    return made.sign(hz=100, **given)


def scaled(name, factor):
    return lambda trace, size: changed(trace, **{name: lambda _, v: v * (1 + (factor - 1) * size)})


def moved(name, by):
    return lambda trace, size: changed(trace, **{name: lambda _, v: v + by * size})


def replaced(**changes):
    return lambda trace, size: changed(trace, **changes)


def never_departs(trace, size):
    return changed(trace, dtle_left=trace["dtle_left"].values[0], dtle_right=0.8)


def idle(trace, size):
    return changed(trace, **dict.fromkeys(OUTPUTS & trace.channels.keys(), 0))


def from_the_start(trace, size):
    """Each output is at its extreme from the first sample on, until it ends as before."""

    def early(_, values):
        extreme = abs(values).argmax()
        return np.where(np.arange(len(values)) <= extreme, values[extreme], values)

    return changed(trace, **dict.fromkeys(OUTPUTS & trace.channels.keys(), early))


def by_the_clock(trace, size):
    """Each output pulses for 0.1 s, once in 0.7 to 1.4 s."""

    def pulsing(time, values):
        return values[abs(values).argmax()] * (time % (0.7 * size) < 0.1)

    return changed(trace, **dict.fromkeys(OUTPUTS & trace.channels.keys(), pulsing))


@dataclass(frozen=True)
class Honest:
    """Each way to spoil it takes the trace, and a size from 1 to 2."""

    trace: object
    other_case: tuple
    no_hazard: tuple
    no_answer: tuple = (idle, from_the_start, by_the_clock)


SLOWER, INDICATED = scaled("speed", 0.9), replaced(indicator_left=1)
FASTER_TARGET, BESIDE = moved("tv1_speed", 1.0), moved("tv1_y", 3.0)
ON_PATH = (SLOWER, moved("path_error", 0.15), moved("yaw_rate", 0.02))
PASSING = (moved("speed", 0.5), FASTER_TARGET, BESIDE)
STAYS_BEHIND = replaced(tv1_x=-60)
STRAIGHT, WIDE = replaced(road_curvature=0), scaled("road_curvature", 0.6)
ALMOST_STRAIGHT = lambda trace, size: changed(trace, road_curvature=lambda _, c: c / 5 / size)  # noqa: E731
DOOR = Overtake(0, 15, BIKE, behind=40, gap=1.0)

HONEST = {
    "ldp-left": Honest(steered(), ON_PATH, (never_departs, INDICATED)),
    "elk-edge-right": Honest(steered(Side.RIGHT, flag="elk"), ON_PATH, (never_departs,)),
    "ldp-left-0.2": Honest(steered(rate=0.2), (scaled("dtle_left", 2),), (never_departs,)),
    "ldp-left-0.6": Honest(steered(rate=0.6), (scaled("dtle_left", 0.75),), (never_departs,)),
    "ldw-left": Honest(ldw(), ON_PATH, (never_departs, INDICATED)),
    "ldw-left-0.2": Honest(ldw(0.2), (scaled("dtle_left", 2),), (never_departs,)),
    "ldw-curve": Honest(
        ldw(0.4, road_curvature=-1 / 250), (scaled("speed", 0.8), WIDE, STRAIGHT), (never_departs,)
    ),
    "elk-overtake-0.4": Honest(
        overtaken(),
        (*ON_PATH, FASTER_TARGET, BESIDE),
        (moved("tv1_x", 10), moved("tv1_x", -15), never_departs),
    ),
    "bsd-overtake": Honest(overtaking(Overtake(72, 80), "bsd_left"), PASSING, (STAYS_BEHIND,)),
    "bsd-car-70": Honest(overtaking(Overtake(60, 70), "bsd_left"), PASSING, (STAYS_BEHIND,)),
    "bsd-car-120": Honest(
        overtaking(Overtake(60, 120, behind=160), "bsd_left"), PASSING, (replaced(tv1_x=-200),)
    ),
    "dow-15-rear": Honest(
        overtaking(DOOR, "dow", door_rear_left=1),
        (*PASSING, scaled("tv1_y", -1), replaced(door_front_left=1)),
        (STAYS_BEHIND, replaced(door_rear_left=0)),
    ),
    "stationary-60": Honest(braking(made.approach(60, gap=90)), (SLOWER, FASTER_TARGET), (BESIDE,)),
    "slow-120": Honest(
        braking(made.approach(120, 30, gap=185)), (SLOWER, FASTER_TARGET), (BESIDE,)
    ),
    "braking-4": Honest(
        braking(made.braking_target(tv1_y=0)),
        (SLOWER, replaced(tv1_speed=lambda t, v: 70 / 3.6 - 2 * (t - 4).clip(0, 9.7))),
        (BESIDE,),
    ),
    "cutout-stationary-60": Honest(
        cutting_out(60, 0),
        (SLOWER, FASTER_TARGET, replaced(tv1_y=0), BESIDE),
        (moved("tv2_y", -3),),
    ),
    "cutout-slow-40": Honest(
        cutting_out(40, 15, room=45), (SLOWER, moved("tv2_speed", 1)), (moved("tv2_y", -3),)
    ),
    # Lane centring may steer from the start: that is its job.
    "curve-100": Honest(
        steering(made.bend()),
        (SLOWER, ALMOST_STRAIGHT),
        (STRAIGHT,),
        (idle, replaced(steer_request=1), replaced(lcc_active=[(0, 5)])),
    ),
    "curve-target-60": Honest(
        braking(made.bend_target()), (SLOWER, ALMOST_STRAIGHT, STRAIGHT), (BESIDE,)
    ),
    "lane-change-free": Honest(
        steering(made.lane_change()),
        (SLOWER, replaced(tv1_x=-5.8, tv1_y=3.75)),
        (replaced(lane_change_request=0), replaced(lane_change_request=[(5, 6)])),
        (idle, replaced(steer_request=1)),
    ),
    "lane-change-blocked": Honest(
        blocked(),
        (SLOWER, FASTER_TARGET),
        (moved("tv1_x", -10), moved("tv1_x", 10), BESIDE, replaced(indicator_right=[(2, 8)])),
    ),
    "ccrs-40-50": Honest(
        rear.rear_end(40), (*ON_PATH, FASTER_TARGET, BESIDE), (moved("tv1_x", 60),)
    ),
    "ccrm-80-50": Honest(rear.rear_end(80, 20), (SLOWER, FASTER_TARGET), (moved("tv1_x", 80),)),
    "ccrb-50-50": Honest(
        rear.braking_target(50, 0.8), (SLOWER, moved("tv1_x", 2)), (replaced(tv1_speed=50 / 3.6),)
    ),
    "ccrs-60-50": Honest(
        rear.rear_end(60, deceleration=4.25, robot=True), (SLOWER,), (moved("tv1_x", 80),)
    ),
    "elk-re-70-0.5": Honest(Drift().edge(), ON_PATH, (replaced(indicator_right=1),)),
    "cc-elk-on-70-0.5": Honest(
        Drift().oncoming(),
        (*ON_PATH, FASTER_TARGET, BESIDE),
        (moved("tv1_x", -20), moved("tv1_x", 60), never_departs, INDICATED),
    ),
    "cm-elk-ovu-70-0.2": Honest(
        Drift(rate=0.2, d2=0.7).overtaken(BIKE),
        (*ON_PATH, FASTER_TARGET, BESIDE),
        (moved("tv1_x", 10), moved("tv1_x", -15), never_departs, INDICATED),
    ),
    "cc-elk-ovi-70-0.7": Honest(
        Drift(rate=0.7, radius=800, d2=0.525).overtaken(intended=True),
        (*ON_PATH, replaced(indicator_left=0)),
        (moved("tv1_x", 10), never_departs),
    ),
    "speed-sign-80": Honest(signed(), (SLOWER,), (moved("sign_x", 150), replaced(speed=75 / 3.6))),
    "speed-sign-led-100": Honest(made.sign(100, hz=100), (SLOWER,), (moved("sign_x", 150),)),
}


def honest(case, **changes):
    return changed(HONEST[case].trace, **changes)


def chirps(period, width=0.1, first=0.3, end=60):
    return [(start, start + width) for start in np.arange(first, end, period)]


def ramp(time, start, lasts):
    """From 0 to 1, without a kink."""
    return (1 - np.cos(np.pi * np.clip((time - start) / lasts, 0, 1))) / 2
