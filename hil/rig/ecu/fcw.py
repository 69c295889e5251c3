"""Forward collision warning, for a driver who has the pedals."""

from typing import ClassVar

from hil.rig.ecu.function import Demands, EcuFunction
from hil.rig.ecu.perception import Situation

CLOSING = 1.0  # m/s, below which nothing is a threat


class Fcw(EcuFunction):
    DEFECTS: ClassVar = {
        "fcw_none": "never warns of a collision",
        "fcw_silent": "warns of a collision by the lamp alone",
    }
    TUNING: ClassVar = {"fcw_ttc": 2.6}

    _warning = False

    def step(self, situation: Situation, demands: Demands) -> None:
        lead = situation.lead
        off = situation.engaged("acc_on") or "fcw_none" in self.defects
        if off or lead is None or lead.relative_speed > -CLOSING:
            self._warning = False
            return
        self._warning |= lead.gap < -lead.relative_speed * self.tuning["fcw_ttc"]
        if self._warning:
            demands.set("fcw")
            demands.alert("visual", *(() if "fcw_silent" in self.defects else ("audible",)))
