"""Steering away from a line: LDP at any marking, ELK at a solid line, the edge or a car."""

from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.hysteresis import Above
from hil.rig.ecu.ldw import ACTIVATION_SPEED, DRIFTING, RELEASE_SPEED
from hil.rig.ecu.perception import EDGE, SOLID, Line, Situation

CLEARANCE = 0.5  # m from the line at which the car is set straight again
STIFFNESS, DAMPING = 1.3, 2.1  # 1/s², 1/s


class LaneKeeping(EcuFunction):
    DEFECTS: ClassVar = {
        "steering_weak": "asks for a tenth of the steering that it may",
        "steering_none": "flags an intervention and does not steer",
        "steering_early": "steers as soon as the car drifts",
        "elk_blind": "ELK does not see an overtaking car",
        "steering_narrow_range": "steers only from 69 to 120 km/h, also when slowing",
    }
    TUNING: ClassVar = {"steer_distance": 0.15, "steer_lookahead": 0.9, "steer_limit": 1.2}

    _side = 0
    _flag = ""
    _clearance = CLEARANCE

    def start(self) -> None:
        self._fast = Above(ACTIVATION_SPEED, RELEASE_SPEED)

    def step(self, situation: Situation, demands: Demands) -> None:
        narrow = "steering_narrow_range" in self.defects
        if not self._fast(situation.speed) or (narrow and not 69 <= situation.speed * 3.6 <= 120):
            self._side = 0
            return
        for side, near in situation.lines.items():
            if side != self._side and (flag := self._called_for(situation, near)):
                self._side, self._flag = side, flag
                self._clearance = max(CLEARANCE, near.distance)
        line = situation.lines.get(self._side)
        if line is None or self._done(situation, line):
            self._side = 0
            return
        limit = self.tuning["steer_limit"]
        limit *= 0.1 if "steering_weak" in self.defects else "steering_none" not in self.defects
        toward = STIFFNESS * (line.distance - self._clearance) - DAMPING * line.approach
        bend = situation.signals.get("lane_left_curvature", 0.0) * situation.speed**2
        demands.lateral_accel = min(max(bend + line.side * toward, -limit), limit)
        demands.set(self._flag)

    def _called_for(self, situation: Situation, line: Line) -> str:
        """The function that steps in at this line, if one does."""
        near = line.distance_in(self.tuning["steer_lookahead"]) < self.tuning["steer_distance"]
        if line.approach < DRIFTING or not (near or "steering_early" in self.defects):
            return ""
        threat = situation.threatened_from(line.side) and "elk_blind" not in self.defects
        if (threat or line.kind in (SOLID, EDGE)) and situation.switched_on("elk_on"):
            return "elk"
        return (
            "ldp" if situation.switched_on("ldp_on") and not situation.indicating(line.side) else ""
        )

    def _done(self, situation: Situation, line: Line) -> bool:
        straight = abs(line.approach) < 0.02 and abs(line.distance - self._clearance) < 0.05
        in_next_lane = line.distance > self._clearance + 1.0
        return straight or in_next_lane or not situation.switched_on(f"{self._flag}_on")
