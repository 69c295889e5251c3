"""Blind spot detection."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.hysteresis import Above, Held
from hil.rig.ecu.perception import SIDE_NAMES, Neighbour, Situation

ACTIVATION_SPEED, RELEASE_SPEED = 10 / 3.6, 8 / 3.6
#: A warning that is on ends this much further out, m, and this long after its cause, s.
RELEASE, HOLD = 1.0, 0.2


class Bsd(EcuFunction):
    DEFECTS: ClassVar = {
        "bsd_early": "warns as soon as it sees a vehicle behind",
        "bsd_late": "warns only when the vehicle is alongside",
        "bsd_dropout": "loses the vehicle around the rear bumper",
        "bsd_stuck_on": "never ends a warning",
        "bsd_wrong_side": "lights the other mirror",
    }
    TUNING: ClassVar = {"bsd_distance": 6.0, "bsd_ttc": 5.0}

    def start(self) -> None:
        self._moving = Above(ACTIVATION_SPEED, RELEASE_SPEED)
        self._lit = Held(math.inf if "bsd_stuck_on" in self.defects else HOLD)

    def step(self, situation: Situation, demands: Demands) -> None:
        moving = self._moving(situation.speed)
        if not (situation.neighbours or self._lit):
            return
        sides = {n.side for n in situation.neighbours if moving and self._due(n)}
        lost = {n.side for n in situation.neighbours if self._drops(n)}
        for side in (side for side in self._lit(sides, situation.time) if side not in lost):
            demands.set(f"bsd_{SIDE_NAMES[-side if 'bsd_wrong_side' in self.defects else side]}")
            demands.alert("visual")

    def _drops(self, neighbour: Neighbour) -> bool:
        return "bsd_dropout" in self.defects and abs(neighbour.behind) < 1.0

    def _due(self, neighbour: Neighbour) -> bool:
        if "bsd_late" in self.defects:
            return neighbour.behind < -1.0
        slack = RELEASE * (neighbour.side in self._lit)
        near = neighbour.within(self.tuning["bsd_distance"], self.tuning["bsd_ttc"], slack)
        return near or "bsd_early" in self.defects
