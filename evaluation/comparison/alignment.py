"""The moment at which two runs are laid over each other.

It belongs to the manoeuvre and never to the ECU's reaction, or a late reaction would not show.
"""

from dataclasses import dataclass

import numpy as np

from evaluation.results import RunResult
from evaluation.trace import Channel, Trace

START, LINE, SAME_DTLE = "start", "line", "same_dtle"
#: Events whose time depends on what the ECU does.
REACTIONS = frozenset(
    (
        *("warning", "intervention", "min_dtle", "line", "settled", "limit_shown"),
        *("contact", "stop", "follows", "escape_ttc"),
        *("t_fcw", "t_aeb", "test_end", "first_failure"),
    )
)
#: Where a drift follows these, the driver takes any time to get from them to it.
BEFORE_A_DRIFT = frozenset(("switch_off", "ignition_on"))
FIT_WINDOW = 0.4  # s to each side of a crossing, so that one noisy sample does not set it


@dataclass(frozen=True)
class Alignment:
    event: str
    a: float  # when it is on each trace's own clock
    b: float


def align(a: tuple[RunResult, Trace], b: tuple[RunResult, Trace]) -> Alignment:
    """On the first event of the manoeuvre that both have, or else on their starts."""
    first, second = a[0].events, b[0].events
    unfit = REACTIONS | BEFORE_A_DRIFT if "steer" in first and "steer" in second else REACTIONS
    event = next((name for name in first if name in second and name not in unfit), None)
    if event is None:
        return Alignment(START, a[1].start, b[1].start)
    at_line = _at_same_dtle(a, b) if event == "steer" else None
    return at_line or Alignment(event, first[event], second[event])


def _at_same_dtle(*runs: tuple[RunResult, Trace]) -> Alignment | None:
    """The line or, if either car is steered back before it, the last DTLE that both drift to.

    T_steer would not do: a run that starts 5 cm further in reaches everything 0.1 s later.
    """
    drifts = []
    for result, trace in runs:
        name, events = f"dtle_{result.side}", result.events
        if name not in trace:
            return None
        dtle = trace[name].measured()
        unaided = events.get("intervention", events.get("min_dtle", dtle.end))
        drifts.append(dtle.within(events["steer"], unaided))
    level = max(0.0, *(float(drift.values.min()) for drift in drifts))
    first, second = (_crossing(drift, level) for drift in drifts)
    if first is None or second is None:
        return None
    return Alignment(SAME_DTLE if level else LINE, first, second)


def _crossing(dtle: Channel, level: float) -> float | None:
    rough = dtle.falls_to(level)
    if rough is None or rough == dtle.start:
        return None
    near = dtle.within(rough - FIT_WINDOW, rough + FIT_WINDOW)
    if len(near) < 3:
        return rough
    rate, value = np.polyfit(near.time - rough, near.values, 1)
    step = float((level - value) / rate) if rate < 0 else np.inf
    return rough + step if abs(step) < FIT_WINDOW else rough
