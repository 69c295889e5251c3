"""From a trace to a run's verdict, and from runs to a protocol's score."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from evaluation.alerts import report_line_delays
from evaluation.charts import Chart
from evaluation.protocol import Case, Protocol
from evaluation.results import CaseResult, DeclaredResult, ProtocolResult, RunResult, Verdict
from evaluation.rulings import SLOWEST_RATE
from evaluation.settings import Declarer, Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Trace

REQUIRED_RATE = 100  # Hz, `ivista-lane` 4.2.1 a


def judge(case: Case, trace: Trace, settings: Settings) -> RunResult:
    """Judge one run."""
    return explain(case, trace, settings)[0]


def explain(case: Case, trace: Trace, settings: Settings) -> tuple[RunResult, tuple[Chart, ...]]:
    """Judge one run, and give the charts that show why."""
    sheet = Sheet(trace, settings, case.clause)
    try:
        case.rule.judge(sheet, case.manoeuvre)
        if 1.05 * _sample_rate(trace) < settings[SLOWEST_RATE]:
            raise InvalidRun(f"sampled at {_sample_rate(trace):.0f} Hz")
        if sheet.failures:
            verdict, reason = Verdict.FAIL, "; ".join(sheet.failures)
        elif sheet.measurements:
            verdict, reason = Verdict.PASS, str(next(iter(sheet.measurements.values())))
        else:
            raise DataFault("the rule measured nothing")
    except InvalidRun as cause:
        verdict, reason = Verdict.INVALID, str(cause)
    except DataFault as cause:
        verdict, reason = Verdict.ERROR, str(cause)
    report_line_delays(sheet)
    if 1.05 * (rate := _sample_rate(trace)) < REQUIRED_RATE:
        sheet.notes.append(f"sampled at {rate:.0f} Hz; the protocol asks for 100 Hz")
    result = RunResult(
        verdict,
        reason,
        duration=trace.end - trace.start,
        measurements=sheet.measurements,
        tolerances=sheet.tolerances,
        not_checked=tuple(sheet.not_checked),
        notes=tuple(sheet.notes),
        events=sheet.events,
        facts=sheet.facts,
        side=sheet.side,
        partial_points=sheet.partial_points if verdict is Verdict.FAIL else 0.0,
        awaiting=tuple(sheet.awaiting),
    )
    return result, tuple(sheet.charts)


def _sample_rate(trace: Trace) -> float:
    """That of the slowest channel of motion."""
    motion = ("speed", "accel_x", "dtle_left", "dtle_right", "tv1_x")
    period = max((trace[name].period for name in motion if name in trace), default=0)
    return 1 / period if period else math.inf


def score_case(case: Case, runs: Sequence[RunResult]) -> CaseResult:
    tally = case.repeats.tally(runs, case.points, case.clause)
    shown = tuple(replace(run, counted=i in tally.counted) for i, run in enumerate(runs))
    awaiting = sorted({name for run in shown if run.counted for name in run.awaiting})
    points, reason = tally.points or 0.0, tally.reason
    if tally.points is None:
        verdict = Verdict.INCOMPLETE
        if runs and not runs[-1].valid:
            verdict, reason = runs[-1].verdict, runs[-1].reason
    elif awaiting and points:
        verdict, points, reason = Verdict.INCOMPLETE, 0.0, f"declare {', '.join(awaiting)}"
    else:
        verdict = Verdict.PASS if points == case.points else Verdict.FAIL
    return CaseResult(
        case.id, verdict, points, case.points, reason, case.clause, shown, tally.measurements
    )


def score(
    protocol: Protocol, runs: Mapping[str, Sequence[RunResult]], settings: Settings
) -> ProtocolResult:
    """Score a protocol from its runs so far: by case id, each in the order driven."""
    declared = []
    for declaration in protocol.declarations:
        value = settings.declared.get(declaration.name)
        by = settings.declared_by.get(declaration.name, Declarer.USER)
        declared.append(
            DeclaredResult(declaration, value, declaration.points if value else 0.0, by)
        )
    result = ProtocolResult(
        protocol.id,
        protocol.title,
        tuple(score_case(case.under(settings), runs.get(case.id, ())) for case in protocol.cases),
        tuple(declared),
        protocol.resolve(settings),
    )
    return protocol.overall(result) if protocol.overall else result
