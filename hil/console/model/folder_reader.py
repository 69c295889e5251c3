"""Following a results folder. It only reads, and each run only once."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evaluation.protocol import Protocol
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.campaign.execution.log import LOG
from hil.campaign.execution.resume import restore
from hil.campaign.planning.variation import Values
from hil.console.model.matrix_state import (
    MatrixState,
    experiment_groups,
    planned_experiments,
    scored_group,
)
from hil.console.model.rows import Numbered, Row, Subject, series_row
from hil.console.model.setup import Setup
from hil.results.folder import CAMPAIGN, RESULT, RUNS, ResultsFolder
from hil.results.run_folder import StoredRun
from hil.schema.bench.file import ClockKind
from hil.schema.catalogue import find_case, find_protocol

LOG_TAIL = 16_384  # bytes


def read_log(folder: Path) -> list[str]:
    """Its latest lines. Unlike the status, it is open to whoever may read the results."""
    with suppress(OSError), (folder / LOG).open("rb") as file:
        start = file.seek(max(file.seek(0, os.SEEK_END) - LOG_TAIL, 0))
        return file.read().decode(errors="replace").splitlines()[bool(start) :]
    return []


class FolderReader:
    def __init__(self, path: Path) -> None:
        """Raises InputError unless a campaign has begun there."""
        self.folder = folder = ResultsFolder(path)
        self._runs: dict[tuple[str, int], tuple[RunResult, Values]] = {}
        self._rows: dict[str, tuple[object, Row]] = {}
        self._damaged: dict[str, str] = {}
        self._ending = (0, "")
        try:
            protocols = tuple(find_protocol(name, path / CAMPAIGN) for name in folder.protocols)
            self._settings = {name: folder.settings(name) for name in folder.protocols}
            self._experiments = list(folder.campaign["experiments"])
            bench = folder.campaign["bench"]
            lines = tuple((bench["resolved"].get("daq") or {}).get("lines", ()))
            clock = bench["resolved"]["clock"]
            title, changes = f"{bench['name']}, {clock}", self._changes(protocols)
        except (AttributeError, KeyError, TypeError, ValueError):
            problem = "the file is damaged. Restore it from a copy."
            raise InputError(f"{path / CAMPAIGN}: {problem}") from None
        self._blank = MatrixState((), protocols, title, clock == ClockKind.REALTIME, lines, changes)
        self._planned: dict[str, Subject] = {}
        if self._experiments:
            with suppress(InputError):  # with its bench changed, what was driven is still shown
                self._planned = planned_experiments(restore(folder))

    def setup(self) -> Setup:
        return Setup.like(self.folder, self._blank.changes)

    def read(self, experiments: bool = True) -> MatrixState:
        """Raises InputError if the folder has gone."""
        latest = ResultsFolder(self.folder.path)  # a run may measure what had been declared
        self._settings = {name: latest.settings(name) for name in self._settings}
        self._damaged.clear()
        scored = [self._scored(protocol) for protocol in self._blank.protocols]
        found = dict.fromkeys((*self._planned, *self._experiment_folders()) if experiments else ())
        series = [row for key in found if (row := self._series(key))]
        groups = (*scored, *experiment_groups(series))
        problem = next(iter(self._damaged.values()), "")
        return replace(self._blank, groups=groups, problem=problem, unsafe=self._unsafe())

    def _unsafe(self) -> str:
        """Why the bench may not have reached its safe state when the campaign last ended."""
        path = self.folder.path / RESULT
        with suppress(OSError, ValueError, AttributeError):
            if (written := path.stat().st_mtime_ns) != self._ending[0]:
                self._ending = written, json.loads(path.read_bytes()).get("unsafe", "")
        return self._ending[1]

    def _scored(self, protocol: Protocol) -> Row:
        key = f"{RUNS}/{protocol.id}"
        runs = {case.id: self._numbered(f"{key}/{case.id}")[0] for case in protocol.cases}
        # A damaged run may have been a failure, so no later run may decide its case.
        trusted = {
            case: index + 1
            for case, own in runs.items()
            for index, (number, _) in reversed(list(enumerate(own)))
            if f"{key}/{case}/{number}" in self._damaged
        }
        given = (self._settings[protocol.id], runs, trusted)
        if key not in self._rows or self._rows[key][0] != given:
            self._rows[key] = given, scored_group(protocol, *given)
        return self._rows[key][1]

    def _series(self, key: str) -> Row | None:
        runs, values = self._numbered(key)
        if key not in self._rows or self._rows[key][0] != runs:
            if not (subject := self._planned.get(key) or self._unplanned(key, values)):
                return None
            self._rows[key] = runs, series_row(key, subject, runs, False)
        return self._rows[key][1]

    def _unplanned(self, key: str, values: Values) -> Subject | None:
        kind, _, protocol, case, _ = key.split("/")
        with suppress(InputError, KeyError):
            # A study's values were drawn for the road alone: it is judged as the plain case.
            judged = {} if kind == "study" else values
            return Subject(*find_case(f"{protocol}/{case}"), self._settings[protocol], judged)
        return None

    def _experiment_folders(self) -> Iterator[str]:
        for experiment in self._experiments:
            for protocol in self._blank.protocols:
                for case in protocol.cases:
                    above = f"{experiment}/{protocol.id}/{case.id}"
                    yield from (f"{above}/{point}" for point, _ in self._numbers(above))

    def _numbers(self, key: str) -> list[tuple[int, int]]:
        """The numbered folders, each with its inode: a run that is driven anew has another."""
        try:
            with os.scandir(f"{self.folder.path}/{key}") as entries:
                return sorted((int(e.name), e.inode()) for e in entries if e.name.isdecimal())
        except OSError:
            return []

    def _numbered(self, key: str) -> tuple[Numbered, Values]:
        runs = [(n, *self._run(f"{key}/{n}", inode)) for n, inode in self._numbers(key)]
        return [(n, result) for n, result, _ in runs], next((v for *_, v in runs if v), {})

    def _run(self, key: str, inode: int) -> tuple[RunResult, Values]:
        if (key, inode) not in self._runs:
            try:
                stored = StoredRun(self.folder.path / key)
            except InputError as error:
                self._damaged[key] = str(error)
                return RunResult(Verdict.ERROR, str(error)), {}
            self._runs[key, inode] = stored.result, stored.record.get("values", {})
        return self._runs[key, inode]

    def _changes(self, protocols: tuple[Protocol, ...]) -> Settings:
        """What differs from the defaults, and what the user declared."""
        own = [(protocol, self._settings[protocol.id]) for protocol in protocols]
        return Settings(
            {s.name: given[s] for p, given in own for s in p.settings if given[s] != s.default},
            {n: v for _, g in own for n, v in g.declared.items() if n not in g.declared_by},
        )
