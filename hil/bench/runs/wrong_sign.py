"""Requests that made things worse, as they do when the bench file has their sign wrong."""

from dataclasses import replace

import numpy as np

from evaluation.channels import GATES, can_copy
from evaluation.geometry import Side
from evaluation.results import Verdict
from evaluation.trace import Array, Channel, Trace
from evaluation.units import KMH
from hil.bench.loop.recording import BenchFault
from hil.bench.runs.controller import BenchController
from stimulus.hold import Hold
from stimulus.requests import DRIVING_GATES
from stimulus.scenario import Start
from stimulus.vehicle import Vehicle

BEFORE_CROSSING, AFTER_CROSSING = 0.5, 2.0  # s
CLOSE_TTC = 4.0  # s, by which any ACC brakes
SPEEDING_UP = 0.3  # m/s²
IN_PATH = 1.5  # m to the side
#: Braking is early if this much speed is lost, m/s, while each target pulls away, or is this
#: far ahead, s.
SLOWED, FAR_AHEAD = 5 * KMH, 6.0
BELOW_SET_SPEED, PROBE_TIME = 8 * KMH, 2.0


def sign_hints(trace: Trace) -> list[str]:
    """The ECU may truly ask for this, so they add to a run's reason and leave its verdict."""
    hints = []
    if _steers_out(trace):
        hints.append("steer_request steers out of the lane: check its sign, left is positive")
    if _speeds_at_target(trace):
        hints.append(f"the car speeds up towards the target: check the sign of {_driving(trace)}")
    return hints


def braking_hints(trace: Trace) -> list[str]:
    """For braking at T0: an ECU that reads its speed low asks to speed up there."""
    hints = [f"if it means to speed up, check the sign of {_driving(trace)}"]
    if "brake_request" in trace:
        hints.append("if brake_request rests on a code, check brake_active or give it as `invalid`")
    return hints


def doubts_sign(trace: Trace) -> bool:
    """Whether a run with ACC on went as it would with the wrong sign, which `probe_sign` tells."""
    return _brakes_early(trace) or _runs_away(trace) or _speeds_at_target(trace)


def _brakes_early(trace: Trace) -> bool:
    """With the wrong sign, an ACC that is below its set speed brakes to a stop, and so may pass."""
    speed = trace["speed"]
    if (slowed := speed.falls_to(speed.values[0] - SLOWED)) is None:
        return False
    own = speed.at(slowed)
    return all(
        trace[f"{tv}_x"].at(slowed) > FAR_AHEAD * own
        or trace[f"{tv}_speed"].at(slowed) > own + 0.9 * SLOWED
        for tv in trace.targets
    )


def probe_sign(
    bench: BenchController, start: Start, vehicle: Vehicle, seed: int, case: str
) -> BenchFault | None:
    """Drive below the set speed on an empty road, where no ACC asks to slow down."""
    slower = replace(start, speed=max(start.speed - BELOW_SET_SPEED, 0.0))
    recording = bench.drive(Hold(slower, PROBE_TIME), vehicle, seed, case)
    if recording.fault and recording.fault.verdict is Verdict.ERROR:
        return recording.fault
    trace = recording.trace
    if np.median(acting(trace, "accel_request", trace["speed"])) > -SPEEDING_UP:
        return None
    reason = "the ECU brakes on an empty road below its set speed: check the sign of"
    return BenchFault(Verdict.ERROR, f"{reason} {_driving(trace)}")


def _driving(trace: Trace) -> str:
    """The requests that the ECU sends. Where there are several, `accel_request` is their sum."""
    own = [name for name in DRIVING_GATES if name != "accel_request" and name in trace]
    own += ["accel_request"] if can_copy("accel_request") in trace else []
    return " and ".join(own) or "accel_request"


def acting(trace: Trace, name: str, on: Channel) -> Array:
    """A request at the times of `on`, and 0 while its gate is off."""
    if name not in trace or not len(trace[name]):
        return np.zeros_like(on.time)
    values, gate = trace[name].on(on).values, GATES[name]
    return values * (trace[gate].on(on).values >= 0.5) if gate in trace else values


def _steers_out(trace: Trace) -> bool:
    """From just before the first line is crossed until the car turns back, or has had time to."""
    if "dtle_left" not in trace:
        return False
    crossings = [(t, s) for s in Side if (t := trace[f"dtle_{s}"].falls_to(0.0)) is not None]
    if not crossings:
        return False
    crossed, side = min(crossings)
    if trace["lane_change_request"].between(0.0, crossed).values.any() and (
        trace[f"indicator_{side}"].held_at(crossed)
    ):
        return False  # the driver asked for that lane
    dtle = trace[f"dtle_{side}"]
    furthest = min(float(dtle.time[dtle.values.argmin()]), crossed + AFTER_CROSSING)
    leaving = dtle.between(crossed - BEFORE_CROSSING, furthest)
    outward = side.sign * acting(trace, "steer_request", leaving)
    return bool(outward.sum() > 0.8 * abs(outward).sum())


def _speeds_at_target(trace: Trace) -> bool:
    for target in trace.targets:
        if (x := trace.channels.get(f"{target}_x")) is None:
            continue
        closing = trace["speed"].on(x).values - trace[f"{target}_speed"].values
        close = (x.values > 0) & (x.values < CLOSE_TTC * closing)
        close &= abs(trace[f"{target}_y"].values) < IN_PATH
        asked = acting(trace, "accel_request", x)[close]
        if asked.size and asked.mean() > SPEEDING_UP:
            return True
    return False


def _runs_away(trace: Trace) -> bool:
    """On an empty road, where a run starts at its set speed."""
    speed = trace["speed"].values
    return not trace.targets and bool(speed.max() > speed[0] + SLOWED)
