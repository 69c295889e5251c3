"""The driver's override of an ELK intervention."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

STIFFEST = 12.0  # m/s², and so Nm


class Override(EcuFunction):
    """Once the driver has held against it for a moment, the request fades and stays away."""

    DEFECTS: ClassVar = {
        "override_stiff": "ELK answers the driver's torque with as much again, up to 12 Nm",
        "override_sudden": "ELK drops its torque at once when it is overridden",
    }
    TUNING: ClassVar = {"override_torque": 0.7, "override_time": 0.3, "override_fade": 1.0}

    _against_since = _yielded_at = math.inf
    _last = 0.0

    def step(self, situation: Situation, demands: Demands) -> None:
        now, asked = situation.time, demands.lateral_accel or 0.0
        steers = bool(demands.signals.get("elk"))
        torque = situation.signals.get("driver_torque", 0.0)
        if self._yielded_at <= now:
            self._fade(now, steers, demands)
        elif not (steers and torque * asked < 0):
            self._against_since = math.inf
        elif "override_stiff" in self.defects:
            demands.lateral_accel = min(max(asked - torque, -STIFFEST), STIFFEST)
        elif abs(torque) >= self.tuning["override_torque"]:
            self._against_since = min(self._against_since, now)
            if now - self._against_since >= self.tuning["override_time"]:
                self._yielded_at, self._last = now, asked

    def _fade(self, now: float, steers: bool, demands: Demands) -> None:
        fade = 0.0 if "override_sudden" in self.defects else self.tuning["override_fade"]
        if now < self._yielded_at + fade:
            demands.lateral_accel = self._last * (1 - (now - self._yielded_at) / fade)
            demands.set("elk")
        elif steers:
            demands.lateral_accel = None
            del demands.signals["elk"]
        else:
            self._against_since = self._yielded_at = math.inf
