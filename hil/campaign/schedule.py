"""All that a campaign wants driven, and all that has come of it."""

from collections.abc import Iterator

from evaluation.protocol import Protocol
from evaluation.results import ProtocolResult, Verdict
from hil.bench.config import BenchConfig
from hil.campaign.experiments.kinds import KINDS, experiments_of
from hil.campaign.planning.history import NextRun, RunHistory
from hil.campaign.planning.plan import Scope
from hil.campaign.planning.scored import ScoredRuns
from hil.campaign.planning.series import Series
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.results.stored_json import Damaged
from hil.schema.catalogue import find_case, find_protocol
from hil.schema.own.protocol import OwnProtocol
from hil.schema.own.stored import stored_protocol


def stored_scope(folder: ResultsFolder, experiments: bool = True) -> Scope:
    """What `campaign.json` asks for. It needs none of the bench's files."""
    stored, where = folder.campaign, folder.path / CAMPAIGN
    try:
        sections = {
            key: KINDS[key.partition("/")[0]].SECTION.model_validate(section)
            for key, section in stored["experiments"].items()
            if experiments
        }
    except (KeyError, ValueError):
        raise Damaged(where, 'the file is damaged: "experiments" has a wrong value') from None
    scope = Scope(
        protocols=tuple(_protocol(folder, name) for name in folder.protocols),
        cases=tuple(
            f"{p}/{case}" for p, own in stored["protocols"].items() for case in own["cases"]
        ),
        named=tuple(stored["named"]),
        seed=stored["seed"],
        every_run=stored["every_run"],
        repeats=stored["repeats"],
        experiments=sections,
        fixed={name: folder.settings(name) for name in folder.protocols},
    )
    for name in (*scope.cases, *(name for section in sections.values() for name in section.cases)):
        if find_case(name, where, scope.protocols)[0].id not in scope.fixed:
            raise Damaged(where, f'the file is damaged: "protocols" lacks that of {name}')
    for protocol in scope.protocols:
        for setting in protocol.settings:
            try:
                setting.check(scope.fixed[protocol.id][setting])
            except ValueError:
                problem = f'the file is damaged: "{setting.name}" has a wrong value'
                raise Damaged(where, problem) from None
    return scope


def changed_code(folder: ResultsFolder, protocol: Protocol) -> str:
    """The Python file that stands in for the campaign's own, if its text is another."""
    if not (isinstance(protocol, OwnProtocol) and protocol.code):
        return ""
    then, now = folder.campaign["protocols"][protocol.id]["definition"], protocol.definition
    return "" if then["sha256"] == now["sha256"] else str(now["path"])


def _protocol(folder: ResultsFolder, name: str) -> Protocol:
    where, stored = folder.path / CAMPAIGN, folder.campaign["protocols"][name]
    if "definition" not in stored:
        return find_protocol(name, where)
    try:
        return stored_protocol(name, stored["definition"], where)
    except (KeyError, TypeError, ValueError):
        raise Damaged(where, 'the file is damaged: "definition" has a wrong value') from None


class Schedule:
    def __init__(self, scope: Scope) -> None:
        self._scored = ScoredRuns(scope)
        self._experiments = experiments_of(scope)

    def series(self, history: RunHistory) -> Iterator[Series]:
        """The score comes first, so that a campaign that is cut short has it."""
        yield from self._scored.series(history)
        for experiment in self._experiments.values():
            yield from experiment.series(history)

    def next_runs(self, history: RunHistory) -> Iterator[NextRun]:
        return filter(None, map(history.next_run, self.series(history)))

    def forecast(self) -> Iterator[tuple[Series, int]]:
        yield from self._scored.forecast()
        for experiment in self._experiments.values():
            yield from experiment.forecast()

    def given_up(self, history: RunHistory) -> list[str]:
        """The series that have used up their retries.

        Outside the protocol's conditions, runs that stay invalid are a result, not a fault.
        """
        return [
            series.key
            for series in self.series(history)
            if not history.next_run(series)
            and not history.settled(series)
            and (series.scored or history.runs(series.key)[-1].verdict is Verdict.ERROR)
        ]

    def undone(self, history: RunHistory) -> list[str]:
        """The series that still need runs."""
        return [*self.given_up(history), *(run.series.key for run in self.next_runs(history))]

    def results(self, history: RunHistory) -> list[ProtocolResult]:
        return self._scored.results(history)

    def summaries(self, history: RunHistory, bench: BenchConfig) -> dict[str, list[Json]]:
        """The experiments' entries in `result.json`, by kind."""
        found: dict[str, list[Json]] = {}
        for key, experiment in self._experiments.items():
            found.setdefault(key.partition("/")[0], []).extend(experiment.summary(history, bench))
        return found
