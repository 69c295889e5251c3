"""Adaptive cruise control, from the set speed down to a stop."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.hysteresis import Above
from hil.rig.ecu.perception import Object, Situation

STANDSTILL_GAP = 4.0  # m
STANDING = 0.5  # m/s
MOST_ACCEL, MOST_EASING = 1.2, 2.0  # m/s², when no target is in the way
#: The gap closes at the planned deceleration until the closing speed is about this, m/s.
ROUND_OFF = 2.5
#: For each defect of braking: the deceleration that it holds once it brakes, and its jerk.
HARSH = {
    "acc_hard_braking": (4.4, 2.0),
    "acc_abrupt_braking": (3.1, 30.0),
    "acc_emergency_braking": (7.0, 30.0),
}


class Acc(EcuFunction):
    DEFECTS: ClassVar = {
        "acc_hard_braking": "brakes for a target at 4.4 m/s², built up gently",
        "acc_abrupt_braking": "brakes for a target at 3.1 m/s², all at once",
        "acc_emergency_braking": "brakes for a target at 7 m/s²",
        "acc_no_braking": "leaves braking for a target to AEB",
    }
    TUNING: ClassVar = {"acc_deceleration": 2.2, "acc_jerk": 2.0}

    _request = 0.0
    _time = 0.0
    _braking_for: float | None = None  # an object's id
    _eased = False
    _stopping = False

    def start(self) -> None:
        self._lead_brakes = Above(0.3, 0.15)  # m/s²
        self._harsh = next((HARSH[name] for name in HARSH if name in self.defects), None)

    def step(self, situation: Situation, demands: Demands) -> None:
        period, self._time = situation.time - self._time, situation.time
        if not situation.engaged("acc_on"):
            self._request, self._braking_for = 0.0, None
            return
        speed, set_speed = situation.speed, situation.signals.get("set_speed", 0.0)
        demands.set("acc_active")
        demands.signals["acc_set_speed"] = set_speed
        wanted = min(max(min(set_speed, demands.speed) - speed, -MOST_EASING), MOST_ACCEL)
        harsh = self._harsh
        jerk, lead = harsh[1] if harsh else self.tuning["acc_jerk"], situation.lead
        if lead and "acc_no_braking" not in self.defects:
            following = self._follow(situation, lead)
            wanted = min(wanted, following)
            if harsh and self._overdoing(situation, lead, following):
                wanted = -harsh[0]
        step = jerk * min(period, 0.1)
        self._request += min(max(wanted - self._request, -step), step)
        demands.accel = self._request

    def _follow(self, situation: Situation, lead: Object) -> float:
        speed, closing = situation.speed, -lead.relative_speed
        lead_speed, planned = max(speed - closing, 0.0), self.tuning["acc_deceleration"]
        room = lead.gap - max(STANDSTILL_GAP, situation.signals.get("time_gap", 1.8) * lead_speed)
        # The closing speed from which the planned deceleration just uses the room up.
        root = math.sqrt(2 * planned * max(room, 0.0) + ROUND_OFF**2)
        allowed = root - ROUND_OFF + 0.2 * min(room, 0.0)
        accel = allowed - closing - max(closing, 0.0) * planned / root
        accel += lead.accel if self._lead_brakes(-lead.accel) else 0.0
        wider = 2 if self._stopping else 1
        self._stopping = (
            lead_speed < wider * STANDING and speed < wider * 1.5 and room < wider * 3.0
        )
        if self._stopping:
            accel = min(accel, -0.8)
        # A little inside what ISO 15622 allows at this speed.
        return max(accel, -min(max(5.2 - 0.1 * speed, 3.2), 4.5))

    def _overdoing(self, situation: Situation, lead: Object, following: float) -> bool:
        """From the first braking for a target until the ego stands, or nearly has its speed."""
        if following < -0.5 and self._braking_for != lead.id:
            self._braking_for, self._eased = lead.id, False
        moving = situation.speed + lead.relative_speed > STANDING
        self._eased |= moving and lead.relative_speed > -5.0 and lead.accel > -1.0
        return self._braking_for == lead.id and not self._eased
