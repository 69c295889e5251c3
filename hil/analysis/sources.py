"""Anything that can be scored: a results folder, a replay, a session file or a results table."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING

from evaluation.judging import judge
from evaluation.protocol import Case, Protocol
from evaluation.readings import Judge, OtherReading, other_readings
from evaluation.results import ProtocolResult, RunResult
from evaluation.scoring import score
from evaluation.settings import Settings, Value
from evaluation.trace import Trace
from hil.base.errors import InputError
from hil.base.files.table import TABLE_SUFFIXES
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, REPLAY, RUNS, ResultsFolder
from hil.results.former_defaults import corrections
from hil.results.stored_json import Damaged
from hil.schema.catalogue import find_protocol
from hil.schema.own.outline import StoredVerdict, not_at_hand
from hil.schema.settings import overlay

# A results folder is scored without the readers of track files, and a track file without the bench.
if TYPE_CHECKING:
    from hil.analysis.replay.folder import ReplayFolder
    from hil.campaign.assessment import Assessment
    from hil.results.inventory import KnownRun
    from hil.results.run_folder import StoredRun
    from hil.track.sessions.recording import SessionRun
    from hil.track.sessions.session import Session


@dataclass(frozen=True)
class SourceRun:
    path: Path  # its run folder, its recording or its table
    trace: Callable[[], Trace]  # reads it, each time that it is called
    stored: "StoredRun | None" = None  # for a bench run
    #: For a run of which more is known than its trace shows: a recording, or a row of a table.
    reader: Callable[[], Callable[[Case, Settings], RunResult]] | None = None
    lost: Damaged | None = None  # why a bench run cannot be judged again
    in_session: int = 0  # a recording's number in its session file, from 1

    def judge(self, case: Case, settings: Settings) -> RunResult:
        return self.read(case)(settings)

    def read(self, case: Case) -> Judge:
        """Read the run once, to judge it under many settings."""
        if self.reader:
            return partial(self.reader(), case)
        if (kept := self.stored) and isinstance(case.rule, StoredVerdict):
            return lambda _: kept.result
        judged = partial(judge, case, self.trace())
        if not (stored := self.stored):
            return judged
        from hil.bench.loop.recording import with_bench_notes

        details = stored.record["details"]
        return lambda settings: with_bench_notes(judged(settings), stored.fault, details)


@dataclass(frozen=True)
class SourceProtocol:
    protocol: Protocol
    settings: Settings
    runs: Mapping[str, Sequence[SourceRun]]  # by case, in the order driven
    #: Today's defaults, in place of those of an earlier release that `settings` still hold.
    corrected: Mapping[str, Value] = field(default_factory=dict)
    changed_code: str = ""  # the Python file that judges now, if it is not as it was

    def score(self) -> ProtocolResult:
        """Judge every run afresh."""
        if lost := [run for runs in self.runs.values() for run in runs if run.lost]:
            more = f" {len(lost) - 1} more of the runs cannot be judged again." if lost[1:] else ""
            raise InputError(f"{lost[0].lost}{more}")
        results = {
            case: [run.judge(self.protocol.case(case), self._todays) for run in runs]
            for case, runs in self.runs.items()
        }
        result = score(self.protocol, results, self._todays)
        notes = [
            f"Judged with today's default of {name}. For the campaign's own, add "
            f"--set {name}={json.dumps(self.settings.values[name])}."
            for name in self.corrected
        ]
        if why := not_at_hand(self.protocol):
            notes.append(f"These are the stored verdicts, not judged again: {why}.")
        if self.changed_code:
            notes.append(f"Judged by {self.changed_code}, which is not as the campaign had it.")
        return replace(result, notes=(*result.notes, *notes))

    def readings(self) -> list[OtherReading]:
        """The score under each other reading of each ruling."""
        runs = {
            case: map(methodcaller("read", self.protocol.case(case)), runs)
            for case, runs in self.runs.items()
        }
        return other_readings(self.protocol, runs, self._todays)

    @property
    def _todays(self) -> Settings:
        return overlay(self.settings, Settings(self.corrected))


@dataclass(frozen=True)
class Source:
    path: Path
    protocols: tuple[SourceProtocol, ...]
    assessment: "Assessment | None" = None  # of a results folder
    session: "Session | None" = None
    replay: "ReplayFolder | None" = None
    #: Where no protocol is named: the runs by their names, and the settings to measure them with.
    free: Mapping[str, Sequence[SourceRun]] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)

    @property
    def folder(self) -> ResultsFolder | None:
        return self.assessment.folder if self.assessment else None

    def beside(self, results: Sequence[ProtocolResult]) -> Json:
        """What `results`, its runs as judged now, cannot show: such keys as `stopped`."""
        if self.replay and self.replay.stopped:
            return {"missing": [{"path": RUNS, "reason": self.replay.stopped}]}
        return self.assessment.judged_again(results) if self.assessment else {}

    @property
    def bench(self) -> Json | None:
        """The bench on which it was driven, as `campaign.json` describes one."""
        stored = self.folder.campaign if self.folder else self.replay and self.replay.record
        return stored["bench"] if stored else None

    @property
    def steering(self) -> str | None:
        """What its `steer_request` is, if it says."""
        if self.session:
            return self.session.file.steering
        return self.bench["resolved"].get("steering") if self.bench else None

    def score(self) -> list[ProtocolResult]:
        if (self.session or self.replay) and not self.protocols:
            raise InputError(
                f"{self.path}: it names no protocol, so its runs can be compared and replayed but "
                "not scored. Add `protocol:`; `hil list` shows them."
            )
        return [part.score() for part in self.protocols]


def open_source(path: Path, changes: Settings | None = None) -> Source:
    """`changes` lie on top of the source's own settings and declarations."""
    changes = changes or Settings()
    if not path.exists():
        raise InputError(
            f"{path}: there is no such file or folder. "
            "Name a results folder, a session file or a results table."
        )
    # A replay that was stopped before its first run leaves a folder that a campaign may take.
    if (path / REPLAY).is_file() and not (path / CAMPAIGN).is_file():
        return _from_replay(path, changes)
    if path.is_dir():
        return _from_folder(ResultsFolder(path), changes)
    if path.suffix.lower() in TABLE_SUFFIXES:
        return Source(path, _from_table(path, None, changes))
    from hil.track.sessions.session import load_session

    session = load_session(path)
    settings = overlay(session.settings, changes)
    if session.results:
        return Source(path, _from_table(session.results, session, settings), session=session)
    runs: dict[str, list[SourceRun]] = {}
    for number, run in enumerate(session.runs, 1):
        runs.setdefault(run.case, []).append(replace(_recorded(run), in_session=number))
    return replace(_of_runs(path, session.protocol, settings, runs), session=session)


