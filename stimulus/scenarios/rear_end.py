"""Driving at the rear of a target: the robot holds the speed until the ECU acts."""

import math
from collections.abc import Mapping

from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.rear_end import (
    BRAKING,
    REACTION,
    ROBOT_DECELERATION,
    ROBOT_LIFT_OFF,
    T0_BEFORE_BRAKING,
    T0_TTC,
    TARGET_RAMP,
    RearEnd,
)
from evaluation.rulings import GLITCH, PULSE_GAP
from evaluation.settings import Settings
from evaluation.units import KMH
from stimulus.road import Lanes
from stimulus.robot import road_load
from stimulus.scenario import Conditions, Scenario, Start, scenario_for
from stimulus.scenarios.cruising import Lasting
from stimulus.scenarios.traffic import gap_to, target_ahead
from stimulus.world import World

RUN_UP = 1.0  # s before T0, in which the ECU picks the target up
RELEASE = 5 * KMH  # m/s lost, at which the accelerator is released (4.3.2)
PEDAL_TIME = 0.2  # s, in which the robot applies the brake (4.3.3)
AFTERMATH = 1.0  # s for which the ego is watched once it no longer closes on the target
PAST_CONTACT = 0.03  # s, so that the recording has samples on both sides of it
#: A car that rolls freely has reached the target, or fallen back, within this time from T0, s.
LONGEST_TEST = 60.0


class BrakingRobot:
    """Reacts to the first audible warning that begins once there is a hazard."""

    def __init__(self, settings: Settings, hazard: float) -> None:
        self._hazard = hazard
        self._pulse_gap, self._glitch = settings[PULSE_GAP], settings[GLITCH]
        self._lift_off, self._full = settings[ROBOT_LIFT_OFF], settings[ROBOT_DECELERATION]
        self._began = self._heard = -math.inf
        self._warned = math.inf

    def listen(self, time: float, period: float, ecu: Mapping[str, float]) -> None:
        flags = [ecu[name] for name in ("fcw", "alert_audible") if name in ecu]
        if self._warned < math.inf or not flags or min(flags) < 0.5:
            return
        if time - self._heard > max(self._pulse_gap, 1.5 * period):
            self._began = time
        self._heard = time
        lasted = time + period - self._began >= self._glitch - 1e-9
        if lasted and self._began >= self._hazard:
            self._warned = self._began - period  # its frame came in the tick before

    def lifts_off(self, time: float) -> bool:
        return time >= self._warned + self._lift_off

    def deceleration(self, time: float) -> float:
        share = (time - self._warned - REACTION) / PEDAL_TIME
        return self._full * min(max(share, 0.0), 1.0)


def _waiting(case: RearEnd, conditions: Conditions) -> float:
    """How long the ego drives before T0. It differs from cell to cell, so no timer fits a grid."""
    quiet = conditions.settings[QUIET_TIME]
    share = (0.0618 * case.speed_kmh + 0.01657 * case.impact_percent) % 1
    tests_warning = case.robot_brakes(conditions.settings)
    return RUN_UP + quiet * (share + tests_warning) + conditions.delay(T0_TTC, 2)


@scenario_for.register(RearEnd)
class DrivingAtRear(Scenario):
    def __init__(self, case: RearEnd, conditions: Conditions) -> None:
        self._case, self._settings = case, conditions.settings
        self.start = Start(case.speed_kmh * KMH, lanes=Lanes(self._settings[LANE_WIDTH]))
        self._t0 = _waiting(case, conditions)
        reacts = case.robot_brakes(self._settings)
        self._robot = BrakingRobot(self._settings, self._t0) if reacts else None
        self._ramp = self._settings[TARGET_RAMP] if case.braking else 0.0
        self.time_limit = self._t0 + LONGEST_TEST

    def begin(self, world: World) -> None:
        case, speed = self._case, self.start.speed
        own, offset = case.target_speed, case.offset(world.vehicle.width)
        if case.braking:
            gap = case.braking.headway * speed
        else:
            gap = (self._t0 + T0_TTC) * max(speed - own, KMH)
        self._target = target_ahead(world, case.target, self._settings, gap, own, offset)
        self._reached, self._clear = Lasting(PAST_CONTACT), Lasting(AFTERMATH)
        world.robot.gives_way_at = BRAKING

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        case, target, speed = self._case, self._target, world.motion.speed
        if case.braking and (since := time - self._t0 - T0_BEFORE_BRAKING) > 0:
            share = min(since / self._ramp, 1.0) if self._ramp else 1.0
            target.accel = -case.braking.deceleration * share
        if robot := self._robot:
            robot.listen(time, world.period, ecu)
        if speed <= self.start.speed - RELEASE or (robot and robot.lifts_off(time)):
            # A real robot is tuned to the car's brakes, so that it gets its deceleration.
            gain = (world.vehicle.brakes or world.vehicle.drive).gain
            braking = robot.deceleration(time + world.period / 2) if robot else 0.0
            world.robot.accel = -max(road_load(speed), braking / gain)
        slowest = 0.0 if case.braking else target.speed
        return self._reached(gap_to(world, target) <= 0, time) or self._clear(
            speed <= slowest, time
        )
