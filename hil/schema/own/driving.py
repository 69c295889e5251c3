"""Who drives the car, and so who is to blame if it does not get where a case waits for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from evaluation.channels import DRIVER_FLAGS
from evaluation.manoeuvres import actions
from evaluation.rules.expectations import ECU_OUTPUTS
from stimulus.truth import TRUTH_UNITS

_ALONG = re.compile(r"speed|accel_x|sign_x|road_curvature|east|tv\d+_x")
_SCRIPTED = re.compile("|".join((r"tv\d+_speed", *DRIVER_FLAGS)))


@dataclass
class LeftToEcu:
    """What the steps so far have let the ECU do, at any time."""

    pedals: bool = False
    wheel: bool = False
    _hands_off: bool = False

    def follow(self, action: actions.Action | None, switches: Mapping[str, float]) -> None:
        self._hands_off |= isinstance(action, actions.HandsOff) or (
            isinstance(action, actions.StartDrift) and action.hands_off
        )
        assisted = self._hands_off and (switches.get("ldp_on") or switches.get("elk_on"))
        self.wheel |= bool(assisted or switches.get("lcc_on"))
        self.pedals |= bool(switches.get("acc_on")) or isinstance(action, actions.FeetOff)

    def bench_decides(self, signal: str) -> bool:
        """Whether the case's own values alone decide this signal."""
        if signal in ECU_OUTPUTS or signal not in TRUTH_UNITS:
            return False
        if _SCRIPTED.fullmatch(signal):
            return True
        return not (self.pedals if _ALONG.fullmatch(signal) else self.wheel)
