"""What a script's checks come to on the whole recording, which has the last word."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from evaluation.alerts import require_working_lines
from evaluation.channels import can_copy
from evaluation.checks import Outcome, State
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel, Trace
from hil.base.errors import BenchError

#: A DAQ line shows what its copy on CAN says within this time, s.
LINE_LAG = 0.5


@dataclass
class Check:
    """`start` is a time, or the check whose signal it waits to have come."""

    text: str
    judge: Callable[[Sheet, float], Outcome]
    start: "float | Check"
    due: float  # the run must go on until then
    states: tuple[State, ...]  # that it reads
    outcome: Outcome | None = None
    began: float = 0.0
    open_ended: bool = False  # it watches until the drive ends

    def decide(self, sheet: Sheet) -> Outcome:
        """Raises DataFault or InvalidRun where the recording cannot show it."""
        start = self.start
        if isinstance(start, Check):
            if start.came is None:
                raise InvalidRun(f"{self.text} counts from a moment that is not known")
            start = start.came
        self.began = start
        self.outcome = self.judge(sheet, start)
        return self.outcome

    @property
    def came(self) -> float | None:
        return self.outcome.moment if self.outcome else None

    def step(self) -> dict[str, Any]:
        """As a run's details have it."""
        step: dict[str, object] = {"time": round(self.began, 6), "text": self.text}
        if self.outcome:
            step["text"] = self.outcome.text
        return step | ({"failed": True} if self.outcome and not self.outcome.passed else {})


def unjudged(error: DataFault | InvalidRun) -> BenchError:
    return BenchError(f"the check cannot be judged: {error}")


def contradicted(sheet: Sheet, line: str, reads: Sequence[tuple[float, float]]) -> str:
    """Where the line did not show what the script had read of it on CAN, if anywhere."""
    channel = sheet.channel(line)
    for time, value in reads:
        if not (channel.between(time - LINE_LAG, time + LINE_LAG).values == bool(value)).any():
            if value:
                require_working_lines(sheet, [line])
            said, shown = ("on", "off") if value else ("off", "on")
            return (
                f"{line} was {said} on CAN at {sheet.since_start(time)}, where the script read it, "
                f"but its DAQ line stayed {shown}. To test CAN alone, read {can_copy(line)}."
            )
    return ""


@dataclass(frozen=True, eq=False)
class GuardedTrace(Trace):
    """It refuses a channel on which a script's own assert would pass for want of data.

    `channels` has them all as they are.
    """

    #: Raises BenchError.
    guard: Callable[[str], None] = field(default=lambda name: None, repr=False)

    @classmethod
    def of(cls, trace: Trace, lifetime: Callable[[str], float]) -> Self:
        def guard(name: str) -> None:
            channel = trace[name]
            if name in trace.unproven and np.ptp(channel.values) == 0:
                raise BenchError(
                    f"the line for {name} never changed, and was never seen to work: check its "
                    "wiring and thresholds, or have the ECU drive it at start-up"
                )
            if len(channel):
                edges = np.concatenate(([0.0], channel.time, [trace.end]))
                gaps = np.diff(edges)
                if gaps.max() > lifetime(name):
                    since = edges[gaps.argmax()]
                    raise BenchError(
                        f"{name} did not come for {gaps.max():.2f} s from {since:.2f} s on. "
                        f"To have it with its gap, take trace.channels[{name!r}]."
                    )

        parts = trace.vehicle, trace.targets, trace.pulsed, trace.unproven, trace.lateness
        return cls(trace.channels, *parts, guard)

    def __getitem__(self, name: str) -> Channel:
        channel = self.channels[name]
        self.guard(name)
        return channel
