"""What the reports are made from: each protocol's score, with where its runs came from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from evaluation.protocol import Protocol
from evaluation.results import CaseResult, ProtocolResult, RunResult
from hil.analysis.sources import SourceProtocol, SourceRun, open_source
from hil.base.errors import InputError
from hil.results.documents import Json


@dataclass(frozen=True, eq=False)
class ReportRun:
    number: int  # from 1, as the case's reason counts them
    result: RunResult
    source: SourceRun

    @property
    def details(self) -> list[str]:
        return bench_notes(self._noted)

    @property
    def health(self) -> Mapping[str, Mapping[str, int]]:
        """For each of the ECU's messages, the count of its frames and of each kind of fault."""
        return self._noted.get("health") or {}

    @property
    def _noted(self) -> Json:
        return (self.source.stored and self.source.stored.record.get("details")) or {}


@dataclass(frozen=True, eq=False)
class Part:
    """One protocol's share of a report."""

    protocol: Protocol
    result: ProtocolResult
    runs: Mapping[str, tuple[ReportRun, ...]]  # by case; every case has an entry


@dataclass(frozen=True, eq=False)
class Report:
    path: Path
    parts: tuple[Part, ...]
    campaign: Json | None = None  # None for a session file or a results table
    #: What the scored runs cannot show, such as a stop, missing runs and the experiments.
    beside: Json = field(default_factory=dict)

    @property
    def results(self) -> list[ProtocolResult]:
        return [part.result for part in self.parts]

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def other_incidents(self) -> list[tuple[str, str]]:
        """The folder and reason of each incident that no scored run shows."""
        shown = {(self.place(r), why) for _, _, r in self.runs() for why in r.result.incidents}
        listed = ((each["run"], each["reason"]) for each in self.beside.get("incidents", ()))
        return [incident for incident in listed if incident not in shown]

    def runs(self) -> Iterator[tuple[Part, CaseResult, ReportRun]]:
        for part in self.parts:
            for case in part.result.cases:
                for run in part.runs[case.id]:
                    yield part, case, run

    def place(self, run: ReportRun) -> str:
        """A run's folder or recording, from the source where it lies under it."""
        path, base = run.source.path, self.path if self.campaign else self.path.parent
        return (path.relative_to(base) if path.is_relative_to(base) else path).as_posix()


def gather(path: Path) -> Report:
    """Bench runs keep the results stored with them; recordings are judged now."""
    source = open_source(path)
    if source.replay:
        raise InputError(
            f"{path}: a replay is no test of a protocol, and gets no report. "
            "Its comparison.html holds it against the recording."
        )
    if found := source.assessment:
        parts = tuple(map(_part, source.protocols, found.protocols))
        return Report(path, parts, found.folder.campaign, found.beside)
    return Report(path, tuple(map(_part, source.protocols, source.score())))


def _part(source: SourceProtocol, result: ProtocolResult) -> Part:
    runs = {
        case.id: tuple(
            ReportRun(index + 1, run, source.runs[case.id][index])
            for index, run in enumerate(case.runs)
        )
        for case in result.cases
    }
    return Part(source.protocol, result, runs)


def bench_notes(details: Json) -> list[str]:
    """What the bench noted beside a result. A count of valid frames is nothing to note, and
    steps and rejected frames have their place on a time axis."""
    health = details.get("health") or {}
    faulty = {name: counts for name, counts in health.items() if set(counts) != {"frames"}}
    return list(flattened({**details, "health": faulty, "steps": None, "rejected": None}))


def flattened(value: object, key: str = "") -> Iterator[str]:
    """`key.key = value` for each value in nested mappings that is not empty."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from flattened(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list):
        for inner in value:
            yield from flattened(inner, key)
    elif value is not None and value != "":
        yield f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}"
