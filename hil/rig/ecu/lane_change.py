"""Lane-change assist: on the driver's request, unless a vehicle is in the way."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.lane_centring import steering_toward
from hil.rig.ecu.perception import LEFT, RIGHT, Situation

WARNING_TIME = 2.0  # s
DROPPING_BACK = 1.5  # m/s below the speed of the moment


class LaneChangeAssist(EcuFunction):
    DEFECTS: ClassVar = {
        "lane_change_abrupt": "changes lanes in 2.5 s",
        "lane_change_into_car": "warns of a car in the way, and changes all the same",
        "lane_change_blind": "changes lanes without looking",
        "lane_change_silent": "holds back for a car, and does not say so",
        "lane_change_drops_back": "lets a car in the way go by, then changes: no fault",
    }
    TUNING: ClassVar = {"lane_change_time": 6.0}

    _asked = False
    _side = 0  # of the change that is wanted or under way
    _began: float | None = None
    _warn_until = 0.0
    _width = 0.0

    def step(self, situation: Situation, demands: Demands) -> None:
        was_asked, self._asked = self._asked, situation.engaged("lane_change_request")
        if not demands.signals.get("lcc_active"):
            self._side, self._began = 0, None
            return
        if self._asked and not was_asked and not self._side:
            self._side = RIGHT if situation.indicating(RIGHT) else LEFT
        if self._side and self._began is None:
            self._decide(situation, demands)
        if self._began is not None:
            self._steer(situation, demands, situation.time - self._began)
        if situation.time < self._warn_until and "lane_change_silent" not in self.defects:
            demands.set("lane_change_warning")
            demands.alert("audible", "visual")

    def _decide(self, situation: Situation, demands: Demands) -> None:
        blocked = situation.threatened_from(self._side) and "lane_change_blind" not in self.defects
        if blocked and "lane_change_drops_back" in self.defects:
            demands.speed = situation.speed - DROPPING_BACK
            return
        if blocked:
            self._warn_until = situation.time + WARNING_TIME
        if blocked and "lane_change_into_car" not in self.defects:
            self._side = 0
        else:
            tyres = situation.coded("vehicle_tyre_span")
            self._width = tyres + sum(line.distance for line in situation.lines.values())
            self._began = situation.time

    def _steer(self, situation: Situation, demands: Demands, elapsed: float) -> None:
        """Along one period of a sine of lateral acceleration."""
        lasts = 2.5 if "lane_change_abrupt" in self.defects else self.tuning["lane_change_time"]
        if elapsed >= lasts:
            self._side, self._began = 0, None
            return
        phase, rate = math.tau * elapsed / lasts, self._side * self._width / lasts
        planned = rate * (elapsed - lasts * math.sin(phase) / math.tau)
        # The camera gives the centre of whichever lane it is in, so whole lanes are taken off.
        error = math.remainder(planned + situation.centre, self._width)
        tracking = steering_toward(situation, error, rate * (1 - math.cos(phase)))
        demands.lateral_accel = tracking + rate * math.tau / lasts * math.sin(phase)
