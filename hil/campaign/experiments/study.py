"""The tolerance study: how the score scatters over test days that all keep to the protocol."""

import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from evaluation.protocol import Case, Protocol
from evaluation.results import ProtocolResult, Verdict
from evaluation.scoring import score
from hil.base.files.document import Document, Key
from hil.bench.config import BenchConfig
from hil.campaign.experiments.experiment import Experiment
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series
from hil.campaign.planning.tolerances import response_spread, tolerances_of
from hil.results.documents import Json
from hil.schema.settings import overlay
from hil.schema.suite import StudySection

CONFIDENCE = 0.95


def confidence_interval(earned: int, draws: int) -> list[float]:
    """Clopper and Pearson's, which never claims more than it may, even at 0 or 100 %."""
    from scipy.stats import binomtest

    return [round(float(end), 6) for end in binomtest(earned, draws).proportion_ci(CONFIDENCE)]


class Study(Experiment[StudySection]):
    """A draw is one test day: each case with all its repeats, scored by the protocol's rules."""

    SECTION = StudySection

    def size(self) -> int:
        return self.section.draws * len(self.cases)

    def check(self, plan: Plan, document: Document, at: Key) -> None:
        """The protocols give its values, so the schema has checked all that there is."""

    def series(self, history: RunHistory) -> Iterator[Series]:
        return (series for day in self._days for series in day)

    def forecast(self) -> Iterator[tuple[Series, int]]:
        return ((series, series.expected_runs) for day in self._days for series in day)

    def summary(self, history: RunHistory, bench: BenchConfig) -> list[Json]:
        studied = {protocol.id: protocol for protocol, _ in self.cases}
        return [self._summary(protocol, history, bench) for protocol in studied.values()]

    @cached_property
    def _days(self) -> list[list[Series]]:
        return [self._day(day) for day in range(1, self.section.draws + 1)]

    def _day(self, day: int) -> list[Series]:
        seed = f"{self.scope.seed}/{day}"
        vehicle = seed if self.section.vehicle else None
        return [
            Series(self.folder(p, case, day), p, case, seed, drawn=True, vehicle_seed=vehicle)
            for p, case in self.cases
        ]

    def _summary(self, protocol: Protocol, history: RunHistory, bench: BenchConfig) -> Json:
        cases = [case for owner, case in self.cases if owner is protocol]
        settings = overlay(self.scope.settings(protocol), history.measured)
        days = [
            score(
                protocol,
                {s.case.id: history.runs(s.key) for s in day if s.protocol is protocol},
                settings,
            )
            for day in self._days
        ]
        totals = [day.points for day in days if all(day.case(c.id).decided for c in cases)]
        vehicle = response_spread(bench, protocol) if self.section.vehicle else {}
        return {
            "name": self.name,
            "protocol": protocol.id,
            "draws": self.section.draws,
            "confidence": CONFIDENCE,
            "cases": [self._case_json(protocol, case, days, vehicle) for case in cases],
            "total": _spread(totals) if totals and protocol.max_points else None,
            **({} if protocol.max_points else {"max_points": 0.0}),
        }

    def _case_json(
        self,
        protocol: Protocol,
        case: Case,
        days: Sequence[ProtocolResult],
        vehicle: Mapping[str, float],
    ) -> Json:
        results = [day.case(case.id) for day in days]
        decided = [result for result in results if result.decided]
        earned = sum(result.verdict is not Verdict.FAIL for result in decided)
        return {
            "id": case.id,
            "tolerances": tolerances_of(case.manoeuvre, self.scope.settings(protocol))
            | {f"vehicle.{name}": width for name, width in vehicle.items()},
            "decided": len(decided),
            "earned": earned,
            "chance": earned / len(decided) if decided else None,
            "interval": confidence_interval(earned, len(decided)) if decided else None,
            "runs": dict(Counter(run.verdict for result in results for run in result.runs)),
        }


def _spread(totals: Sequence[float]) -> Json:
    return {
        "draws": len(totals),
        "min": min(totals),
        "max": max(totals),
        "mean": round(statistics.fmean(totals), 6),
        "deviation": round(statistics.stdev(totals), 6) if len(totals) > 1 else None,
        "counts": [{"points": p, "draws": n} for p, n in sorted(Counter(totals).items())],
    }
