"""One run, as `hil view` and `hil export` name it: a run's folder, or a run of a session."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from evaluation.channels import can_copy
from evaluation.trace import Trace
from hil.base.errors import InputError, listed
from hil.base.units import STEERING_UNITS
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.results.databases import bench_of, root_of
from hil.results.decoded import stored_traffic
from hil.results.documents import Json
from hil.results.folder import RUNS
from hil.results.run_folder import RECORD, StoredRun
from stimulus.truth import TRUTH_UNITS

if TYPE_CHECKING:  # a run's folder is opened without the readers of track files
    from hil.track.readers.log import Signal
    from hil.track.sessions.recording import SessionRun


@dataclass(frozen=True, eq=False)
class OneRun:
    name: str
    path: Path  # its folder, or its session file
    trace: Trace
    stored: StoredRun | None = None
    session_run: "SessionRun | None" = None
    root: Path | None = None  # the campaign's or the replay's folder
    dbc: Sequence[str] = ()
    recordings: tuple[Path, ...] = ()  # those of all the session's runs

    @cached_property
    def bench(self) -> Json | None:
        """As `campaign.json` describes it."""
        return bench_of(self.root) if self.root else None

    @cached_property
    def units(self) -> dict[str, str]:
        """Of each channel of the trace."""
        steering = self.session_run and self.session_run.session.steering
        if self.stored and self.bench:
            varied = self.stored.record["values"].get("bench.steering")
            steering = varied or self.bench["resolved"].get("steering")
        by_kind = {str(kind): unit for kind, unit in STEERING_UNITS.items()}
        known = TRUTH_UNITS | {"steer_request": by_kind.get(str(steering), ""), "ecu_uptime": "s"}
        known |= {can_copy(name): unit for name, unit in known.items()}
        return {name: known.get(name, "") for name in self.trace.channels}

    def traffic(self) -> DecodedTraffic:
        """Raises InputError if the frames or a database are lost. A session names its own."""
        if self.stored:
            return stored_traffic(self.stored, self.dbc)
        from hil.track.sessions.logged import session_traffic

        assert self.session_run
        return session_traffic(self.session_run)

    def logged(self) -> "tuple[Signal, ...]":
        """The signals of a session's files that are not in CAN frames."""
        if not self.session_run:
            return ()
        from hil.track.sessions.logged import logged_signals

        return logged_signals(self.session_run)


def open_run(run: str | Path, dbc: Sequence[str] = ()) -> OneRun:
    """`run` is a run's folder or a file in it, `SESSION.yaml:N`, or a session of one run."""
    path, number, exists = Path(run), None, os.path.exists  # Path's raises for a very long name
    if not exists(path) and (match := re.fullmatch(r"(.+):([0-9]{1,9})", str(run))):
        path, number = Path(match[1]), int(match[2])
    if not exists(path):
        raise InputError(
            f"{run}: there is no such file or folder. Name a run's folder, such as "
            f"RESULTS/{RUNS}/PROTOCOL/CASE/1, or SESSION.yaml:N."
        )
    folder = path if path.is_dir() else path.parent
    if (folder / RECORD).is_file() and path.suffix not in (".yaml", ".yml"):
        return _of_folder(folder, dbc)
    if path.is_dir():
        raise InputError(f"{path}: this is not a run's folder. {_runs_below(path)}")
    return _of_session(path, number)


def _of_folder(folder: Path, dbc: Sequence[str]) -> OneRun:
    stored = StoredRun(folder)
    name = "/".join(filter(None, (stored.protocol, stored.case, str(stored.number))))
    return OneRun(name, folder, stored.trace(), stored, root=root_of(folder), dbc=tuple(dbc))


def _runs_below(folder: Path) -> str:
    for depth in range(1, 7):
        if found := sorted(folder.glob("*/" * depth + RECORD)):
            return f"Name one, such as {listed((str(each.parent) for each in found), 2)}."
    return f"It has no {RECORD}."


def _of_session(path: Path, number: int | None) -> OneRun:
    from hil.track.sessions.session import load_session

    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(
            f"{path}: this is neither a run's folder nor a session file. If it is a recording, "
            "name it under `runs:` in a session file, and give that."
        )
    runs = load_session(path).runs
    if not runs:
        raise InputError(f"{path}: it has no recordings. Name them under `runs:`.")
    if number is None and len(runs) == 1:
        number = 1
    if number is None or not 1 <= number <= len(runs):
        choices = listed((f"{n} is {run.case}" for n, run in enumerate(runs, 1)), 8)
        raise InputError(f"{path}: name one of its runs, as in {path}:1. Run {choices}.")
    run = runs[number - 1]
    name, files = f"{run.case} ({path.name}:{number})", (f.path for r in runs for f in r.files)
    return OneRun(name, path, run.read().trace, session_run=run, recordings=tuple(files))
