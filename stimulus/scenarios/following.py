"""Targets ahead that stand, drive slowly, brake or are uncovered."""

from collections.abc import Mapping

from evaluation.manoeuvres.cruise import (
    BRAKING_EGO_SPEED,
    CUTOUT_OFFSET,
    CUTOUT_TIME,
    CUTOUT_TTC,
    FOLLOW_FIRST,
    TARGET_DISTANCE,
    TIME_GAP,
    TRICYCLE_OVERLAP,
    Approach,
    CutOut,
    TargetBrakes,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.rules.target_ahead import ESCAPE_TTC, SLOWED
from evaluation.rulings import SLOWING
from evaluation.settings import Settings
from evaluation.units import KMH
from stimulus.path import Path
from stimulus.scenario import Conditions, Scenario, scenario_for
from stimulus.scenarios.cruising import PATIENCE, ClosingEnd, Lasting, cruise_start, hand_over
from stimulus.scenarios.traffic import gap_to, target_ahead, within
from stimulus.targets import Target
from stimulus.world import World

ESCAPE_TIME, ESCAPE_WIDTH = 2.2, 2.5  # s, m
#: The driver acts just past the mark, so that the rule, on filtered data, sees the same.
REACTION = 0.05  # s
LONGEST_FOLLOWING = 30.0  # s, after which the target brakes whether the ego is steady or not


class Driver:
    """Steers away if the ego is not yet slowing at TTC 2.5 s."""

    def __init__(self, target: Target, settings: Settings) -> None:
        self._target, self._slowing = target, settings[SLOWING]
        self._enough = settings[SLOWED] * KMH
        self.escaped: float | None = None
        self.look_again()

    def look_again(self) -> None:
        """For a new hazard, to which earlier braking is no answer."""
        self._braked = self._fastest = 0.0
        self._satisfied = False

    def watch(self, world: World, time: float) -> bool:
        """Return whether an escape has been driven to its end."""
        motion = world.motion
        if self.escaped is not None:
            return time > self.escaped + ESCAPE_TIME or within(world, self._target)
        slowing = motion.accel_x <= -self._slowing
        self._braked -= motion.accel_x * world.period * slowing
        self._fastest = max(self._fastest, motion.speed)
        gap, closing = gap_to(world, self._target), motion.speed - self._target.speed
        if gap < closing * (ESCAPE_TTC + REACTION):
            slowed = min(self._braked, self._fastest - motion.speed) >= 0.9 * self._enough
            self._satisfied |= slowing or slowed
        if not self._satisfied and gap < closing * (ESCAPE_TTC - REACTION):
            self.escaped = time
            length = ESCAPE_TIME * motion.speed
            world.follow(Path().shifting(world.place.station, length, ESCAPE_WIDTH))
            world.robot.speed = motion.speed
        return False


@scenario_for.register(Approach)
class Approaching(Scenario):
    def __init__(self, approach: Approach, conditions: Conditions) -> None:
        self._settings = settings = conditions.settings
        self.start = cruise_start(approach.speed_kmh, settings)
        self._gap, self._target_speed = settings[TARGET_DISTANCE], approach.target_speed_kmh * KMH
        self._follows = self._target_speed > 0
        self.time_limit = self._gap / max(self.start.speed - self._target_speed, 2.0) + PATIENCE

    def begin(self, world: World) -> None:
        hand_over(world)
        self._target = target_ahead(world, Dummy.CAR, self._settings, self._gap, self._target_speed)
        self._driver = Driver(self._target, self._settings)
        self._closing = ClosingEnd(self._target, self._settings, self._follows)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        if self._driver.watch(world, time):
            return True
        return self._driver.escaped is None and self._closing.over(world, time)


@scenario_for.register(TargetBrakes)
class FollowingToStop(Approaching):
    waits_for_switches = True  # the target brakes only once the set speed is raised

    def __init__(self, braking: TargetBrakes, conditions: Conditions) -> None:
        settings = conditions.settings
        self._driven = settings[BRAKING_EGO_SPEED] == "driven"
        speed_kmh = braking.speed_kmh if self._driven else braking.target_speed_kmh
        super().__init__(Approach(speed_kmh, braking.target_speed_kmh), conditions)
        self._braking, self._follows = braking, False
        self._steady = Lasting(settings[FOLLOW_FIRST])
        if not self._driven:
            self._gap = settings[TIME_GAP] * self._target_speed
        self._latest = LONGEST_FOLLOWING + settings[FOLLOW_FIRST]
        self.time_limit = self._latest + PATIENCE

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        target, motion = self._target, world.motion
        if time >= 0.5:  # not before the ECU sees the target, or it would speed up
            world.controls["set_speed"] = self._braking.speed_kmh * KMH
        level = abs(motion.speed - target.speed) < KMH and abs(motion.accel_x) < 0.2
        due = self._steady(level or self._driven, time) or time > self._latest
        if due and not target.accel and self._driver.escaped is None:
            target.accel = -self._braking.deceleration
            self._driver.look_again()
        return super().step(world, time, ecu)


@scenario_for.register(CutOut)
class CuttingOut(Scenario):
    def __init__(self, cut_out: CutOut, conditions: Conditions) -> None:
        self._cut_out, self._settings = cut_out, conditions.settings
        self.start = cruise_start(cut_out.speed_kmh, self._settings)
        self.time_limit = self._settings[FOLLOW_FIRST] + self._settings[CUTOUT_TTC] + PATIENCE

    def begin(self, world: World) -> None:
        settings, speed, dummy = self._settings, self.start.speed, self._cut_out.target
        hand_over(world)
        gap, slow = settings[TIME_GAP] * speed, self._cut_out.target_speed_kmh * KMH
        self._leader = leader = target_ahead(world, Dummy.CAR, settings, gap, speed)
        turn = leader.station + settings[FOLLOW_FIRST] * speed
        leader.path = Path().shifting(turn, settings[CUTOUT_TIME] * speed, settings[CUTOUT_OFFSET])
        gap += leader.footprint.length
        gap += (settings[FOLLOW_FIRST] + settings[CUTOUT_TTC]) * (speed - slow)
        offset = 0.0
        if dummy is Dummy.TRICYCLE:
            inside = (settings[TRICYCLE_OVERLAP] - 0.5) * dummy.footprint(settings).width
            offset = inside - world.vehicle.width / 2
        target = target_ahead(world, dummy, settings, gap, slow, offset)
        self._closing = ClosingEnd(target, settings, follows=slow > 0)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return self._closing.over(world, time) or within(world, self._leader)
