"""An ECU that already brakes or holds at T0, as one does that stayed powered after a stop."""

from evaluation.channels import GATES
from evaluation.rulings import SLOWING
from evaluation.settings import Settings
from evaluation.trace import Trace
from stimulus.requests import HOLD_SPEED

ALREADY_ACTS = "the ECU already brakes or holds at the start"
END_THE_HOLD = (
    "if the ECU is still in its standstill hold, end that by mapping accelerator_pedal, or by a "
    "sequence before the run"
)


def acts_at_start(trace: Trace, settings: Settings) -> bool:
    """Braking is what the scoring core calls so, by the same channel and the same setting."""

    def first(name: str, otherwise: float = 0.0) -> float:
        return float(trace[name].values[0]) if name in trace and len(trace[name]) else otherwise

    asked = first("accel_request") * (first(GATES["accel_request"], 1.0) >= 0.5)
    holds = first("hold_request") >= 0.5 and first("speed") >= HOLD_SPEED
    return holds or asked <= -settings[SLOWING]
