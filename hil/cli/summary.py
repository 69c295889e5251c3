"""A campaign in a few lines, however many cases it has."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from evaluation.results import ProtocolResult, RunResult, Verdict
from hil.base.errors import listed
from hil.cli.ending import MOST_NAMED, to_type
from hil.report.clauses import clause_counts
from hil.report.totals import counted, total
from hil.report.words import words_in
from hil.results.documents import Json
from hil.results.folder import RUNS

MOST_PROTOCOLS = 10
MOST_UNJUDGED = 2  # they mostly share one cause
LONGEST_REASON = 90  # characters


def summary_lines(results: Sequence[ProtocolResult], beside: Json, folder: Path) -> list[str]:
    """`beside` holds the other keys of `result.json`."""
    experiments = list(_experiments(beside))
    scored = [p for p in results if not experiments or any(case.runs for case in p.cases)]
    lines = [f"{p.id}: {_standing(p)}" for p in scored[:MOST_PROTOCOLS]]
    if more := scored[MOST_PROTOCOLS:]:
        lines.append(f"{len(more)} more protocols: {counted(c for p in more for c in p.cases)}")
    lines += [f"Not scored: {'; '.join(experiments)}"] if experiments else []
    failed: dict[str, tuple[int, RunResult]] = {}
    for case, number, run in _runs(results):
        if run.verdict is Verdict.FAIL:
            failed.setdefault(case, (number, run))
    for case, (number, run) in list(failed.items())[:MOST_NAMED]:
        lines.append(f"Failed: {case}, run {number}: {_short(run.reason)}")
    if len(failed) > MOST_NAMED:
        lines.append(f"Failed: runs of {len(failed) - MOST_NAMED} more cases")
    unjudged = list(_unjudged(results))
    for case, number, run in unjudged[:MOST_UNJUDGED]:
        lines.append(f"No verdict: {case}, run {number}, {run.verdict}: {_short(run.reason)}")
    if marginal := [case for case, _, run in _runs(results) if run.valid and run.marginal]:
        lines.append(f"Marginal: {listed(marginal, 3)}")
    if incidents := [each["run"] for each in beside.get("incidents", ())]:
        lines.append(f"The ECU reset, fell silent or sent bad frames: {listed(incidents, 2)}")
    runs = [*(f"{RUNS}/{case}/{number}" for case, (number, _) in failed.items()), *incidents]
    runs += (f"{RUNS}/{case}/{number}" for case, number, _ in unjudged)
    if first := next((folder / run for run in runs if (folder / run).is_dir()), None):
        lines.append(f"See why: {to_type('hil', 'view', first)}")
    return lines


def _standing(result: ProtocolResult) -> str:
    if result.clauses and not result.max_points:
        return f"{total(result)}. {clause_counts(result, words_in('en'))}"
    if not result.max_points:
        return total(result)
    grade = f", grade {result.grade}" if result.grade else ""
    return (
        f"{total(result)}{grade if result.complete else ', incomplete'} ({counted(result.cases)})"
    )


def _runs(results: Sequence[ProtocolResult]) -> Iterator[tuple[str, int, RunResult]]:
    for result in results:
        for case in result.cases:
            for number, run in enumerate(case.runs, 1):
                yield f"{result.id}/{case.id}", number, run


def _unjudged(results: Sequence[ProtocolResult]) -> Iterator[tuple[str, int, RunResult]]:
    """The last run of each case that errors or invalid runs have left open."""
    for result in results:
        for case in result.cases:
            if not case.decided and case.runs and not case.runs[-1].valid:
                yield f"{result.id}/{case.id}", len(case.runs), case.runs[-1]


def _experiments(beside: Json) -> Iterator[str]:
    for key, what in (("matrix", "matrix points"), ("faults", "cases with injected faults")):
        if verdicts := Counter(str(each["verdict"]) for each in beside.get(key, ())):
            yield f"{what}, {', '.join(f'{n} {name}' for name, n in verdicts.most_common())}"
    for key in ("search", "study"):
        if names := [each["name"] for each in beside.get(key, ())]:
            yield f"{key} {listed(names, 3)}"


def _short(reason: str) -> str:
    return reason if len(reason) <= LONGEST_REASON else f"{reason[: LONGEST_REASON - 3]}..."
