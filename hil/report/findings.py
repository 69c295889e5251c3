"""What a reader must see first: failures, incidents, errors, and doubtful or marginal passes."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from evaluation.results import CaseResult, Verdict
from hil.report.content import Part, Report, ReportRun
from hil.report.reasons import case_reason, marginal_reason, run_reason
from hil.report.words import Words


class Concern(StrEnum):
    """In the order of their weight."""

    FAIL = "fail"
    INCIDENT = "incident"  # the ECU reset or fell silent, whatever the retry gave
    ERROR = "error"
    DOUBTFUL = "doubtful"  # conduct on which the protocol is silent
    MARGINAL = "marginal"
    INVALID = "invalid"


@dataclass(frozen=True, eq=False)
class ReportFinding:
    concern: Concern
    text: str
    part: Part | None = None  # None, like the case, for a run outside the score
    case: CaseResult | None = None
    run: ReportRun | None = None  # None where it is about the case as a whole
    folder: str = ""  # of a run outside the score


def findings(report: Report, words: Words) -> list[ReportFinding]:
    found = [
        ReportFinding(concern, text, part, case, run)
        for part in report.parts
        for case in part.result.cases
        for concern, run, text in _of_case(case, part.runs[case.id], words)
    ]
    found += [
        ReportFinding(Concern.INCIDENT, words.sentence(reason), folder=folder)
        for folder, reason in report.other_incidents
    ]
    return sorted(found, key=_rank)


def _rank(finding: ReportFinding) -> tuple[int, float]:
    """Within a concern, the cells of grids come last, from red to green."""
    colour = finding.case.colour if finding.case else None
    return list(Concern).index(finding.concern), colour.weight if colour else -1.0


def _of_case(
    case: CaseResult, runs: tuple[ReportRun, ...], words: Words
) -> Iterator[tuple[Concern, ReportRun | None, str]]:
    failed = case.verdict is Verdict.FAIL
    if failed:
        yield Concern.FAIL, None, case_reason(case, words)
    elif marginal := marginal_reason(case.measurements, words):
        yield Concern.MARGINAL, None, marginal
    for run in runs:
        result = run.result
        for incident in result.incidents:
            yield Concern.INCIDENT, run, words.sentence(incident)
        for note in result.attention:
            yield Concern.DOUBTFUL, run, words.sentence(note)
        if result.verdict is Verdict.PASS:
            if result.marginal:
                yield Concern.MARGINAL, run, marginal_reason(result.measurements, words)
        elif result.reason not in result.incidents and not (
            failed and result.counted and result.reason in case.reason
        ):
            yield Concern(result.verdict), run, run_reason(result, words)
