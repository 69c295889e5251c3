"""The parts of a recording in which one kind of request moved the car."""

from dataclasses import dataclass

import numpy as np

from evaluation.trace import Array, Channel
from hil.track.channels.derive import SLOPE_WINDOW, longest_step, resampled
from hil.track.sessions.recording import TrackRecording
from stimulus.calibration import Stretch

LEAD = 2.0  # s of requests before a stretch that may still be on their way
SHORTEST = 0.5  # s
AFTERMATH = 1.0  # s after the last request, where no flag says when the ECU let go
SETTLING = 0.1  # s to each side, over which the answer at a stretch's start is averaged


@dataclass(frozen=True)
class Axis:
    name: str  # its key in a vehicle
    request: str
    answers: tuple[str, ...]  # the first that was recorded is used
    flags: tuple[str, ...]  # on while the request is obeyed
    slowest: float  # m/s; a car that stands does not answer


STEERING = Axis(
    "steering", "steer_request", ("yaw_rate", "accel_y"), ("ldp", "elk", "lcc_active"), 5
)
DRIVE = Axis("drive", "accel_request", ("accel_x",), ("acc_active",), 1)


def stretches(recording: TrackRecording, axis: Axis, answer: str, period: float) -> list[Stretch]:
    """None where it lacks a channel. A hole in any of them ends a stretch."""
    trace = recording.trace
    if not all(n in trace and len(trace[n]) > 1 for n in (axis.request, answer, "speed")):
        return []
    asked, answered = trace[axis.request], trace[answer].measured()
    time = np.arange(asked.start, asked.end + period / 2, period)
    request, speed = _held(asked, time), resampled(trace["speed"], time)
    obeyed = np.isfinite(request + resampled(trace[answer], time)) & (speed >= axis.slowest)
    if flags := [_held(trace[n], time) >= 0.5 for n in axis.flags if n in trace and len(trace[n])]:
        obeyed &= np.any(flags, axis=0)
    else:
        acting = time[np.nan_to_num(request) != 0]
        obeyed &= (time >= acting.min(initial=np.inf)) & (time <= acting.max(initial=0) + AFTERMATH)
    window = SLOPE_WINDOW if answer == "accel_x" and answer in recording.derived else 0.0
    edges = np.flatnonzero(np.diff(obeyed, prepend=False, append=False)).reshape(-1, 2)
    found = []
    for start, end in edges.tolist():
        own = answered.within(time[start], time[end - 1])
        if (end - start) * period >= SHORTEST and len(own) > 3:
            first = max(start - round(LEAD / period), 0)
            near = answered.within(time[start] - SETTLING, time[start] + SETTLING)
            part = slice(first, end)
            found.append(
                Stretch(
                    time[part],
                    np.nan_to_num(request[part]),
                    np.nan_to_num(speed[part], nan=speed[start]),
                    start - first,
                    float(near.values.mean()),
                    own,
                    window,
                )
            )
    return found


def _held(channel: Channel, time: Array) -> Array:
    """A request stands until the next, as a frame does. NaN where none is that recent."""
    last = np.searchsorted(channel.time, time + 1e-6) - 1
    fresh = (last >= 0) & (time - channel.time[last] <= longest_step(channel))
    return np.where(fresh, channel.values[last], np.nan)
