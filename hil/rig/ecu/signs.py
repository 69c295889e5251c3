"""Speed sign recognition, with an alert to overspeed."""

from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

ALERT_TIME = 3.0  # s
OVERSPEED = 3 / 3.6  # m/s above the limit
EARLY = 10 / 3.6  # m/s under it
LATE = 3.0  # s past the sign


class SignRecognition(EcuFunction):
    DEFECTS: ClassVar = {
        "sign_late": "takes a sign up 3 s after passing it",
        "sign_blind_to_led": "does not read LED signs",
        "overspeed_lamp_only": "gives no sound for overspeed",
        "overspeed_early": "alerts from 10 km/h under the limit",
    }
    TUNING: ClassVar = {"sign_read_distance": 70.0}

    _limit = 0.0
    _read = 0.0
    _due = 0.0
    _alert_until = 0.0

    def step(self, situation: Situation, demands: Demands) -> None:
        signals, now = situation.signals, situation.time
        if signals.get("sign_valid") and signals["sign_x"] < self.tuning["sign_read_distance"]:
            if not (signals.get("sign_led") and "sign_blind_to_led" in self.defects):
                self._read = signals["sign_limit"]
            self._due = now + LATE if "sign_late" in self.defects else now
        if self._read != self._limit and now >= self._due:
            self._limit = self._read
            margin = -EARLY if "overspeed_early" in self.defects else OVERSPEED
            speeding = situation.speed > self._limit + margin
            self._alert_until = now + ALERT_TIME if speeding else now
        demands.signals["speed_limit_kmh"] = round(self._limit * 3.6)
        if now < self._alert_until:
            demands.set("overspeed")
            demands.alert(
                "visual", *(() if "overspeed_lamp_only" in self.defects else ("audible",))
            )
