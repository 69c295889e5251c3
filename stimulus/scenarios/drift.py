"""Drifting out of the lane, on a straight and in a bend."""

import math
from collections.abc import Mapping

from evaluation.geometry import Boundary, Side
from evaluation.manoeuvres.drift import (
    ARC_EASING,
    ARC_RADIUS,
    LANE_WIDTH,
    CurveDrift,
    Drift,
    Function,
)
from evaluation.rules.departure import SETTLED_OUTSIDE, STEADY_TIME, STEER_RATE, TURNED_BACK
from evaluation.settings import Settings
from stimulus.path import Path
from stimulus.road import Lanes, bend
from stimulus.scenario import Conditions, Scenario, Start, scenario_for
from stimulus.world import World

NEXT_LANE = -0.9  # DTLE at which the car counts as having entered the next lane
SETTLE = 0.4  # s for which the robot holds the new heading, so that the car keeps it
CLOTHOID = 80.0  # m


class Departing:
    """Says when a departure is over: the car is back, stays out, or has entered the next lane."""

    def __init__(self, side: Side) -> None:
        self._side = side
        self._lowest = math.inf
        self._since = 0.0

    def over(self, world: World, time: float) -> bool:
        dtle = world.dtle(self._side)
        if dtle < self._lowest - 0.002:
            self._lowest, self._since = dtle, time
        back = dtle >= 0.05 and dtle >= self._lowest + 1.5 * TURNED_BACK and time > self._since + 1
        return back or dtle <= NEXT_LANE or time > self._since + SETTLED_OUTSIDE + 0.5


def _drift_path(
    offset: float, station: float, slope: float, speed: float, settings: Settings
) -> Path:
    return Path(offset).turning(station, slope, settings[ARC_RADIUS], settings[ARC_EASING] * speed)


@scenario_for.register(Drift)
class StraightDrift(Scenario):
    def __init__(self, drift: Drift, conditions: Conditions) -> None:
        settings, side = conditions.settings, drift.side
        speed, width = drift.speed(settings), settings.number(drift.lane_width)
        marks = (drift.boundary, Boundary.DASHED)[:: side.sign]
        room = (width - conditions.vehicle.tyre_span) / 2
        offset = side.sign * (room - drift.start_dtle(settings))
        switches = drift.function.switches(settings)
        self.start = Start(speed, offset, Lanes(width, *marks), switches, ("lss_ready",))
        self.side = side
        self.arc_start = (settings[STEADY_TIME] + settings[ARC_EASING] / 2) * speed
        slope = side.sign * math.tan(drift.heading(settings))
        self.path = _drift_path(offset, self.arc_start, slope, speed, settings)
        self._let_go = max(knot for knot, _ in self.path.knots) + SETTLE * speed
        self._departing = Departing(side)
        self.time_limit = self._let_go / speed + (width - NEXT_LANE) / drift.rate + 10

    def begin(self, world: World) -> None:
        world.follow(self.path)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self.drive(world, ecu)
        return world.robot.path is None and self._departing.over(world, time)

    def drive(self, world: World, ecu: Mapping[str, float]) -> None:
        """Let go after the arc, or for an ECU that steps in once the departure has begun."""
        if world.robot.path is None:
            return
        station = world.place.station
        departing = abs(self.path.at(station)[1]) * world.motion.speed > 3 * STEER_RATE
        steering = ecu.get("ldp", 0) or ecu.get("elk", 0) or ecu.get("steer_active", 0)
        if station >= self._let_go or (departing and steering):
            world.robot.path = None
            world.controls["hands_on"] = 0.0


@scenario_for.register(CurveDrift)
class BendDrift(Scenario):
    """The robot steers throughout: hands off, the car would leave the bend on a tangent."""

    def __init__(self, drift: CurveDrift, conditions: Conditions) -> None:
        settings, side = conditions.settings, conditions.side
        speed, rate = drift.speed(settings), settings.number(drift.rate)
        lanes = Lanes(settings[LANE_WIDTH])
        self.start = Start(speed, 0.0, lanes, Function.LDW.switches(settings), ("lss_ready",))
        self._turn = speed + CLOTHOID + 1.5 * speed
        self.time_limit = self._turn / speed + (lanes.width - NEXT_LANE) / rate + 5
        self._road = bend(speed, CLOTHOID, -side.sign / drift.radius, self.time_limit * speed)
        self._path = _drift_path(0.0, self._turn, side.sign * rate / speed, speed, settings)
        self._departing = Departing(side)

    def begin(self, world: World) -> None:
        world.lay_road(self.start.lanes, self._road)
        world.follow(self._path)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return world.place.station > self._turn and self._departing.over(world, time)
