"""Defects that give false alarms: the ECU misreads its situation, and every function follows."""

from dataclasses import replace
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

PREDICTION = 1.5  # s for which the car is taken to go straight on


class Misjudging(EcuFunction):
    ONLY_DEFECTS = True
    DEFECTS: ClassVar = {
        "blind_to_indicator": "does not see the indicator",
        "doors_seem_open": "takes every door for open",
        "curve_seems_drift": "takes the outer line of a curve for one that the car drifts to",
        "curve_seems_straight": "looks for vehicles in its path straight ahead, also in a curve",
        "objects_seem_near": "places vehicles at 40 % of their distance to the side",
    }

    def step(self, situation: Situation, demands: Demands) -> None:
        defects = self.defects
        signals = dict(situation.signals)
        for name, value in situation.signals.items():
            if name.startswith("indicator_") and "blind_to_indicator" in defects:
                signals[name] = 0.0
            elif name.startswith("door_") and "doors_seem_open" in defects:
                signals[name] = 1.0
            elif "_curvature" in name and "curve_seems_straight" in defects:
                signals[name] = 0.0
            elif (
                name.startswith("object_") and name[-2:] == "_y" and "objects_seem_near" in defects
            ):
                signals[name] = 0.4 * value
        seen = Situation(situation.time, signals)
        situation.signals, situation.objects = signals, seen.objects
        situation.neighbours = seen.neighbours
        if "curve_seems_drift" in defects:
            inward = signals.get("lane_left_curvature", 0.0) * situation.speed**2 * PREDICTION
            for side, line in situation.lines.items():
                situation.lines[side] = replace(
                    line,
                    distance=line.distance + side * inward * PREDICTION / 2,
                    approach=line.approach - side * inward,
                )
