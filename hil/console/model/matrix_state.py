"""All that the matrix shows at one moment."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from evaluation.protocol import Protocol
from evaluation.results import Verdict
from evaluation.scoring import score
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import Schedule
from hil.console.model import rows
from hil.console.model.rows import Numbered, Row, RowKind, Subject
from hil.console.model.setup import Setup


@dataclass(frozen=True, eq=False)
class MatrixState:
    groups: tuple[Row, ...] = ()
    protocols: tuple[Protocol, ...] = ()
    bench: str = ""  # its name and clock
    realtime: bool = False
    lines: tuple[str, ...] = ()  # the DAQ's
    changes: Settings = field(default_factory=Settings)  # by the user or the suite
    problem: str = ""
    unsafe: str = ""  # as `result.json` has it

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

    @cached_property
    def incidents(self) -> int:
        return sum(len(run.incidents) for group in self.groups for run in group.runs)

    @cached_property
    def points(self) -> str:
        scores = [group.score for group in self.groups if group.score]
        earned, most = sum(s.points for s in scores), sum(s.max_points for s in scores)
        return f"{earned:g}/{most:g}" if scores else ""


def scored_group(
    protocol: Protocol,
    settings: Settings,
    runs: Mapping[str, Numbered],
    trusted: Mapping[str, int] | None = None,
    only: Sequence[str] | None = None,
) -> Row:
    """`runs` are by case. Of a case in `trusted`, only so many runs are scored."""
    judged = {c: [run for _, run in own][: (trusted or {}).get(c)] for c, own in runs.items()}
    result = score(protocol, judged, settings)
    subjects = (Subject(protocol, case, settings) for case in protocol.cases)
    cases = [
        rows.case_row(subject, result.case(subject.case.id), runs.get(subject.case.id, ()))
        for subject in subjects
        if only is None or subject.name in only
    ]
    return rows.protocol_row(result, cases)


def planned_experiments(plan: Plan) -> dict[str, Subject]:
    """By folder. A search adds further points as it goes."""
    settings = {protocol.id: plan.settings(protocol) for protocol in plan.protocols}
    return {
        series.key: Subject(
            series.protocol, series.case, settings[series.protocol.id], series.values
        )
        for series, _ in Schedule(plan).forecast()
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
        scored_group(protocol, plan.settings(protocol), {}, only=plan.cases)
        for protocol in plan.protocols
        if any(name.startswith(f"{protocol.id}/") for name in plan.cases)
    ]
    series = [rows.series_row(*planned, (), True) for planned in planned_experiments(plan).items()]
    groups = (*scored, *experiment_groups(series))
    return MatrixState(groups, plan.protocols, bench, changes=plan.changes, problem=problem)
