"""Drifting out of the lane, on a straight and in a curve."""

import math
from collections.abc import Mapping
from dataclasses import replace

from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.drift import (
    ARC_EASING,
    ARC_RADIUS,
    LANE_WIDTH,
    CurveDrift,
    Drift,
    Function,
)
from evaluation.rules.departure import SETTLED_OUTSIDE
from evaluation.rules.moves import STEADY_TIME, STEER_RATE, TURNED_BACK
from stimulus.path import Path
from stimulus.road import Lanes, bend
from stimulus.scenario import Conditions, Scenario, Start, scenario_for
from stimulus.scenarios.drift_path import plan_drift
from stimulus.world import World

NEXT_LANE = -0.9  # DTLE at which the car counts as having entered the next lane
SETTLE = 0.4  # s for which the robot holds the new heading, so that the car keeps it
LONGEST_LAG = 0.5  # s; a car near its critical speed has no bound to it
CLOTHOID = 80.0  # m
LONGEST_INTERVENTION = 8.0  # s for which a run waits for the ECU to stop steering
LATEST_WARNING = 0.6  # m over the line, under any setting


def _steering(ecu: Mapping[str, float]) -> bool:
    return bool(ecu.get("ldp", 0) or ecu.get("elk", 0) or ecu.get("steer_active", 0))


def _warning_window(start_dtle: float, rate: float) -> float:
    """From T_steer until any warning is too late, s. The arc adds up to a second."""
    return (start_dtle + LATEST_WARNING) / rate + 1


class Departing:
    """Says when a departure is over: the car is back, stays out, or has entered another lane."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self._lowest, self._highest = math.inf, -math.inf
        self._since, self._steered = 0.0, -math.inf
        self._first_steered = math.inf

    def over(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        dtle = world.dtle(self._side)
        self._highest = max(self._highest, dtle)
        if dtle < self._lowest - 0.002 or dtle < self._highest - TURNED_BACK:  # out, or out again
            self._lowest, self._highest, self._since = dtle, dtle, time
        if _steering(ecu):
            self._steered, self._first_steered = time, min(self._first_steered, time)
        if dtle <= NEXT_LANE or (dtle > 1.5 and world.dtle(self._side.opposite) <= NEXT_LANE):
            return True
        if time < min(self._steered + 0.5, self._first_steered + LONGEST_INTERVENTION):
            return False
        back = dtle >= 0.05 and dtle >= self._lowest + 1.5 * TURNED_BACK and time > self._since + 1
        return back or time > self._since + SETTLED_OUTSIDE + 0.5


@scenario_for.register(Drift)
class StraightDrift(Scenario):
    def __init__(self, drift: Drift, conditions: Conditions) -> None:
        settings, side = conditions.settings, drift.side
        speed, width = drift.speed(settings), settings.number(drift.lane_width)
        marks = (drift.boundary, Boundary.DASHED)[:: side.sign]
        room = width - conditions.vehicle.tyre_span
        plan = plan_drift(drift, conditions, room)
        offset = side.sign * (room / 2 - plan.start_dtle)
        procedure, lanes = drift.procedure, Lanes(width, *marks)
        switches = procedure.switches(drift.function, settings)
        must_arm = procedure.must_arm(drift, settings)
        self.start = Start(speed, offset, lanes, switches, ("lss_ready",), must_arm)
        self.side = side
        run_up = settings[STEADY_TIME] + settings[ARC_EASING] / 2 + procedure.quiet_time(settings)
        if drift.function is Function.LDW:
            run_up += conditions.delay(_warning_window(plan.start_dtle, drift.rate), 3)
        self.arc_start = run_up * speed  # a station
        self.path = plan.path(offset, self.arc_start, side.sign, settings[ARC_EASING] * speed)
        if procedure.any_speed:
            lag = min(max(conditions.vehicle.course_lag(speed), 0.0), LONGEST_LAG)
            self.path = replace(self.path, preview=lag)
        self._let_go = max(knot for knot, _ in self.path.knots) + SETTLE * speed
        self._departing = Departing(side)
        crossing = (width - NEXT_LANE) / drift.rate
        self.time_limit = self._let_go / speed + crossing + LONGEST_INTERVENTION + 5

    def station_at(self, offset: float) -> float:
        """Where the straight line that follows the arc reaches `offset`."""
        past_arc = max(knot for knot, _ in self.path.knots)
        reached, slope, _ = self.path.at(past_arc)
        return past_arc + (offset - reached) / slope

    def begin(self, world: World) -> None:
        world.follow(self.path)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self.drive(world, ecu)
        return world.robot.path is None and self._departing.over(world, time, ecu)

    def drive(self, world: World, ecu: Mapping[str, float]) -> None:
        """Let go after the arc, or for an ECU that steps in once the departure has begun."""
        if world.robot.path is None:
            return
        station = world.place.station
        departing = abs(self.path.at(station)[1]) * world.motion.speed > 3 * STEER_RATE
        if station >= self._let_go or (departing and _steering(ecu)):
            world.robot.path = None
            world.controls["hands_on"] = 0.0


@scenario_for.register(CurveDrift)
class DriftInCurve(Scenario):
    """The robot steers throughout: hands off, the car would leave the curve on a tangent."""

    def __init__(self, drift: CurveDrift, conditions: Conditions) -> None:
        settings, side = conditions.settings, conditions.side
        speed, rate = drift.speed(settings), settings.number(drift.rate)
        lanes = Lanes(settings[LANE_WIDTH])
        self.start = Start(speed, 0.0, lanes, Function.LDW.switches(settings), ("lss_ready",))
        room = (lanes.width - conditions.vehicle.tyre_span) / 2
        delay = conditions.delay(_warning_window(room, rate), 2)
        self._turn = speed + CLOTHOID + (1.5 + delay) * speed
        self.time_limit = self._turn / speed + (lanes.width - NEXT_LANE) / rate + 5
        self._road = bend(speed, CLOTHOID, -side.sign / drift.radius, self.time_limit * speed)
        slope, easing = side.sign * rate / speed, settings[ARC_EASING] * speed
        self._path = Path().turning(self._turn, slope, settings[ARC_RADIUS], easing)
        self._departing = Departing(side)

    def begin(self, world: World) -> None:
        world.lay_road(self.start.lanes, self._road)
        world.follow(self._path)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return world.place.station > self._turn and self._departing.over(world, time, {})
