"""The path of a drift on a straight road, with room for the car to reach its departure rate."""

import math
from dataclasses import dataclass

import numpy as np

from evaluation.manoeuvres.drift import ROOM_TIME, Drift, Function
from evaluation.rules.drift_tolerances import ACTED_EARLY
from stimulus.path import Path
from stimulus.scenario import Conditions

#: The assumed steady stretch, m, by departure rate, m/s: the values of Euro NCAP's test paths.
STEADY_DRIFT_BY_RATE = {0.2: 0.70, 0.4: 0.80, 0.5: 0.75, 0.6: 0.60}
#: How near the opposite line the straight may lie, m: at first, and for an ECU that acted early.
CLEAR, LEAST_CLEAR = 0.2, 0.1
#: Where the lane has too little room, the arc tightens by this factor from this departure rate
#: on, m/s. It cannot do so sooner: until T_steer the yaw rate has a tolerance.
TIGHTENING, TIGHTEN_FROM = 3.0, 0.15


@dataclass(frozen=True)
class DriftPlan:
    arcs: tuple[tuple[float, float], ...]  # each one's radius, and the heading at its end
    steady: float  # m sideways, from the last arc's end to the line

    @property
    def start_dtle(self) -> float:
        """How far from the line the straight lies."""
        dtle, before = self.steady, 0.0
        for radius, heading in self.arcs:
            dtle, before = dtle + radius * (math.cos(before) - math.cos(heading)), heading
        return dtle

    def path(self, offset: float, station: float, sign: int, easing: float) -> Path:
        path, slope = Path(offset), 0.0
        for radius, heading in self.arcs:
            turn = math.tan(heading) - slope
            path = path.turning(station, sign * turn, radius, easing)
            station, slope = station + turn * radius, slope + turn
        return path


def plan_drift(drift: Drift, conditions: Conditions, room: float) -> DriftPlan:
    """`room` is the lane's width less the tyres' span. What the user has set is never changed."""
    settings, table = conditions.settings, STEADY_DRIFT_BY_RATE
    early = sum(run.facts.get(ACTED_EARLY, False) for run in conditions.earlier)
    arc = drift.procedure.arc(drift, settings, early > 0)
    radius, heading = arc.radius, drift.heading(settings)
    arcs: tuple[tuple[float, float], ...] = ((radius, heading),)

    def fitting(clear: float) -> float:
        return room - clear - DriftPlan(arcs, 0.0).start_dtle

    if arc.steady is not None and arc.yields:
        most = max(fitting(LEAST_CLEAR), 0.0)
        return DriftPlan(arcs, most if early > 1 else min(arc.steady, most))
    if arc.steady is not None:
        return DriftPlan(arcs, arc.steady)
    least = float(np.interp(drift.rate, list(table), list(table.values())))
    # The robot holds its path through a warning, so only steering can cut the approach short.
    if drift.function is Function.LDW or not settings[ROOM_TIME]:
        return DriftPlan(arcs, least)
    cramped = early > 1 or fitting(0.0) < least
    if cramped and arc.tightens and drift.rate > TIGHTEN_FROM:
        arcs = ((radius, heading * TIGHTEN_FROM / drift.rate), (radius / TIGHTENING, heading))
    wanted = (
        fitting(LEAST_CLEAR) if early else min(settings[ROOM_TIME] * drift.rate, fitting(CLEAR))
    )
    return DriftPlan(arcs, max(least, wanted))
