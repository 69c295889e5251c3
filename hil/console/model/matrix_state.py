"""All that the matrix shows at one moment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from evaluation.protocol import Protocol
from evaluation.results import ProtocolResult, Verdict
from evaluation.scoring import score
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.campaign.planning.plan import Scope
from hil.campaign.schedule import Schedule
from hil.console.model import rows
from hil.console.model.rows import Row, RowKind, Subject
from hil.console.model.setup import Setup
from hil.results.documents import Json


@dataclass(frozen=True, eq=False)
class MatrixState:
    groups: tuple[Row, ...] = ()
    protocols: tuple[Protocol, ...] = ()
    bench: str = ""  # its name and clock
    realtime: bool = False
    lines: tuple[str, ...] = ()  # the DAQ's
    changes: Settings = field(default_factory=Settings)  # by the user or the suite
    problem: str = ""
    beside: Json = field(default_factory=dict)  # what the scored runs cannot show
    exit_status: int | None = None  # of the folder as it stands, once all of it is read

    @cached_property
    def series(self) -> dict[str, Row]:
        return {row.key: row for g in self.groups for row in g.children if row.kind is RowKind.CASE}

    @cached_property
    def cases(self) -> tuple[str, ...]:
        """The full names of those that can be selected."""
        found = (row for row in self.series.values() if row.selectable)
        return tuple(dict.fromkeys(row.subject.name for row in found if row.subject))

    @cached_property
    def failures(self) -> tuple[str, ...]:
        """Cases that failed, or were left without a usable run."""
        bad = (Verdict.FAIL, Verdict.INVALID, Verdict.ERROR)
        found = (row for row in self.series.values() if row.selectable and row.verdict in bad)
        return tuple(row.subject.name for row in found if row.subject)

    @cached_property
    def verdicts(self) -> Counter[Verdict]:
        return Counter(run.verdict for group in self.groups for run in group.runs)

    @property
    def incidents(self) -> int:
        return len(self.beside.get("incidents", ()))

    @cached_property
    def points(self) -> str:
        scores = [group.score for group in self.groups if group.score]
        earned, most = sum(s.points for s in scores), sum(s.max_points for s in scores)
        return f"{earned:g}/{most:g}" if most else ""


def scored_group(
    protocol: Protocol,
    settings: Settings,
    result: ProtocolResult,
    only: Sequence[str] | None = None,
) -> Row:
    subjects = (Subject(protocol, case, settings) for case in protocol.cases)
    cases = [
        rows.case_row(subject, result.case(subject.case.id))
        for subject in subjects
        if only is None or subject.name in only
    ]
    return rows.protocol_row(result, cases)


def planned_experiments(scope: Scope) -> dict[str, Subject]:
    """By folder. A search adds further points as it goes."""
    settings = {protocol.id: scope.settings(protocol) for protocol in scope.protocols}
    return {
        series.key: Subject(
            series.protocol, series.case, settings[series.protocol.id], series.values
        )
        for series, _ in Schedule(scope).forecast()
        if not series.scored and not series.key.endswith("*")
    }


def experiment_groups(series: Sequence[Row]) -> list[Row]:
    groups: dict[str, list[Row]] = {}
    for row in series:
        groups.setdefault("/".join(row.key.split("/")[:2]), []).append(row)
    return [rows.experiment_row(key, own) for key, own in groups.items()]


def draft(setup: Setup) -> MatrixState:
    """The matrix of a campaign that has not begun."""
    problem = ""
    try:
        plan = setup.plan()
        bench = f"{plan.bench.name}, {plan.bench.file.clock}"
    except InputError as error:
        problem, bench = str(error), setup.bench
        try:  # the cases are still listed: a bench may lack what only some of them need
            plan = setup.without_bench().plan()
        except InputError:
            return MatrixState(bench=bench, problem=problem)
        plan = replace(plan, bench=replace(plan.bench, declared=Settings()))
    scored = [
        scored_group(protocol, settings, score(protocol, {}, settings), plan.cases)
        for protocol, settings in ((each, plan.settings(each)) for each in plan.protocols)
        if any(name.startswith(f"{protocol.id}/") for name in plan.cases)
    ]
    series = [rows.series_row(*planned, (), True) for planned in planned_experiments(plan).items()]
    groups = (*scored, *experiment_groups(series))
    return MatrixState(groups, plan.protocols, bench, changes=plan.changes, problem=problem)
