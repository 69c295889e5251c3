"""One side's runs of a case, and which run of the other side each is laid over."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from evaluation.results import CaseResult, RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Trace

_SIGNED = (
    *("accel_y", "yaw_rate", "steering_rate", "steer_request", "path_error", "road_curvature"),
    *("north", "yaw", "lane_offset", "steering_angle", "driver_torque"),
)
_SIGNED_OF_TARGET = re.compile(r"tv\d+_(y|yaw)")


@dataclass(frozen=True)
class Driven:
    number: int  # from 1, in the order driven
    result: RunResult
    trace: Callable[[], Trace]  # without channels for a row of a table


@dataclass(frozen=True)
class Entry:
    """A case as one side has it."""

    result: CaseResult | None  # None for a drive that is no protocol's case
    runs: tuple[Driven, ...]
    settings: Settings

    @property
    def valid(self) -> list[RunResult]:
        return [run.result for run in self.runs if run.result.valid]

    @property
    def notes(self) -> list[str]:
        """Why runs did not pass, and what was noted of them."""
        runs = [(run.number, run.result) for run in self.runs]
        reasons = [f"run {n}: {run.reason}" for n, run in runs if run.verdict is not Verdict.PASS]
        return [*reasons, *dict.fromkeys(note for _, run in runs for note in run.notes)]

    @property
    def drawable(self) -> list[Driven]:
        """The valid runs or, for want of any, the invalid ones."""
        valid = [run for run in self.runs if run.result.valid]
        return valid or [run for run in self.runs if run.result.verdict is Verdict.INVALID]


def pair_up(a: Sequence[Driven], b: Sequence[Driven]) -> list[tuple[Driven, Driven]]:
    """In the order driven: first the runs on the same side of the car, then what is left."""
    pairs, left_over, free = [], [], list(b)
    for run in a:
        match = next((other for other in free if other.result.side == run.result.side), None)
        if match is None:
            left_over.append(run)
        else:
            free.remove(match)
            pairs.append((run, match))
    return [*pairs, *zip(left_over, free, strict=False)]


def pair_by_number(a: Entry, b: Entry) -> list[tuple[Driven, Driven]]:
    """For a recording and its replay."""
    pairs = zip(a.runs, b.runs, strict=False)
    return [pair for pair in pairs if all(run.result.verdict is not Verdict.ERROR for run in pair)]


def mirrored(trace: Trace) -> Trace:
    """The same run with left and right changed over."""

    def signed(name: str) -> bool:
        return name in _SIGNED or bool(_SIGNED_OF_TARGET.fullmatch(name))

    def swapped(name: str) -> str:
        other = {"left": "right", "right": "left"}
        return "_".join(other.get(word, word) for word in name.split("_"))

    channels = {
        swapped(name): channel.with_values(-channel.values) if signed(name) else channel
        for name, channel in trace.channels.items()
    }
    return replace(trace, channels=channels, pulsed=frozenset(map(swapped, trace.pulsed)))
