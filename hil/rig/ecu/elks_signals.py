"""What the driver is told of emergency lane keeping: its lamp, its sounds and its tell-tale."""

import math
from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

ROLLING = 180.0  # s within which interventions count as repeated
LEAST_SOUND = 1.0  # s


class TellTale(EcuFunction):
    DEFECTS: ClassVar = {
        "telltale_dark": "shows no tell-tale while LDW or ELK is switched off",
        "telltale_flashing": "that tell-tale flashes",
    }

    def step(self, situation: Situation, demands: Demands) -> None:
        off = not (situation.switched_on("ldw_on") and situation.switched_on("elk_on"))
        blinked = "telltale_flashing" in self.defects and situation.time % 1 > 0.6
        if off and not blinked and "telltale_dark" not in self.defects:
            demands.set("elks_off")


class InterventionSignals(EcuFunction):
    DEFECTS: ClassVar = {
        "elk_lamp_brief": "the lamp of an ELK intervention goes out after 0.5 s",
        "elk_sound_late": "a long ELK intervention sounds only after 12 s",
        "elk_sound_same": "the third ELK intervention sounds no longer than the second",
    }
    TUNING: ClassVar = {"elk_lamp_time": 1.2, "elk_sound_after": 9.0, "elk_sound_step": 11.0}

    _began = -math.inf  # the latest intervention
    _steering = False

    def start(self) -> None:
        self._recent: list[float] = []  # when each intervention began
        self._sounded = self._least_sound = 0.0  # s, from `_began`

    def step(self, situation: Situation, demands: Demands) -> None:
        now, steering = situation.time, bool(demands.signals.get("elk"))
        if not situation.switched_on("elk_on"):
            self.start()
        if steering and not self._steering:
            self._begin(now)
        self._steering, lasted = steering, now - self._began
        if "elk_lamp_brief" in self.defects:
            lit = lasted < 0.5
        else:
            lit = steering or lasted < self.tuning["elk_lamp_time"]
        if lit:
            demands.alert("intervention")
        if self._least_sound and (steering or lasted < self._least_sound):
            self._sounded = lasted
            demands.alert("audible")
        late = "elk_sound_late" in self.defects
        if steering and lasted >= (12.0 if late else self.tuning["elk_sound_after"]):
            demands.alert("audible")

    def _begin(self, now: float) -> None:
        self._recent = [*(time for time in self._recent if now - time <= ROLLING), now]
        self._began, count = now, len(self._recent)
        if count > 2 and "elk_sound_same" not in self.defects:
            self._least_sound = self._sounded + self.tuning["elk_sound_step"]
        else:
            self._least_sound = LEAST_SOUND if count > 1 else 0.0
