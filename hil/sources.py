"""Anything that can be scored, a results folder or a session file, behind one face."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from evaluation.protocol import Case, Protocol
from evaluation.results import ProtocolResult, RunResult
from evaluation.scoring import judge, score
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.catalogue import find_protocol
from hil.config.settings import overlay
from hil.errors import InputError
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.results.run_folder import StoredRun


@dataclass(frozen=True)
class SourceRun:
    path: Path  # its run folder, or its recording
    trace: Callable[[], Trace]  # reads it, each time that it is called
    stored: StoredRun | None = None  # for a bench run

    def judge(self, case: Case, settings: Settings) -> RunResult:
        result = judge(case, self.trace(), settings)
        fault = self.stored and self.stored.fault
        return fault.overrule(result) if fault else result


@dataclass(frozen=True)
class SourceProtocol:
    protocol: Protocol
    settings: Settings
    runs: Mapping[str, Sequence[SourceRun]]  # by case, in the order driven

    def score(self) -> ProtocolResult:
        """Judge every run afresh."""
        results = {
            case: [run.judge(self.protocol.case(case), self.settings) for run in runs]
            for case, runs in self.runs.items()
        }
        return score(self.protocol, results, self.settings)


@dataclass(frozen=True)
class Source:
    path: Path
    protocols: tuple[SourceProtocol, ...]
    folder: ResultsFolder | None = None

    def score(self) -> list[ProtocolResult]:
        return [part.score() for part in self.protocols]


def open_source(path: Path, changes: Settings | None = None) -> Source:
    """`changes` lie on top of the source's own settings and declarations."""
    changes = changes or Settings()
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file or folder. Name a results folder or a session file."
        )
    if path.is_dir():
        return _from_folder(ResultsFolder(path), changes)
    from hil.track.session import load_session

    session = load_session(path)
    runs: dict[str, list[SourceRun]] = {}
    for run in session.runs:
        runs.setdefault(run.case, []).append(SourceRun(run.path, partial(session.trace, run)))
    return Source(
        path, (SourceProtocol(session.protocol, overlay(session.settings, changes), runs),)
    )


def _from_folder(folder: ResultsFolder, changes: Settings) -> Source:
    parts = []
    for name in folder.protocols:
        protocol = find_protocol(name, folder.path / CAMPAIGN)
        runs = {
            case.id: [SourceRun(run.folder, run.trace, run) for run in folder.runs(name, case.id)]
            for case in protocol.cases
        }
        parts.append(SourceProtocol(protocol, overlay(folder.settings(name), changes), runs))
    return Source(folder.path, tuple(parts), folder)
