"""Failures that look as if the ECU lacked an input, and what to check in the bench file."""

from evaluation.geometry import Side
from evaluation.protocol import Case
from evaluation.rulings import SLOWING
from evaluation.trace import Trace
from hil.bench.config import BenchConfig
from hil.bench.runs.wrong_sign import acting
from hil.bench.sight import shown_late
from stimulus import Conditions

NEVER_STEERED = (
    "the ECU never asked to steer: check that it is sent the steering's answer and valid lane lines"
)
NEVER_BRAKED = (
    "the ECU never asked to brake: check that it is sent the engine's answer, released pedals and "
    "valid targets"
)


def input_hints(bench: BenchConfig, case: Case, conditions: Conditions, trace: Trace) -> list[str]:
    """The ECU may truly have failed, so they add to a run's reason and leave its verdict."""
    late = [
        f"TV{number} reaches the ECU only from about {gap:.0f} m: check the range and the field "
        "of view in `sensors`"
        for number, gap in shown_late(bench, case.manoeuvre, conditions)
    ]
    if late or bench.file.rig:  # the virtual ECU waits for no answer
        return late
    needs = {name for group in case.rule.needs(case.manoeuvre) for name in group}
    speed, hints = trace["speed"], []
    crossed = any(trace[f"dtle_{side}"].falls_to(0.0) is not None for side in Side)
    if "steer_request" in needs and crossed and not acting(trace, "steer_request", speed).any():
        hints.append(NEVER_STEERED)
    braking = acting(trace, "accel_request", speed) <= -conditions.settings[SLOWING]
    closing = any((speed.values > trace[f"{tv}_speed"].values + 1).any() for tv in trace.targets)
    if "accel_request" in needs and closing and not braking.any():
        hints.append(NEVER_BRAKED)
    return hints
