"""Door opening warning."""

from typing import ClassVar

from hil.rig.ecu.function import Demands, Function
from hil.rig.ecu.perception import SIDE_NAMES, Situation

STANDING, APPROACHING = 0.5, 1.0  # m/s


class Dow(Function):
    DEFECTS: ClassVar = {
        "dow_no_rear": "does not watch the rear doors",
        "dow_no_rear_lamp": "warns of a rear door at the front only",
    }
    TUNING: ClassVar = {"dow_distance": 6.0, "dow_ttc": 2.5}

    def step(self, situation: Situation, demands: Demands) -> None:
        if situation.speed > STANDING:
            return
        for neighbour in situation.neighbours:
            near = neighbour.within(self.tuning["dow_distance"], self.tuning["dow_ttc"])
            if not near or neighbour.closing < APPROACHING:
                continue
            side, signals = SIDE_NAMES[neighbour.side], situation.signals
            rear = signals.get(f"door_rear_{side}") and "dow_no_rear" not in self.defects
            if rear or signals.get(f"door_front_{side}"):
                demands.set("dow")
                demands.alert("visual", "audible")
            if rear and "dow_no_rear_lamp" not in self.defects:
                demands.set("dow_rear")
