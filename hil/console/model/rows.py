"""The matrix as values: protocols and experiments, their cases, and their runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

from evaluation.protocol import Case, Protocol
from evaluation.results import (
    CaseResult,
    DeclaredResult,
    Limit,
    Measurement,
    ProtocolResult,
    RunResult,
    Verdict,
    nearest_its_limit,
)
from evaluation.settings import Declarer, Settings
from hil.base.files.document import Origin
from hil.campaign.planning.series import outcome
from hil.campaign.planning.variation import Values, Variant, spell, vary
from hil.report.totals import counted, share
from hil.results.folder import RUNS


class RowKind(Enum):
    GROUP = auto()  # a protocol or an experiment
    CASE = auto()
    RUN = auto()
    DECLARATION = auto()


@dataclass(frozen=True)
class Subject:
    """What the runs of a row are judged as."""

    protocol: Protocol
    case: Case
    settings: Settings
    values: Values = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.protocol.id}/{self.case.id}"

    @cached_property
    def variant(self) -> Variant:
        return vary(
            self.protocol, self.case, self.settings, self.values, Origin(self.name), limits=False
        )

    @cached_property
    def watched(self) -> tuple[Limit, ...]:
        """A rule states them under the default settings, so its headline's bounds are renewed."""
        case = self.variant.case
        usual, own = case.rule.headline(Settings()), case.rule.headline(self.variant.settings)
        return tuple(
            replace(own, name=limit.name)
            if own and usual and limit == replace(usual, name=limit.name)
            else limit
            for limit in case.rule.watch(case.manoeuvre)
        )


@dataclass(frozen=True, eq=False)
class Row:
    key: str  # its folder, from the campaign's
    kind: RowKind
    name: str
    verdict: Verdict | None = None
    why: str = ""
    points: str = ""
    standing: str = ""  # in place of a verdict
    children: tuple["Row", ...] = ()
    subject: Subject | None = None
    run: RunResult | None = None
    across: tuple[Measurement, ...] = ()  # a case's measurements over its runs
    selectable: bool = False
    score: ProtocolResult | None = None

    @cached_property
    def runs(self) -> tuple[RunResult, ...]:
        return (self.run,) if self.run else tuple(r for row in self.children for r in row.runs)

    @cached_property
    def closest(self) -> Measurement | None:
        valid = [run for run in self.runs if run.valid] if self.kind is not RowKind.GROUP else []
        own = [m for run in valid for m in run.measurements.values()]
        return nearest_its_limit((*own, *self.across))

    @cached_property
    def words(self) -> str:
        """What a filter looks through."""
        values = spell(self.subject.values) if self.subject else ""
        marginal = "marginal" if self.kind is not RowKind.GROUP and self._marginal else ""
        incident = "incident" if self.run and self.run.incidents else ""
        why = "" if self.kind is RowKind.GROUP else self.why
        return f"{self.key.removeprefix(RUNS)} {values} {why} {marginal} {incident}".casefold()

    @property
    def _marginal(self) -> bool:
        return any(run.marginal for run in self.runs)


def function_of(name: str) -> str:
    """`ivista-lane/ldp` for `ivista-lane/ldp-left`: case ids begin with what they test."""
    protocol, _, case = name.partition("/")
    return f"{protocol}/{case.partition('-')[0]}"


def case_row(subject: Subject, result: CaseResult) -> Row:
    key = f"{RUNS}/{subject.name}"
    children = tuple(
        _run_row(key, subject, number, run, spare=not run.counted, selectable=True)
        for number, run in enumerate(result.runs, 1)
    )
    return Row(
        key,
        RowKind.CASE,
        result.id,
        result.verdict,
        result.reason,
        share(result),
        children=children,
        subject=subject,
        across=tuple(result.measurements.values()),
        selectable=True,
    )


def protocol_row(result: ProtocolResult, cases: Sequence[Row]) -> Row:
    key = f"{RUNS}/{result.id}"
    declared = [
        _declared_row(key, item)
        for item in result.declared
        if item.declaration.required or item.value is not None
    ]
    standing = f"grade {result.grade}" if result.grade else "complete"
    still_open = f"{result.open_points:g} open" if result.max_points else "incomplete"
    counts = () if result.max_points else (counted(result.cases),)
    return Row(
        key,
        RowKind.GROUP,
        result.id,
        why=". ".join((*counts, result.title, *result.notes)),
        points=share(result),
        standing=standing if result.complete else still_open,
        children=(*cases, *declared),
        score=result,
    )


def series_row(key: str, subject: Subject, runs: Sequence[RunResult], selectable: bool) -> Row:
    """A case under an experiment's values. It earns no points."""
    verdict = outcome(subject.case, runs)
    point = spell(subject.values) or f"#{key.rpartition('/')[2]}"
    return Row(
        key,
        RowKind.CASE,
        f"{subject.case.id} {point}",
        verdict,
        next((run.reason for run in runs if run.verdict is verdict), "" if runs else "not run"),
        children=tuple(_run_row(key, subject, *numbered) for numbered in enumerate(runs, 1)),
        subject=subject,
        selectable=selectable,
    )


def experiment_row(key: str, series: Sequence[Row]) -> Row:
    passed = sum(row.verdict is Verdict.PASS for row in series)
    why = f"{passed:,} of {len(series):,} passed. An experiment never enters the score."
    return Row(key, RowKind.GROUP, key.replace("/", " "), why=why, children=tuple(series))


def _run_row(
    series: str,
    subject: Subject,
    number: int,
    run: RunResult,
    spare: bool = False,
    selectable: bool = False,
) -> Row:
    return Row(
        f"{series}/{number}",
        RowKind.RUN,
        f"run {number}" + (f", {run.side}" if run.side else ""),
        run.verdict,
        run.reason,
        "uncounted" if spare and run.valid else "",
        subject=subject,
        run=run,
        selectable=selectable,
    )


def _declared_row(protocol: str, item: DeclaredResult) -> Row:
    declaration, value = item.declaration, item.value
    said = ", ".join(value) if isinstance(value, tuple) else "yes" if value else "no"
    by = "sample" if item.by is Declarer.VIRTUAL_VEHICLE else "declared"
    by = "measured" if item.by is Declarer.BENCH else by
    said += " (a sample, of the virtual vehicle)" if by == "sample" else ""
    return Row(
        f"{protocol}/declared {declaration.name}",
        RowKind.DECLARATION,
        declaration.name,
        why=f"{declaration.text}: {'not declared' if value is None else said}",
        points=f"{item.points:g}/{declaration.points:g}" if declaration.points else "",
        standing="· open" if value is None else f"= {by}",
    )
