"""A regulation's clauses, and whether the cases show that each is met."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fnmatch import fnmatchcase

from evaluation.settings import Declaration, Settings


class Standing(StrEnum):
    MET = "met"
    MET_AS_DECLARED = "met_as_declared"  # the runs passed, but a declaration had to fill a gap
    NOT_MET = "not_met"
    NOT_SHOWN = "not_shown"  # a case is missing or invalid, or failed for another clause
    NOT_APPLICABLE = "not_applicable"  # by a declaration
    NOT_TESTABLE = "not_testable"  # no case of a bench can show it


@dataclass(frozen=True)
class Clause:
    """`cases` and `given` are patterns of case ids. It is met only if all of both pass.

    It is not met if a failed run blames it. A failure of one of `cases` that blames no clause
    counts too, unless one of `given` has failed: the cause may then lie there. In one of
    `shared` it does not count: that case may as well have failed for another clause.
    """

    number: str
    text: str
    cases: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    unless: Declaration | None = None  # if that is declared true, the clause does not apply
    needs: str = ""  # for a clause with no cases: what it takes instead of a bench
    shared: tuple[str, ...] = ()
    unseen: str = ""  # a part that no case can force: said of a met clause, unless a run saw it

    def waived(self, settings: Settings) -> bool:
        return self.unless is not None and settings.declared.get(self.unless.name) is True


@dataclass(frozen=True)
class ClauseResult:
    clause: Clause
    standing: Standing
    reason: str
    cases: tuple[str, ...] = ()  # those that decide it: the failed, the missing, or else all


def matches(case_id: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(case_id, pattern) for pattern in patterns)


def is_waived(case_id: str, clauses: Sequence[Clause], settings: Settings) -> bool:
    """Whether every clause that asks for this case is declared not to apply."""
    asking = [clause for clause in clauses if matches(case_id, (*clause.cases, *clause.given))]
    return bool(asking) and all(clause.waived(settings) for clause in asking)


#: A run's facts about a clause are named by one of these and the clause's number.
BREAKS, DECLARED, SEEN = "breaks ", "declared ", "seen "
