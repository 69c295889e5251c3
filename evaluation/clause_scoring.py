"""From the verdicts of cases to the standing of each clause."""

from collections.abc import Sequence
from dataclasses import replace

from evaluation.clauses import (
    BREAKS,
    DECLARED,
    SEEN,
    Clause,
    ClauseResult,
    Standing,
    is_waived,
    matches,
)
from evaluation.results import CaseResult, ProtocolResult, Verdict
from evaluation.settings import Settings

WAIVED = "declared not to apply"
MOST_NAMED = 3  # cases in a reason


def score_clauses(result: ProtocolResult, clauses: Sequence[Clause]) -> ProtocolResult:
    settings = result.settings
    cases = tuple(
        replace(case, verdict=Verdict.CREDITED, reason=WAIVED)
        if is_waived(case.id, clauses, settings)
        else case
        for case in result.cases
    )
    scored = tuple(_score(clause, cases, settings) for clause in clauses)
    return replace(result, cases=cases, clauses=scored)


def _score(clause: Clause, cases: Sequence[CaseResult], settings: Settings) -> ClauseResult:
    if clause.waived(settings):
        return ClauseResult(clause, Standing.NOT_APPLICABLE, WAIVED)
    used = [case for case in cases if matches(case.id, (*clause.cases, *clause.given))]
    if not used:
        return ClauseResult(clause, Standing.NOT_TESTABLE, clause.needs)

    def result(standing: Standing, what: str, which: Sequence[CaseResult]) -> ClauseResult:
        ids = tuple(case.id for case in which)
        named = ", ".join(ids[:MOST_NAMED]) + ", …" * (len(ids) > MOST_NAMED)
        return ClauseResult(clause, standing, f"{len(ids)} of {len(used)} {what}: {named}", ids)

    failed = [case for case in used if case.verdict is Verdict.FAIL]
    explained = any(not matches(case.id, clause.cases) for case in failed)
    if broken := [case for case in failed if _breaks(case, clause, explained)]:
        return result(Standing.NOT_MET, "failed", broken)
    if failed:
        return result(Standing.NOT_SHOWN, "failed, perhaps for another clause", failed)
    if missing := [case for case in used if case.verdict is not Verdict.PASS]:
        return result(Standing.NOT_SHOWN, "without a verdict", missing)
    if declared := [case for case in used if DECLARED + clause.number in _facts(case)]:
        return result(Standing.MET_AS_DECLARED, "passed with the help of a declaration", declared)
    ids = tuple(case.id for case in used)
    reason = f"{len(ids)} of {len(ids)} passed"
    if clause.unseen and not any(SEEN + clause.number in _facts(case) for case in used):
        reason += f"; {clause.unseen}"
    return ClauseResult(clause, Standing.MET, reason, ids)


def _breaks(case: CaseResult, clause: Clause, explained: bool) -> bool:
    for run in (run for run in case.runs if run.counted and run.verdict is Verdict.FAIL):
        blamed = {fact.removeprefix(BREAKS) for fact in run.facts if fact.startswith(BREAKS)}
        if clause.number in blamed or not (blamed or explained or matches(case.id, clause.shared)):
            return True
    return False


def _facts(case: CaseResult) -> set[str]:
    return {fact for run in case.runs if run.counted for fact in run.facts}
