"""Being overtaken: driving on, standing with a door unlatched, or drifting at the overtaker."""

from collections.abc import Mapping

from evaluation.geometry import Side
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.manoeuvres.overtake import (
    OVERTAKER_IMPACT,
    OVERTAKER_OFFSET,
    RUN_ON,
    RUN_UP,
    DriftAtOvertaker,
    Overtake,
)
from evaluation.manoeuvres.targets import Dummy
from evaluation.rules.overtaker_warning import END_GRACE
from stimulus.road import Lanes
from stimulus.scenario import Conditions, Scenario, Start, scenario_for
from stimulus.scenarios.drift import StraightDrift
from stimulus.scenarios.traffic import gap_to, target_ahead, within
from stimulus.world import World

#: A run lasts no longer than at this closing speed, m/s. A slower target makes it invalid.
SLOWEST_OVERTAKE = 0.25


@scenario_for.register(Overtake)
class StraightOvertake(Scenario):
    def __init__(self, overtake: Overtake, conditions: Conditions) -> None:
        settings, car = conditions.settings, conditions.vehicle
        self._dummy, self._settings = overtake.target, settings
        speed, self._target_speed = overtake.speeds(settings)
        side = Side.LEFT if overtake.door else conditions.side
        controls = {f"door_{overtake.door}_{side}": 1.0} if overtake.door else {}
        self.start = Start(speed, 0.0, Lanes(settings[LANE_WIDTH]), controls)
        size = overtake.target.footprint(settings)
        self._offset = side.sign * (settings.number(overtake.gap) + (car.width + size.width) / 2)
        closing = max(self._target_speed - speed, SLOWEST_OVERTAKE)
        if overtake.passes:  # every run must pass, and the end window is the shorter
            delay = conditions.delay((car.eye_from_front + size.length) / closing + END_GRACE, 2)
        else:
            delay = conditions.delay(overtake.start.distance / closing, 3)
        behind = overtake.start.distance + (overtake.start.ttc + settings[RUN_UP] + delay) * closing
        self._gap = -(behind + car.length + size.length)
        lasts = -self._gap / closing + END_GRACE if overtake.passes else behind / closing
        self.time_limit = lasts + settings[RUN_ON]

    def begin(self, world: World) -> None:
        target_ahead(
            world, self._dummy, self._settings, self._gap, self._target_speed, self._offset
        )

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return False


@scenario_for.register(DriftAtOvertaker)
class OvertakenDrift(StraightDrift):
    def __init__(self, drift: DriftAtOvertaker, conditions: Conditions) -> None:
        super().__init__(drift, conditions)
        settings, car, sign = conditions.settings, conditions.vehicle, drift.side.sign
        self._settings, self._target_speed = settings, drift.target_speed(settings)
        size, speed = Dummy.CAR.footprint(settings), self.start.speed
        self._offset = sign * (self.start.lanes.width / 2 + settings[OVERTAKER_OFFSET])
        impact = self.station_at(self._offset - sign * (car.width + size.width) / 2)
        when = (impact + car.cg_to_rear_axle - settings[OVERTAKER_IMPACT]) / speed
        self._gap = impact - when * self._target_speed - size.length - car.cg_to_front
        closing = max(self._target_speed - speed, SLOWEST_OVERTAKE)
        self.time_limit = max(-self._gap / closing, when) + 5

    def begin(self, world: World) -> None:
        super().begin(world)
        self._target = target_ahead(
            world, Dummy.CAR, self._settings, self._gap, self._target_speed, self._offset
        )

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self.drive(world, ecu)
        return gap_to(world, self._target) > 0.5 or within(world, self._target)
