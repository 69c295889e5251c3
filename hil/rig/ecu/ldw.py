"""Lane departure warning."""

from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.hysteresis import Above
from hil.rig.ecu.perception import SIDE_NAMES, Line, Situation

ACTIVATION_SPEED, RELEASE_SPEED = 60 / 3.6, 57 / 3.6
DRIFTING = 0.1  # m/s toward a line
HOLD = 1.0  # s for which a warning lasts past its cause


class Ldw(EcuFunction):
    DEFECTS: ClassVar = {
        "ldw_late": "warns only when the tyre is 0.4 m over the line",
        "ldw_early": "warns as soon as the car drifts",
        "ldw_wrong_side": "flags the other side",
        "ldw_lamp_only": "gives no sound",
        "ldw_narrow_range": "warns only from 67 to 120 km/h",
    }
    TUNING: ClassVar = {"ldw_distance": 0.1, "ldw_lookahead": 0.3, "ldw_haptic": 0.0}

    _side = 0
    _until = 0.0

    def start(self) -> None:
        self._fast = Above(ACTIVATION_SPEED, RELEASE_SPEED)

    def step(self, situation: Situation, demands: Demands) -> None:
        if not self._fast(situation.speed) or not situation.lines:
            return
        demands.set("lss_ready")
        # Under lane centring, the takeover request is the warning.
        if not situation.switched_on("ldw_on") or situation.engaged("lcc_on"):
            return
        if "ldw_narrow_range" in self.defects and not 67 <= situation.speed * 3.6 <= 120:
            return
        for side, line in situation.lines.items():
            if line.approach > DRIFTING and not situation.indicating(side) and self._due(line):
                self._side, self._until = side, situation.time + HOLD
        if situation.time < self._until:
            side = -self._side if "ldw_wrong_side" in self.defects else self._side
            demands.set("ldw", f"ldw_{SIDE_NAMES[side]}")
            demands.alert("visual", *(() if "ldw_lamp_only" in self.defects else ("audible",)))
            if self.tuning["ldw_haptic"]:
                demands.alert("haptic")

    def _due(self, line: Line) -> bool:
        if "ldw_late" in self.defects:
            return line.distance < -0.4
        soon = line.distance_in(self.tuning["ldw_lookahead"]) < self.tuning["ldw_distance"]
        return soon or "ldw_early" in self.defects
