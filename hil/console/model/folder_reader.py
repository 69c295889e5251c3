"""Following a results folder. It only reads, and each run only once."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evaluation.results import ProtocolResult
from evaluation.settings import Settings
from hil.base.errors import InputError
from hil.campaign.assessment import Assessment, assess
from hil.campaign.execution.log import LOG
from hil.campaign.planning.plan import Scope
from hil.campaign.schedule import stored_scope
from hil.console.model.matrix_state import (
    MatrixState,
    experiment_groups,
    planned_experiments,
    scored_group,
)
from hil.console.model.rows import Row, Subject, series_row
from hil.console.model.setup import Setup
from hil.results.folder import RUNS, ResultsFolder
from hil.results.inventory import RunReader
from hil.results.status import exit_status
from hil.schema.bench.file import ClockKind
from hil.schema.settings import overlay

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
        self._reader = RunReader(folder)
        self._rows: dict[str, tuple[object, Row]] = {}
        scope, bench = stored_scope(folder), folder.campaign["bench"]
        lines = tuple((bench["resolved"].get("daq") or {}).get("lines", ()))
        clock = bench["resolved"]["clock"]
        title, realtime = f"{bench['name']}, {clock}", clock == ClockKind.REALTIME
        self._blank = MatrixState((), scope.protocols, title, realtime, lines, _changes(scope))
        self._planned = planned_experiments(scope)

    def setup(self) -> Setup:
        return Setup.like(self.folder, self._blank.changes)

    def read(self, experiments: bool = True) -> MatrixState:
        """Raises InputError if the folder has gone."""
        found = assess(self._reader, experiments=experiments)
        scored = [self._scored(found, result) for result in found.protocols]
        driven = (key for key in found.inventory.series if not key.startswith(f"{RUNS}/"))
        keys = dict.fromkeys(
            (*self._planned, *sorted(driven, key=_by_point)) if experiments else ()
        )
        series = [row for key in keys if (row := self._series(found, key))]
        return replace(
            self._blank,
            groups=(*scored, *experiment_groups(series)),
            beside=found.beside,
            exit_status=exit_status(found.protocols, found.beside) if experiments else None,
        )

    def _scored(self, found: Assessment, result: ProtocolResult) -> Row:
        key = f"{RUNS}/{result.id}"
        if key not in self._rows or self._rows[key][0] != result:
            protocol = next(each for each in found.scope.protocols if each.id == result.id)
            settings = overlay(found.scope.settings(protocol), found.history.measured)
            self._rows[key] = result, scored_group(protocol, settings, result)
        return self._rows[key][1]

    def _series(self, found: Assessment, key: str) -> Row | None:
        runs = found.history.runs(key)
        if key not in self._rows or self._rows[key][0] != runs:
            if not (subject := self._planned.get(key) or _unplanned(found, key)):
                return None
            self._rows[key] = runs, series_row(key, subject, runs, False)
        return self._rows[key][1]


def _by_point(key: str) -> tuple[str, int, str]:
    above, _, point = key.rpartition("/")
    return above, len(point), point


def _unplanned(found: Assessment, key: str) -> Subject | None:
    """A point that a search has added."""
    values = next((run.values for run in found.known(key) if run.values), {})
    with suppress(InputError):
        if found.scope.case_of(key):
            protocol, case = found.scope.find_case("/".join(key.split("/")[2:4]))
            return Subject(protocol, case, found.scope.settings(protocol), values)
    return None


def _changes(scope: Scope) -> Settings:
    """What differs from the defaults, and what the user declared."""
    own = [(protocol, scope.settings(protocol)) for protocol in scope.protocols]
    return Settings(
        {s.name: given[s] for p, given in own for s in p.settings if given[s] != s.default},
        {n: v for _, g in own for n, v in g.declared.items() if n not in g.declared_by},
    )
