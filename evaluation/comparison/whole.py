"""A whole comparison: its cases in the order of concern, and what they add up to."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from evaluation.comparison.cases import CaseComparison
from evaluation.judging import REQUIRED_RATE
from evaluation.results import ProtocolResult
from evaluation.settings import Settings


class Mode(StrEnum):
    AGREEMENT = "agreement"  # one ECU, tested in two ways
    REGRESSION = "regression"  # two builds, of which B must be no worse than A


@dataclass(frozen=True, eq=False)
class Comparison:
    a: str  # what each side is called
    b: str
    mode: Mode
    cases: tuple[CaseComparison, ...]  # disagreements first
    totals: tuple[tuple[ProtocolResult, ProtocolResult], ...]  # of the protocols that both have
    warnings: tuple[str, ...]
    unfinished: bool = False  # a side does not show all that was asked of it

    @property
    def checks(self) -> list[bool]:
        return [check for case in self.cases for check in case.checks]

    @property
    def agreement(self) -> float | None:
        """The share of verdicts, measurements and onsets that agree; None if there is none."""
        return sum(self.checks) / len(self.checks) if self.checks else None

    @property
    def failures(self) -> list[CaseComparison]:
        """The cases that have regressed or, in a check of agreement, whose verdicts differ."""
        return [case for case in self.cases if _fails(case, self.mode)]

    @property
    def inconclusive(self) -> bool:
        """Nothing could be compared, or a build was left without a result that the other has."""
        if self.unfinished:
            return True
        if self.mode is Mode.REGRESSION and any(case.unproven for case in self.cases):
            return True
        return not self.checks and not any(case.pairs for case in self.cases)


def _fails(case: CaseComparison, mode: Mode) -> bool:
    return bool(case.regressions) if mode is Mode.REGRESSION else case.same_verdict is False


def by_concern(cases: Iterable[CaseComparison], mode: Mode) -> tuple[CaseComparison, ...]:
    def rank(case: CaseComparison) -> tuple[bool, ...]:
        agrees = (not _fails(case, mode), case.same_verdict is not False, all(case.checks))
        return (*agrees, not case.unproven, not (case.a and case.b))

    return tuple(sorted(cases, key=rank))


def unlike_settings(a: Settings, b: Settings) -> Iterator[str]:
    """A warning for each setting that differs, and each declaration that both make differently."""
    for name in dict.fromkeys((*a.values, *b.values)):
        first, second = (_said(side.values.get(name, "its default")) for side in (a, b))
        if first != second:
            yield f"the setting {name} is {first} in A and {second} in B"
    for name in (name for name in a.declared if name in b.declared):
        first, second = (_said(side.declared[name]) for side in (a, b))
        if first != second:
            yield f"{name} is declared as {first} in A and {second} in B"


def _said(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(sorted(value)) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def shortcomings(cases: Iterable[CaseComparison]) -> Iterator[str]:
    """A warning for slow sampling, and for the cases that a side lacks."""
    cases = list(cases)
    for index, name in enumerate("AB"):
        period = max((pair.periods[index] for case in cases for pair in case.pairs), default=0.0)
        if period > 1.05 / REQUIRED_RATE:
            yield (
                f"{name} is sampled at {1 / period:.0f} Hz and the protocols ask for "
                f"{REQUIRED_RATE} Hz, so its peaks and C2 may read low and its delays are coarse"
            )
        if lacking := sum((case.a, case.b)[index] is None for case in cases):
            yield f"{name} lacks {lacking} of the {len(cases)} cases, which are not compared"
