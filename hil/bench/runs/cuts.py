"""Which inputs a run depends on, and whether the ECU was told them whole."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from evaluation.geometry import Side
from evaluation.results import RunResult, Verdict
from evaluation.trace import Trace
from hil.bench.loop.recording import CUT, Recording, cut_fault
from hil.bench.sight import reads_lanes
from stimulus.scenario import Start
from stimulus.world import World

#: For each kind of input, its quantities, and by how much each may be cut, in SI units. That is
#: a little over its sensor's noise, which may well cross a limit that the true value only touches.
_MOTION = {r"speed|wheel_speed_\w+": 0.15}
_DRIVER = {r"indicator_\w+|door_\w+|lane_change_request": 0.0}
_CRUISE = {r"set_speed": 0.0, r"accel_delivered": 0.15}
_LANES = {
    r"lane_\w+_offset|lane_width": 0.1,
    r"lane_\w+_heading|steering_angle|yaw_rate": 0.005,
    r"lane_\w+_curvature|lane_curvature_\d+": 1e-4,
    r"lane_\w+_type|steer_delivered": 0.0,
}
_TARGETS = {
    r"(.+\.)?object_\d+_(x|y|range|speed_x|range_rate|ground_speed)": 0.15,
    r"(.+\.)?object_\d+_bearing": 0.05,  # its noise grows as the target comes near
    r"(.+\.)?object_\d+_valid": 0.0,
}
_SIGNS = {r"sign_(valid|limit|x)": 0.15}
#: A car this far beyond its lane's line has passed the next lane too, where no case sends it, m.
OFF_COURSE = 5.0


class CutWatch:
    """Notes when each input that a run needs was first cut by more than its noise."""

    def __init__(self, start: Start, world: World) -> None:
        self.since: dict[str, float] = {}  # s from T0
        self._needed = _MOTION | _DRIVER | (_LANES if reads_lanes(start) else {})
        self._needed |= _CRUISE if start.controls.get("acc_on") else {}
        self._allowed: dict[str, float] = {}  # by quantity, once it has been cut
        self.widen(world)

    def widen(self, world: World) -> None:
        """Also watch the inputs for what is now on the road."""
        self._needed |= (_TARGETS if world.targets else {}) | (_SIGNS if world.signs else {})
        self._allowed.clear()

    def look(self, excess: Mapping[str, float], time: float) -> None:
        """`excess` is the most by which each quantity has been cut so far."""
        for name, lost in excess.items():
            if name not in self._allowed:
                own = (most for kind, most in self._needed.items() if re.fullmatch(kind, name))
                self._allowed[name] = next(own, math.inf)
            if lost > self._allowed[name]:
                self.since.setdefault(name, time)


def with_cuts(
    recording: Recording, result: RunResult, judge: Callable[[Trace], RunResult]
) -> Recording:
    """A cut input makes the run an error, unless the ECU had failed before it.

    An ECU that leaves the road, or does not brake, drives its own inputs out of range. As an
    error that run would be driven again, and its failure would be lost.
    """
    if not recording.cut or (recording.fault and recording.fault.verdict is Verdict.ERROR):
        return recording
    recording = replace(recording, details={**recording.details, CUT: dict(recording.cut)})
    since, trace = min(recording.cut.values()), recording.trace
    if min(trace[f"dtle_{side}"].at(since) for side in Side) < -OFF_COURSE:
        return recording
    if result.verdict is Verdict.FAIL:
        before = judge(trace.cut(-math.inf, since))
        if (before.verdict, before.partial_points) == (result.verdict, result.partial_points):
            return recording
    return replace(recording, fault=cut_fault(recording.cut))
