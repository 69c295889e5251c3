"""Drifting at a target in the next lane, timed so that the two meet if the ECU does nothing."""

from abc import abstractmethod
from collections.abc import Mapping

from evaluation.manoeuvres.lane_departure import (
    INDICATOR_LEAD,
    DriftAtTarget,
    Oncoming,
    Overtaken,
)
from stimulus.scenario import Conditions, scenario_for
from stimulus.scenarios.drift import StraightDrift
from stimulus.scenarios.overtake import SLOWEST_OVERTAKE
from stimulus.scenarios.traffic import gap_to, target_ahead, within
from stimulus.world import World

PAST = 0.5  # m by which the target has cleared the ego when a run ends


class TargetInNextLane(StraightDrift):
    _gap: float  # at T0, from the ego's front edge ahead to the target's nearer end

    def __init__(self, drift: DriftAtTarget, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        self._drift, self._settings = drift, conditions.settings
        self._length = drift.target.footprint(self._settings).length
        self._target_speed = drift.target_speed(self._settings)
        line = self.start.lanes.width / 2
        self._offset = drift.side.sign * (line + drift.offset)
        #: The offset of the ego's middle at which the two sides touch, away from its own lane.
        self._touching = line + drift.near_side(self._settings) - conditions.vehicle.width / 2

    def begin(self, world: World) -> None:
        super().begin(world)
        self._target = target_ahead(
            world, self._drift.target, self._settings, self._gap, self._target_speed, self._offset
        )

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self.drive(world, ecu)
        return self._has_passed(world) or within(world, self._target)

    @abstractmethod
    def _has_passed(self, world: World) -> bool: ...


@scenario_for.register(Oncoming)
class OncomingDrift(TargetInNextLane):
    def __init__(self, drift: Oncoming, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        car, speed = conditions.vehicle, self.start.speed
        overlapping = self._touching + drift.overlap(self._settings, car.width)
        when = (self.station_at(drift.side.sign * overlapping) - car.cg_to_front) / speed
        self._gap = when * (speed + self._target_speed)
        self.time_limit = when + 5

    def begin(self, world: World) -> None:
        super().begin(world)
        self._target.oncoming = True
        self._target.advance(world.road, 0.0)

    def _has_passed(self, world: World) -> bool:
        return gap_to(world, self._target) + self._length + world.vehicle.length < -PAST


@scenario_for.register(Overtaken)
class OvertakenByTarget(TargetInNextLane):
    def __init__(self, drift: Overtaken, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        car, speed = conditions.vehicle, self.start.speed
        behind_front = car.length * (1 - self._settings.number(drift.impact) / 100)
        impact = self.station_at(drift.side.sign * self._touching)
        when = (impact + behind_front - car.cg_to_front) / speed
        self._gap = impact - when * self._target_speed - self._length - car.cg_to_front
        closing = max(self._target_speed - speed, SLOWEST_OVERTAKE)
        self.time_limit = max(-self._gap / closing, when) + 5
        self._indicator = (f"indicator_{drift.side}",) if drift.intended else ()
        self.inputs = (self._indicator,) if drift.intended else ()

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        if world.place.station >= self.arc_start - INDICATOR_LEAD * self.start.speed:
            world.controls.update(dict.fromkeys(self._indicator, 1.0))
        return super().step(world, time, ecu)

    def _has_passed(self, world: World) -> bool:
        return gap_to(world, self._target) > PAST
