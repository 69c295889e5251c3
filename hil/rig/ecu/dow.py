"""Door opening warning."""

from typing import ClassVar

from hil.rig.ecu.bsd import HOLD, RELEASE
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.hysteresis import Above, Held
from hil.rig.ecu.perception import SIDE_NAMES, Neighbour, Situation

STANDING, APPROACHING = 0.5, 1.0  # m/s


class Dow(EcuFunction):
    DEFECTS: ClassVar = {
        "dow_no_rear": "does not watch the rear doors",
        "dow_no_rear_lamp": "warns of a rear door at the front only",
    }
    TUNING: ClassVar = {"dow_distance": 6.0, "dow_ttc": 2.5}

    def start(self) -> None:
        self._moving = Above(2 * STANDING, STANDING)
        self._threatened = Held(HOLD)

    def step(self, situation: Situation, demands: Demands) -> None:
        moving = self._moving(situation.speed)
        if not (situation.neighbours or self._threatened):
            return
        sides = {n.side for n in situation.neighbours if not moving and self._due(n)}
        for threatened in self._threatened(sides, situation.time):
            side, signals = SIDE_NAMES[threatened], situation.signals
            rear = signals.get(f"door_rear_{side}") and "dow_no_rear" not in self.defects
            if rear or signals.get(f"door_front_{side}"):
                demands.set("dow")
                demands.alert("visual", "audible")
            if rear and "dow_no_rear_lamp" not in self.defects:
                demands.set("dow_rear")

    def _due(self, neighbour: Neighbour) -> bool:
        on = neighbour.side in self._threatened
        near = neighbour.within(self.tuning["dow_distance"], self.tuning["dow_ttc"], RELEASE * on)
        return near and neighbour.closing >= (APPROACHING / 2 if on else APPROACHING)
