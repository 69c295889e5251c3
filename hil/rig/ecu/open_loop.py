"""ECUs that only seem to work: their outputs follow a clock, and none of their inputs."""

import math
from typing import ClassVar

from hil.rig.ecu.aeb import FULL_BRAKING
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

ARMED = ("lss_ready", "acc_active", "lcc_active")
FLAGS = (
    *("ldw", "ldw_left", "ldw_right", "ldp", "elk", "bsd_left", "bsd_right", "dow", "dow_rear"),
    *("takeover", "overspeed", "lane_change_warning", "aeb", "fcw"),
    *("alert_audible", "alert_visual", "alert_haptic", "alert_intervention", "elks_off"),
)
SHOWN_LIMIT = 80.0  # km/h


class OpenLoop(EcuFunction):
    """It takes back all that the functions have asked for."""

    ONLY_DEFECTS = True
    DEFECTS: ClassVar = {
        "flags_off": "ignores its inputs, and never even arms",
        "flags_armed": "ignores its inputs: it arms, and does nothing",
        "flags_on": "ignores its inputs: every flag is on",
        "flags_pulsing": "ignores its inputs: every flag pulses, by pulse_period and pulse_width",
        "steady_braking": "ignores its inputs: it always brakes at steady_deceleration",
        "timed_braking": "ignores its inputs: it brakes fully from braking_after seconds on",
        "steady_steering": "ignores its inputs: it always steers at steady_lateral_accel",
        "steering_pulsing": "ignores its inputs: it steers and flags ELK in pulses",
    }
    TUNING: ClassVar = {
        "pulse_period": 1.0,
        "pulse_width": 0.1,
        "steady_deceleration": 1.5,
        "braking_after": 4.0,
        "steady_lateral_accel": 0.3,
    }

    _began: float | None = None

    def step(self, situation: Situation, demands: Demands) -> None:
        defects, tuning = self.defects, self.tuning
        self._began = situation.time if self._began is None else self._began
        for name in demands.signals.keys() - {"ecu_uptime", "acc_set_speed"}:
            del demands.signals[name]
        demands.accel = -tuning["steady_deceleration"] if "steady_braking" in defects else None
        if "timed_braking" in defects and situation.time - self._began >= tuning["braking_after"]:
            demands.accel = -FULL_BRAKING
            demands.set("aeb")
        steers = "steady_steering" in defects
        demands.lateral_accel = tuning["steady_lateral_accel"] if steers else None
        if "flags_off" not in defects:
            demands.set(*ARMED)
        period = tuning["pulse_period"] or math.inf
        pulse = (situation.time - self._began) % period < tuning["pulse_width"]
        if pulse and "steering_pulsing" in defects:
            demands.lateral_accel = tuning["steady_lateral_accel"]
            demands.set("elk")
        if "flags_on" in defects or (pulse and "flags_pulsing" in defects):
            demands.set(*FLAGS)
            demands.signals["speed_limit_kmh"] = SHOWN_LIMIT
