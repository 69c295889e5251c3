"""Cases under every combination of some values."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property

from hil.base.files.document import Document, Key
from hil.bench.config import BenchConfig
from hil.campaign.experiments.experiment import Experiment, series_json
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.planning.series import Series
from hil.campaign.planning.variation import check_value
from hil.results.documents import Json
from hil.schema.suite import MatrixSection


class Matrix(Experiment[MatrixSection]):
    SECTION = MatrixSection

    def size(self) -> int:
        points = math.prod(map(len, self.section.vary.values())) * max(len(self.section.seeds), 1)
        return points * len(self.cases)

    def check(self, plan: Plan, document: Document, at: Key) -> dict[str, str]:
        files: dict[str, str] = {}
        for name, values in self.section.vary.items():
            for value in values:
                origin = document.origin(*at, "vary", name)
                files |= check_value(plan, self.cases, {name: value}, origin)
        return {path: sha for path, sha in files.items() if path not in plan.bench.hashes}

    def series(self, history: RunHistory) -> Iterator[Series]:
        return iter(self._series)

    def forecast(self) -> Iterator[tuple[Series, int]]:
        return ((series, series.expected_runs) for series in self._series)

    def summary(self, history: RunHistory, bench: BenchConfig) -> list[Json]:
        return [
            {
                "name": self.name,
                "protocol": series.protocol.id,
                "case": series.case.id,
                "values": dict(series.values),
                "seed": series.seed,
                **series_json(series, history),
            }
            for series in self._series
        ]

    @cached_property
    def _series(self) -> list[Series]:
        """Cases change fastest, since another bench value means connecting again."""
        vary, seeds = self.section.vary, self.section.seeds or (self.scope.seed,)
        return [
            Series(
                self.folder(protocol, case, point),
                protocol,
                case,
                seed,
                dict(zip(vary, values, strict=True)),
                repeats=self.section.repeats,
            )
            for point, (*values, seed) in enumerate(itertools.product(*vary.values(), seeds), 1)
            for protocol, case in self.cases
        ]
