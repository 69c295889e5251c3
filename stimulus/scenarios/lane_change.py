"""The driver asks for a change to the left, into a free lane or toward a car in the blind spot."""

from collections.abc import Mapping

from evaluation.manoeuvres.cruise import BLOCKER_OVERLAP, LANE_CHANGE_WAIT, LaneChange
from evaluation.manoeuvres.targets import Dummy
from evaluation.rules.changing import SETTLED_RATE, SETTLED_TIME
from evaluation.rules.target import SLOPE_WINDOW
from stimulus.scenario import Conditions, Scenario, scenario_for
from stimulus.scenarios.cruising import Lasting, cruise_start, hand_over
from stimulus.scenarios.traffic import target_ahead, within
from stimulus.world import World

REQUEST_AT = 2.0  # s, by which the ECU has had time to see the car beside it
TOO_CLOSE = 0.3  # m from that car, at which the run ends


@scenario_for.register(LaneChange)
class ChangingLane(Scenario):
    def __init__(self, change: LaneChange, conditions: Conditions) -> None:
        self._settings = settings = conditions.settings
        self._blocked = change.blocked
        self.start = cruise_start(change.speed_kmh, settings, steers=True)
        self._wait, self._calm = settings[LANE_CHANGE_WAIT] + 0.2, settings[SETTLED_RATE] / 2
        self._settled = Lasting(settings[SETTLED_TIME] + SLOPE_WINDOW)
        self._arrived = Lasting(self._wait + 1)
        self._request_at = REQUEST_AT + (conditions.quiet_time if change.blocked else 0.0)
        self.time_limit = self._request_at + 3 * self._wait + 10

    def begin(self, world: World) -> None:
        hand_over(world)
        if self._blocked:
            settings, start = self._settings, self.start
            behind = world.vehicle.length + Dummy.CAR.footprint(settings).length
            gap = settings[BLOCKER_OVERLAP] - behind
            target_ahead(world, Dummy.CAR, settings, gap, start.speed, start.lanes.width)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        place, motion = world.place, world.motion
        arrived = place.offset > (self.start.lanes.width + world.vehicle.width) / 2 + 0.05
        asking = float(time >= self._request_at and not arrived)
        for target in world.targets if time < self._request_at else ():
            target.speed = motion.speed  # it keeps its place in the blind spot until then
        world.controls["indicator_left"] = world.controls["lane_change_request"] = asking
        if any(within(world, target, TOO_CLOSE) for target in world.targets):
            return True
        calm = abs(motion.speed * place.heading + motion.lateral_speed) < self._calm
        settled, too_long = self._settled(calm, time), self._arrived(arrived, time)
        return too_long or (settled and (arrived or time > self._request_at + self._wait))
