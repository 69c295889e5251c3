"""Cases driven with faults injected."""

from collections.abc import Iterator

from hil.base.files.document import Document, Key
from hil.bench.config import BenchConfig
from hil.campaign.experiments.experiment import Experiment, series_json
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series
from hil.results.documents import Json
from hil.schema.suite import FaultsSection


class Faults(Experiment[FaultsSection]):
    SECTION = FaultsSection

    def size(self) -> int:
        return len(self.cases)

    def check(self, plan: Plan, document: Document, at: Key) -> None:
        from hil.bench.faults.resolve import wire_faults  # which brings cantools

        wire_faults(self.section.inject, plan.bench, document, (*at, "inject"))

    def series(self, history: RunHistory) -> Iterator[Series]:
        return self._series()

    def forecast(self) -> Iterator[tuple[Series, int]]:
        return ((series, series.expected_runs) for series in self._series())

    def summary(self, history: RunHistory, bench: BenchConfig) -> list[Json]:
        entries = []
        for series in self._series():
            entry: Json = {
                "name": self.name,
                "protocol": series.protocol.id,
                "case": series.case.id,
                "injected": [fault.label for fault in series.faults],
                **series_json(series, history),
            }
            for run, details in zip(entry["runs"], history.details(series.key), strict=True):
                run |= {key: details.get(key) for key in ("faults", "dtcs")}
            entries.append(entry)
        return entries

    def _series(self) -> Iterator[Series]:
        for protocol, case in self.cases:
            yield Series(
                self.folder(protocol, case, 1),
                protocol,
                case,
                self.scope.seed,
                repeats=self.section.repeats,
                faults=self.section.inject,
            )
