"""Passing a speed sign."""

from collections.abc import Mapping

from evaluation.manoeuvres.cruise import PREVIOUS_LIMIT, SIGN_DISTANCE, PassSign
from evaluation.rules.speed_sign import DISPLAY_MARK
from evaluation.units import KMH
from stimulus.scenario import Conditions, Scenario, scenario_for
from stimulus.scenarios.cruising import PATIENCE, Lasting, cruise_start, hand_over
from stimulus.targets import Sign
from stimulus.world import World

VERGE = 1.5  # m from the lane's right line to a sign
PREVIOUS_SIGN = 20.0  # m ahead


@scenario_for.register(PassSign)
class PassingSign(Scenario):
    """An earlier sign replaces whatever limit the ECU still shows from its last run."""

    def __init__(self, manoeuvre: PassSign, conditions: Conditions) -> None:
        settings = conditions.settings
        self.start = cruise_start(manoeuvre.speed_kmh, settings)
        self._front = front = conditions.vehicle.cg_to_front
        offset = -self.start.lanes.width / 2 - VERGE
        distance = settings[SIGN_DISTANCE] + conditions.quiet_time * self.start.speed
        self._signs = (
            Sign(front + distance, offset, manoeuvre.limit_kmh * KMH, manoeuvre.led),
            Sign(front + PREVIOUS_SIGN, offset, settings[PREVIOUS_LIMIT] * KMH),
        )
        self._passed = Lasting(DISPLAY_MARK + 0.3)
        self.time_limit = distance / max(self.start.speed, 2.0) + PATIENCE

    def begin(self, world: World) -> None:
        hand_over(world)
        world.signs += self._signs

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return self._passed(world.place.station + self._front >= self._signs[0].station, time)
