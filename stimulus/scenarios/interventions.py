"""Drifts that make an intervention slow, long, repeated or overridden (EU 2021/646)."""

from collections.abc import Mapping
from dataclasses import replace

from evaluation.geometry import Boundary
from evaluation.manoeuvres.base import QUIET_TIME
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.elks import (
    LONG_INTERVENTION,
    OVERRIDE_AFTER,
    OVERRIDE_RISE,
    RIM_RADIUS,
    SIDE_PULL,
    HeldDrift,
    OverriddenDrift,
    RepeatedDrift,
    SlowedDrift,
)
from evaluation.units import KMH
from stimulus.hands import Hands
from stimulus.scenario import Conditions, scenario_for
from stimulus.scenarios.drift import NEXT_LANE, StraightDrift
from stimulus.scenarios.phased import Phase, Phased
from stimulus.world import World

LINING_UP = 30.0  # s at most
HELD = LONG_INTERVENTION + 3  # s
ENDING = 15.0  # s for which a run waits for an intervention to end
QUIET = 2.0  # s with no steering and no sound, after which both are over
#: The longest sounds that a run waits for, s. The last must outlast the one before by 10 s.
SOUNDS = (30.0, 45.0, 60.0)
STRONGEST = 80.0  # N at the rim
#: The driver asks for this much lateral acceleration for each m/s of departure rate lost, 1/s.
INSISTENCE = 1.5


def is_steering(ecu: Mapping[str, float]) -> bool:
    """By the flags where the bench has them, since some ECUs keep the gate on throughout."""
    if "elk" in ecu:
        return bool(ecu["elk"] or ecu.get("ldp"))
    return bool(ecu.get("ldp") or (ecu.get("steer_request") and ecu.get("steer_active", 1)))


class _Provoked(Phased):
    """A drift, and what the driver does once the ECU steers."""

    def __init__(self, drift: Drift, conditions: Conditions) -> None:
        self.drift, self.conditions = drift, conditions
        self.first = StraightDrift(drift, conditions)
        self.start, self.side = self.first.start, drift.side
        self.time_limit = self.first.time_limit

    def begin(self, world: World) -> None:
        super().begin(world)
        world.logged["driver_torque"] = lambda: world.driver_torque

    def steers(self) -> bool:
        return self.world.robot.path is None and is_steering(self.ecu)

    def has_left(self) -> bool:
        return self.world.dtle(self.side) <= NEXT_LANE

    def fall_quiet(self, longest: float) -> Phase:
        """Until the ECU neither steers nor sounds, as far as CAN tells."""
        end, busy = self.time + longest, self.time
        while self.time < min(end, busy + QUIET):
            busy = self.time if is_steering(self.ecu) or self.ecu.get("alert_audible") else busy
            yield


@scenario_for.register(SlowedDrift)
class Slowing(_Provoked):
    def __init__(self, drift: SlowedDrift, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        self.start = replace(self.start, speed=drift.from_kmh * KMH)
        self.time_limit += LINING_UP

    def play(self) -> Phase:
        yield from self.wait(1.0)
        yield from self.line_up(self.first.start)
        yield from self.run(self.first)


@scenario_for.register(HeldDrift)
class Holding(_Provoked):
    def __init__(self, drift: HeldDrift, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        self.time_limit += HELD + ENDING

    def play(self) -> Phase:
        world, car = self.world, self.conditions.vehicle
        yield from self.run(self.first, until=self.steers)
        if not self.steers():
            return
        hands = world.hands = Hands(car, world.period)
        pull = self.side.sign * self.conditions.settings[SIDE_PULL] / car.accel_per_torque
        began = self.time
        for _ in self.wait(HELD, until=self.has_left):
            held = self.time - began
            hands.pull = pull * min(held, HELD - held, 1.0)  # it comes and goes within 1 s
            yield
        hands.pull = 0.0
        yield from self.fall_quiet(ENDING)


@scenario_for.register(RepeatedDrift)
class Repeating(_Provoked):
    def __init__(self, drift: RepeatedDrift, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        self.time_limit = len(SOUNDS) * (self.time_limit + LINING_UP) + sum(SOUNDS)

    def play(self) -> Phase:
        settings = self.conditions.settings
        prompt = replace(settings, values={**settings.values, QUIET_TIME.name: 0.0})
        scenario, heard = self.first, 0.0
        for longest in SOUNDS:
            yield from self.run(scenario, until=self.steers)
            began = self.time
            yield from self.wait(ENDING, until=lambda: not self.steers() or self.has_left())
            if self.time == began or self.has_left():
                return
            yield from self.wait(0.5)  # the hands stay off until the intervention has surely ended
            yield from self.line_up(self.start)
            yield from self.fall_quiet(longest)
            if "alert_audible" not in self.ecu and longest == SOUNDS[-1]:  # only a line has it
                yield from self.wait(began + heard + 2 * LONG_INTERVENTION - self.time)
            heard = self.time - began
            scenario = StraightDrift(self.drift, replace(self.conditions, settings=prompt))


@scenario_for.register(OverriddenDrift)
class Overriding(_Provoked):
    inputs = (("driver_torque",),)
    steers_by_torque = True

    def __init__(self, drift: OverriddenDrift, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        lanes = replace(self.start.lanes, left=Boundary.SOLID, right=Boundary.SOLID)  # 5.3.2.1
        self.start = self.first.start = replace(self.start, lanes=lanes)
        self.time_limit += ENDING + 5

    def play(self) -> Phase:
        world, settings, car = self.world, self.conditions.settings, self.conditions.vehicle
        yield from self.run(self.first, until=self.steers)
        if not self.steers():
            return
        yield from self.wait(settings[OVERRIDE_AFTER])
        hands = world.hands = Hands(car, world.period)
        world.controls["hands_on"] = 1.0
        most = STRONGEST * settings[RIM_RADIUS]
        step = settings[OVERRIDE_RISE] * settings[RIM_RADIUS] * world.period
        steered = self.time
        for _ in self.wait(ENDING):
            steered = self.time if is_steering(self.ecu) else steered
            if self.has_left() and self.time > steered + 1:
                return
            motion = world.motion
            sideways = motion.speed * world.place.heading + motion.lateral_speed
            lost = self.side.sign * self.drift.rate - sideways
            # The driver feels the ECU's torque, cancels it, and adds what restores the drift.
            wanted = INSISTENCE * lost / car.accel_per_torque - world.steer_delivered
            hands.torque += min(max(min(max(wanted, -most), most) - hands.torque, -step), step)
            yield
