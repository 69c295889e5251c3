"""Lane centring, which slows for curves and asks the driver to take over where it cannot hold."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import LEFT, PREVIEW, Situation

STIFFNESS, DAMPING = 1.3, 2.1  # 1/s², 1/s
EASING, LEAD_DISTANCE = 1.3, 35.0  # it slows at this m/s², to be done this many m before a curve
TAKEOVER_DISTANCE, TAKEOVER_TIME = 0.1, 2.0  # m from a line, s


def steering_toward(situation: Situation, error: float, sideways_speed: float = 0.0) -> float:
    """The lateral acceleration that follows the lane, and closes an `error` to the left."""
    bend = situation.signals.get("lane_left_curvature", 0.0) * max(situation.speed, 5.0) ** 2
    return bend + STIFFNESS * error + DAMPING * (sideways_speed - situation.lines[LEFT].approach)


class LaneCentring(EcuFunction):
    DEFECTS: ClassVar = {
        "bend_too_fast": "does not slow for a curve",
        "bend_gives_up": "steers too little for a curve, and asks the driver to take over",
        "bend_gives_up_silently": "steers too little for a curve, and says nothing",
    }
    TUNING: ClassVar = {"bend_lateral_accel": 1.7, "centring_limit": 3.5}

    _takeover_until = 0.0

    def step(self, situation: Situation, demands: Demands) -> None:
        if not situation.engaged("lcc_on") or len(situation.lines) < 2:
            return
        demands.set("lcc_active")
        silent = "bend_gives_up_silently" in self.defects
        limit = 0.6 if silent or "bend_gives_up" in self.defects else self.tuning["centring_limit"]
        wanted = steering_toward(situation, situation.centre)
        demands.lateral_accel = min(max(wanted, -limit), limit)
        if "bend_too_fast" not in self.defects:
            demands.speed = self._bend_speed(situation)
        for side, line in situation.lines.items():
            leaving = line.distance < TAKEOVER_DISTANCE and side * wanted < -limit
            if leaving and not (situation.indicating(side) or situation.indicating(-side)):
                self._takeover_until = situation.time + TAKEOVER_TIME
        if situation.time < self._takeover_until and not silent:
            demands.set("takeover")
            demands.alert("audible", "visual")

    def _bend_speed(self, situation: Situation) -> float:
        most = self.tuning["bend_lateral_accel"]
        squares = (
            most / max(abs(curvature), 1e-6) + 2 * EASING * max(ahead - LEAD_DISTANCE, 0.0)
            for ahead, curvature in zip((0, *PREVIEW), situation.curvatures(), strict=True)
        )
        return math.sqrt(max(min(squares), 0.0))
