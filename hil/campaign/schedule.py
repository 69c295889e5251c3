"""All that a plan wants driven, and all that has come of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from evaluation.results import ProtocolResult, Verdict
from hil.campaign.experiments.kinds import experiments_of
from hil.campaign.planning.history import NextRun, RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.scored import ScoredRuns
from hil.campaign.planning.series import Series
from hil.results.documents import Json


@dataclass(frozen=True)
class CampaignResult:
    protocols: list[ProtocolResult]
    beside: Json  # the other keys of `result.json`, each only if it has something to say


class Schedule:
    def __init__(self, plan: Plan) -> None:
        self._scored = ScoredRuns(plan)
        self._experiments = experiments_of(plan)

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

    def result(self, history: RunHistory, stopped: str) -> CampaignResult:
        protocols = self._scored.results(history)
        undone = [*self.given_up(history), *(run.series.key for run in self.next_runs(history))]
        beside: Json = {"stopped": stopped, "undone": undone}
        for key, experiment in self._experiments.items():
            beside.setdefault(key.partition("/")[0], []).extend(experiment.summary(history))
        beside |= {"incidents": history.incidents(), "damaged": history.damaged()}
        return CampaignResult(protocols, {key: value for key, value in beside.items() if value})
