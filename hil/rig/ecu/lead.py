"""Choosing the nearest vehicle in the ego's path, for the functions that brake."""

import math
from typing import ClassVar

from hil.rig.ecu.acc import STANDING
from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import PREVIEW, Object, Situation

CLEARANCE = 0.2  # m beside the ego, within which a vehicle is in its path
RELEASE = 0.3  # m more, by which the lead has left that path


class LeadChoice(EcuFunction):
    DEFECTS: ClassVar = {
        "blind_to_stationary": "ignores what it has never seen move",
        "blind_off_centre": "ignores a target whose centre is not well within the ego's width",
    }

    _lead: float | None = None  # an object's id

    def start(self) -> None:
        self._moved: set[float] = set()

    def step(self, situation: Situation, demands: Demands) -> None:
        ahead = [other for other in situation.objects if other.x > 0]
        if ahead and not situation.engaged("acc_on"):  # AEB is for rear-end collisions only
            ahead = [o for o in ahead if situation.speed + o.relative_speed > -2 * STANDING]
        if not ahead:
            self._lead = None
            return
        if "blind_off_centre" in self.defects:
            ahead = [o for o in ahead if abs(o.y) < situation.coded("vehicle_width") / 3]
        if "blind_to_stationary" in self.defects:
            self._moved |= {
                o.id for o in ahead if situation.speed + o.relative_speed > 2 * STANDING
            }
            ahead = [other for other in ahead if other.id in self._moved]
        reach = situation.coded("vehicle_width") / 2 + CLEARANCE
        in_path = (
            o
            for o in ahead
            if abs(_beside_path(situation, o))
            < reach + o.width / 2 + RELEASE * (o.id == self._lead)
        )
        situation.lead = min(in_path, key=lambda other: other.x, default=None)
        self._lead = situation.lead.id if situation.lead else None


def _beside_path(situation: Situation, other: Object) -> float:
    """Its distance from the line that runs along the lane through the ego."""
    bends, step = situation.curvatures(), PREVIEW[0]
    x, y, heading = other.x, other.y, situation.signals.get("lane_left_heading", 0.0)
    for index in range(2 * len(bends)):
        curvature = (bends[min(index, len(bends) - 1)] + bends[min(index + 1, len(bends) - 1)]) / 2
        cos, sin = math.cos(heading), math.sin(heading)
        x, y = x * cos + y * sin, y * cos - x * sin
        if x <= step:
            break
        x, y, heading = x - step, y - curvature * step * step / 2, curvature * step
    return y - curvature * x * x / 2
