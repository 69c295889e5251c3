"""Autonomous emergency braking, the backstop of cruise control."""

from typing import ClassVar

from hil.rig.ecu.acc import STANDING
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

FULL_BRAKING = 8.5  # m/s²
BRAKE_DELAY, MARGIN = 0.3, 1.0  # s, m


class Aeb(EcuFunction):
    DEFECTS: ClassVar = {"aeb_none": "never brakes in an emergency"}
    TUNING: ClassVar = {"aeb_trigger": 6.0}

    _braking = False

    def step(self, situation: Situation, demands: Demands) -> None:
        lead = situation.lead
        # Behind a car that stands, the brakes are held.
        if lead is None or lead.relative_speed > STANDING or "aeb_none" in self.defects:
            self._braking = False
            return
        closing = -lead.relative_speed
        room = lead.gap - MARGIN - closing * BRAKE_DELAY
        self._braking |= closing > 1.0 and closing**2 > 2 * room * self.tuning["aeb_trigger"]
        if self._braking:
            demands.accel = -FULL_BRAKING
            demands.alert("audible", "visual")
