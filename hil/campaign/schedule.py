"""All that a plan wants driven, and all that has come of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from evaluation.results import ProtocolResult, Verdict
from hil.campaign.experiments.kinds import experiments_of
from hil.campaign.planning.history import Record, Turn
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.scored import Scored
from hil.campaign.planning.series import Series
from hil.results.documents import Json


@dataclass(frozen=True)
class Findings:
    protocols: list[ProtocolResult]
    beside: Json  # the other keys of `result.json`, each only if it has something to say


class Agenda:
    def __init__(self, plan: Plan) -> None:
        self._scored = Scored(plan)
        self._experiments = experiments_of(plan)

    def series(self, record: Record) -> Iterator[Series]:
        """The score comes first, so that a campaign that is cut short has it."""
        yield from self._scored.series(record)
        for experiment in self._experiments.values():
            yield from experiment.series(record)

    def turns(self, record: Record) -> Iterator[Turn]:
        return filter(None, map(record.turn, self.series(record)))

    def forecast(self) -> Iterator[tuple[Series, int]]:
        yield from self._scored.forecast()
        for experiment in self._experiments.values():
            yield from experiment.forecast()

    def given_up(self, record: Record) -> list[str]:
        """The series that have used up their retries.

        Outside the protocol's conditions, runs that stay invalid are a finding and no mishap.
        """
        return [
            series.key
            for series in self.series(record)
            if not record.turn(series)
            and not record.settled(series)
            and (series.scored or record.runs(series.key)[-1].verdict is Verdict.ERROR)
        ]

    def findings(self, record: Record, stopped: str) -> Findings:
        protocols = self._scored.results(record)
        undone = [*self.given_up(record), *(turn.series.key for turn in self.turns(record))]
        beside: Json = {"stopped": stopped, "undone": undone}
        for key, experiment in self._experiments.items():
            beside.setdefault(key.partition("/")[0], []).extend(experiment.summary(record))
        beside |= {"incidents": record.incidents(), "damaged": record.damaged()}
        return Findings(protocols, {key: value for key, value in beside.items() if value})
