"""A total in a line: points, or for a protocol that has none, how many cases passed and failed."""

from collections.abc import Iterable
from typing import NamedTuple

from evaluation.results import CaseResult, ProtocolResult, Verdict
from hil.report.words import Words, words_in


class Counts(NamedTuple):
    passed: int
    failed: int
    undecided: int

    @classmethod
    def of(cls, cases: Iterable[CaseResult]) -> "Counts":
        cases = list(cases)
        failed = sum(case.verdict is Verdict.FAIL for case in cases)
        decided = sum(case.decided for case in cases)
        return cls(decided - failed, failed, len(cases) - decided)


def counted(cases: Iterable[CaseResult], words: Words | None = None) -> str:
    """A case that was left out, as by `--case`, is not one whose runs gave no verdict."""
    cases, words = list(cases), words or words_in("en")
    not_run = sum(case.verdict is Verdict.INCOMPLETE and not case.runs for case in cases)
    passed, failed, undecided = Counts.of(cases)
    if undecided > not_run:
        said = words(
            "{} passed, {} failed, {} without a verdict", passed, failed, undecided - not_run
        )
    else:
        said = words("{} passed, {} failed", passed, failed)
    return words("{}, {} not run", said, not_run) if not_run else said


def total(result: ProtocolResult) -> str:
    if not result.max_points:
        return counted(result.cases)
    return f"{result.points:g} of {result.max_points:g} points"


def both_totals(a: ProtocolResult, b: ProtocolResult) -> str:
    if not a.max_points:
        return f"{a.id}: A {counted(a.cases)}; B {counted(b.cases)}"
    return f"{a.id}: A {a.points:g}, B {b.points:g} of {a.max_points:g} points"


def share(result: CaseResult | ProtocolResult) -> str:
    """For a column of points. Empty where there are none to earn; a grid's cell has its colour."""
    if isinstance(result, CaseResult) and result.colour:
        return result.colour.value
    earned, most = round(result.points, 4), round(result.max_points, 4)
    return f"{earned:g}/{most:g}" if result.max_points else ""
