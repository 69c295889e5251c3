"""From runs to a protocol's score."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from evaluation.clause_scoring import score_clauses
from evaluation.grid_scoring import score_grids
from evaluation.protocol import Case, Protocol
from evaluation.results import CaseResult, DeclaredResult, ProtocolResult, RunResult, Verdict
from evaluation.settings import Declarer, Settings


def score_case(case: Case, runs: Sequence[RunResult]) -> CaseResult:
    full = case.points or 1.0  # a case with no points still passes or fails
    tally = case.repeats.tally(runs, full, case.clause)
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
        verdict = Verdict.PASS if points == full else Verdict.FAIL
    points = points if case.points else 0.0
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
    if grids := protocol.grids:
        result = score_grids(result, grids)
    if protocol.clauses:
        result = score_clauses(result, protocol.clauses)
    return protocol.overall(result) if protocol.overall else result
