"""Autonomous emergency braking, with cruise control on or off."""

from typing import ClassVar

from hil.rig.ecu.acc import STANDING
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

FULL_BRAKING = 8.5  # m/s²
BRAKE_DELAY, MARGIN = 0.3, 1.0  # s, m
LETS_GO = 4.0  # m/s of closing speed
FAR_TOO_EARLY = 4.6  # s of TTC


class Aeb(EcuFunction):
    DEFECTS: ClassVar = {
        "aeb_none": "never brakes in an emergency",
        "aeb_late": "begins its emergency braking too late, by aeb_lateness",
        "aeb_early": "brakes fully at a TTC of 4.6 s",
        "aeb_lets_go": "releases the brakes while the car still closes on the target",
    }
    TUNING: ClassVar = {"aeb_trigger": 6.0, "aeb_lateness": 0.5}

    _braking = False

    def step(self, situation: Situation, demands: Demands) -> None:
        lead, defects = situation.lead, self.defects
        # Behind a car that stands, the brakes are held.
        if lead is None or lead.relative_speed > STANDING or "aeb_none" in defects:
            self._braking = False
            return
        closing = -lead.relative_speed
        room = lead.gap - MARGIN - closing * BRAKE_DELAY
        if "aeb_late" in defects:
            room += closing * self.tuning["aeb_lateness"]
        if "aeb_early" in defects and lead.gap < closing * FAR_TOO_EARLY:
            room = 0.0
        self._braking |= closing > 1.0 and closing**2 > 2 * room * self.tuning["aeb_trigger"]
        if self._braking and not ("aeb_lets_go" in defects and closing < LETS_GO):
            demands.accel = -FULL_BRAKING
            demands.set("aeb")
            demands.alert("audible", "visual")
