"""What the kinds of run outside the protocol's conditions have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Generic, TypeVar

from evaluation.protocol import Case, Protocol
from hil.base.files.document import Document, Key
from hil.bench.config import BenchConfig
from hil.campaign.planning.history import RunHistory
from hil.campaign.planning.plan import Plan, Scope
from hil.campaign.planning.series import Series, outcome
from hil.results.documents import Json, run_json
from hil.schema.catalogue import full_name
from hil.schema.suite import ExperimentSection

S = TypeVar("S", bound=ExperimentSection)


class Experiment(ABC, Generic[S]):
    """What it wants next must follow from the record alone. Then it resumes and runs in parallel
    with no state of its own, and its result depends on neither."""

    SECTION: ClassVar[type[ExperimentSection]]

    def __init__(self, key: str, section: S, scope: Scope) -> None:
        self.key, self.section, self.scope = key, section, scope
        self.name = key.partition("/")[2]
        self.cases = [
            (protocol, case.under(scope.settings(protocol)))
            for protocol, case in map(scope.find_case, section.cases)
        ]

    def folder(self, protocol: Protocol, case: Case, point: int) -> str:
        return f"{self.key}/{full_name(protocol, case)}/{point}"

    @abstractmethod
    def size(self) -> int:
        """About how many series it has."""

    def runs(self) -> int:
        """About how many, if every run passes. It builds no series, so it is quick at any size."""
        repeats = getattr(self.section, "repeats", 0)
        each = (
            Series(self.key, p, case, 0, repeats=repeats).expected_runs for p, case in self.cases
        )
        return sum(each) * self.size() // len(self.cases)

    @abstractmethod
    def check(self, plan: Plan, document: Document, at: Key) -> Mapping[str, str] | None:
        """Raise InputError for a mistake in its section, which stands `at` that key.

        Returns the SHA-256, by path, of any files that it reads beside the bench's own.
        """

    @abstractmethod
    def series(self, history: RunHistory) -> Iterator[Series]:
        """Those that may be driven now, or have been."""

    @abstractmethod
    def forecast(self) -> Iterator[tuple[Series, int]]:
        """Series with the runs that they take if every run passes."""

    @abstractmethod
    def summary(self, history: RunHistory, bench: BenchConfig) -> list[Json]:
        """Its entries in `result.json`."""


def series_json(series: Series, history: RunHistory) -> Json:
    runs = history.runs(series.key)
    kept = ("verdict", "reason", "marginal", "measurements", "incidents")
    return {
        "folder": series.key,
        "verdict": outcome(series.case, runs),
        "runs": [{key: whole[key] for key in kept} for whole in map(run_json, runs)],
    }
