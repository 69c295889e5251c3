"""What a score hangs on: the same signals, judged under the other readings of each ruling."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from evaluation.protocol import Protocol
from evaluation.results import CaseResult, DeclaredResult, ProtocolResult, RunResult
from evaluation.scoring import score
from evaluation.settings import Kind, Setting, Settings, Value, WatchedSettings

#: Judges one run, whose signals it holds, under any settings.
Judge = Callable[[Settings], RunResult]


@dataclass(frozen=True)
class OtherReading:
    """A protocol's score with one ruling read another way."""

    setting: Setting[Value]
    value: Value
    result: ProtocolResult
    #: The cases and measured items whose points change: as they are, and as they would be.
    cases: tuple[tuple[CaseResult, CaseResult], ...]
    declared: tuple[tuple[DeclaredResult, DeclaredResult], ...]


def other_readings(
    protocol: Protocol, runs: Mapping[str, Iterable[Judge]], settings: Settings
) -> list[OtherReading]:
    """One for each other reading of each ruling. Each run is needed once, and can then be freed."""
    others = [
        (setting, value, replace(settings, values={**settings.values, setting.name: value}))
        for setting in protocol.settings
        if setting.kind is Kind.RULING
        for value in setting.other_readings(settings[setting])
    ]
    own: dict[str, list[RunResult]] = {case: [] for case in runs}
    judged: list[dict[str, list[RunResult]]] = [{case: [] for case in runs} for _ in others]
    for case, judges in runs.items():
        for judge in judges:
            watched = WatchedSettings.of(settings)
            own[case].append(result := judge(watched))
            for (setting, _, changed), results in zip(others, judged, strict=True):
                results[case].append(judge(changed) if setting.name in watched.read else result)
    before = score(protocol, own, settings)
    return [
        _compared(setting, value, before, score(protocol, results, changed))
        for (setting, value, changed), results in zip(others, judged, strict=True)
    ]


def _compared(
    setting: Setting[Value], value: Value, before: ProtocolResult, after: ProtocolResult
) -> OtherReading:
    cases = zip(before.cases, after.cases, strict=True)
    declared = zip(before.declared, after.declared, strict=True)
    return OtherReading(
        setting,
        value,
        after,
        tuple((a, b) for a, b in cases if _worth(a) != _worth(b)),
        tuple((a, b) for a, b in declared if a.points != b.points),
    )


def _worth(case: CaseResult) -> object:
    return (case.points, case.decided, case.colour) if case.max_points else case.verdict