def _of_runs(
    path: Path,
    protocol: Protocol | None,
    settings: Settings,
    runs: Mapping[str, Sequence[SourceRun]],
) -> Source:
    if protocol is None:
        return Source(path, (), free=runs, settings=settings)
    return Source(path, (SourceProtocol(protocol, settings, runs),))


def _from_replay(path: Path, changes: Settings) -> Source:
    from hil.analysis.replay.folder import ReplayFolder, judge_replayed

    replay = ReplayFolder(path)
    runs: dict[str, list[SourceRun]] = {}
    for run in replay.runs():
        reader = partial(partial, judge_replayed, run)
        runs.setdefault(run.case, []).append(SourceRun(run.folder, run.trace, run, reader))
    protocol = find_protocol(replay.protocol, replay.path / REPLAY) if replay.protocol else None
    source = _of_runs(replay.path, protocol, overlay(replay.settings, changes), runs)
    return replace(source, replay=replay)


def _recorded(run: "SessionRun") -> SourceRun:
    return SourceRun(run.path, lambda: run.read().trace, reader=lambda: run.read().judge)


def _from_table(
    path: Path, session: "Session | None", settings: Settings
) -> tuple[SourceProtocol, ...]:
    from hil.schema.session import AccuracySection
    from hil.track.results_tables.reader import read_results
    from hil.track.results_tables.table_run import fit_to_table

    rows = read_results(path, *((session.protocol, session.file.sheet) if session else ()))
    if rows is None:
        raise InputError(
            f"{path}: a results table needs a column `case`, and `value`, `result` or `points`. "
            "If this is a recording, name it under `runs:` in a session file, and score that."
        )
    accuracy = session.file.accuracy if session else AccuracySection()
    parts = []
    for protocol in {row.protocol.id: row.protocol for row in rows}.values():
        cases, runs = [], {}
        for case in protocol.cases:
            own = [row for row in rows if row.protocol is protocol and row.case == case.id]
            case, own = fit_to_table(case.under(settings), own)
            cases.append(case)
            runs[case.id] = [
                SourceRun(path, partial(Trace, {}), reader=partial(partial, row.judge, accuracy))
                for row in own
            ]
        parts.append(SourceProtocol(replace(protocol, cases=tuple(cases)), settings, runs))
    return tuple(parts)


def _from_folder(folder: ResultsFolder, changes: Settings) -> Source:
    from hil.campaign.assessment import assess
    from hil.campaign.schedule import changed_code
    from hil.results.inventory import RunReader

    found, parts = assess(RunReader(folder)), []
    for protocol in found.scope.protocols:
        runs = {
            case.id: [_driven(found, run) for run in found.known(f"{RUNS}/{protocol.id}/{case.id}")]
            for case in protocol.cases
        }
        own = overlay(found.scope.settings(protocol), found.history.measured)
        corrected = corrections(own.values)
        corrected = {key: value for key, value in corrected.items() if key not in changes.values}
        code = changed_code(folder, protocol)
        parts.append(SourceProtocol(protocol, overlay(own, changes), runs, corrected, code))
    return Source(folder.path, tuple(parts), found)


def _driven(found: "Assessment", run: "KnownRun") -> SourceRun:
    from hil.results.run_folder import StoredRun

    path, gap = run.folder or found.folder.path / run.name, run.name in found.history.gaps
    stored = StoredRun(path) if run.folder else None
    if stored and not run.lost:
        return SourceRun(path, stored.trace, stored)
    other = "`hil resume` drives it again" if gap else "`hil report` shows what is left"
    lost = Damaged(path, run.lost, f"Restore it from a copy. Without one, {other}.")

    def refuse() -> Trace:
        raise lost

    return SourceRun(path, refuse, stored, lost=lost)
