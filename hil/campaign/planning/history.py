"""What a campaign has driven so far. Run folders are the truth, and this follows from them."""

import itertools
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evaluation.geometry import Side
from evaluation.results import RunResult
from evaluation.settings import Settings
from hil.base.errors import BenchError, InputError
from hil.base.files import atomic
from hil.bench.loop.recording import Recording
from hil.campaign.planning.series import Series
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, ResultsFolder
from hil.results.run_folder import StoredRun, read_json

FORMAT = 1
REQUESTS, DAMAGED = "requests.json", "damaged"
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NextRun:
    """The run that a series wants next."""

    series: Series
    number: int
    side: Side | None
    earlier: tuple[RunResult, ...] = ()

    @property
    def path(self) -> str:
        return f"{self.series.key}/{self.number}"


class RunHistory:
    def __init__(self, folder: ResultsFolder, retries: int) -> None:
        self._folder, self._retries = folder, retries
        self._runs: dict[str, dict[int, RunResult]] = {}
        self._finished: set[str] = set()
        self._workers_files: dict[str, str] = {}  # the SHA-256 of each, by HOST:PATH
        path = folder.path / REQUESTS
        stored = read_json(path, FORMAT) if path.exists() else {}
        # By series: how many runs it had when it was given new retries, or asked for again.
        self._renewed: dict[str, int] = stored.get("renewed", {})
        self._again: dict[str, int] = stored.get("again", {})
        self.valid_runs = 0

    def runs(self, key: str) -> list[RunResult]:
        return [run for _, run in sorted(self._numbered(key).items())]

    def details(self, key: str) -> list[Json]:
        """What the bench noted of each of `runs`."""
        folders = (self._folder.path / key / str(number) for number in sorted(self._numbered(key)))
        return [StoredRun(folder).record["details"] for folder in folders]

    @property
    def measured(self) -> Settings:
        return self._folder.measured

    def admit(self, next_run: NextRun, recording: Recording) -> None:
        """Note what a run says of the ECU. Raises BenchError if it or its bench has changed."""
        changes = self._folder.ecu_changes(recording.ecu) + self._note_worker(recording.details)
        if changes:
            raise BenchError(f"{'; '.join(changes)}. Undo that, or start a new campaign.")
        try:
            self._folder.note(recording.ecu, recording.measured if next_run.series.scored else {})
        except OSError as error:
            raise BenchError(f"{CAMPAIGN} cannot be written: {error.strerror}") from None

    def add(self, next_run: NextRun, result: RunResult) -> None:
        self._numbered(next_run.series.key)[next_run.number] = result
        self.valid_runs += result.valid

    def forget(self, next_run: NextRun) -> None:
        """Take back a run that never reached the disk."""
        self.valid_runs -= self._runs[next_run.series.key].pop(next_run.number).valid
        self._finished.discard(next_run.series.key)

    def next_run(self, series: Series) -> NextRun | None:
        """None once the series is settled or has used up its retries."""
        key = series.key
        if key in self._finished:
            return None
        numbered, runs = self._numbered(key), self.runs(key)
        number = next(n for n in itertools.count(1) if n not in numbered)
        sides = series.wanted(runs[: number - 1], self._again.get(key, 0))
        if number <= len(runs):  # the place of a damaged or missing run
            return NextRun(series, number, sides[0] if sides else None, tuple(runs[: number - 1]))
        if sides and not series.exhausted(runs[self._renewed.get(key, 0) :], self._retries):
            return NextRun(series, number, sides[0], tuple(runs))
        self._finished.add(key)
        return None

    def settled(self, series: Series) -> bool:
        return not series.wanted(self.runs(series.key), self._again.get(series.key, 0))

    def asked_again(self, key: str) -> bool:
        return key in self._again

    def request(self, renew: list[str], again: list[str]) -> None:
        """Give series new retries, or ask for another set of runs. It outlasts this process."""
        self._renewed |= {key: len(self.runs(key)) for key in (*renew, *again)}
        self._again |= {key: len(self.runs(key)) for key in again}
        self._finished.clear()
        if renew or again:
            requests = {"format": FORMAT, "renewed": self._renewed, "again": self._again}
            atomic.write_json(self._folder.path / REQUESTS, requests)

    def incidents(self) -> list[dict[str, str]]:
        """Each time that the ECU reset, fell silent or sent bad frames, in whatever kind of run."""
        runs = {
            f"{key}/{number}": run
            for key, numbered in sorted(self._runs.items())
            for number, run in sorted(numbered.items())
        }
        for name in self.damaged():
            with suppress(InputError):
                runs[name] = StoredRun(self._folder.path / name).result
        return [{"run": name, "reason": why} for name, run in runs.items() for why in run.incidents]

    def damaged(self) -> list[str]:
        return sorted(f"{DAMAGED}/{path.name}" for path in (self._folder.path / DAMAGED).glob("*"))

    def _numbered(self, key: str) -> dict[int, RunResult]:
        if key not in self._runs:
            self._runs[key] = numbered = {}
            for path in self._folder.run_folders(key):
                try:
                    stored = StoredRun(path)
                    stored.verify()
                except InputError:
                    self._keep_aside(path, f"{key}/{path.name}")
                else:
                    numbered[int(path.name)] = stored.result
                    self.valid_runs += stored.result.valid
                    self._note_worker(stored.record.get("details", {}))
        return self._runs[key]

    def _note_worker(self, details: Mapping[str, Any]) -> list[str]:
        """Which files of a cluster worker's own bench are no longer as its first run had them."""
        bench = details.get("bench", {})
        files = {f"{bench['host']}:{path}": sha for path, sha in bench.get("files", {}).items()}
        self._workers_files = files | self._workers_files
        return [f"{f} has changed" for f, sha in files.items() if sha != self._workers_files[f]]

    def _keep_aside(self, path: Path, name: str) -> None:
        aside = self._folder.path / DAMAGED
        aside.mkdir(exist_ok=True)
        places = (aside / f"{name.replace('/', '_')}.{n}" for n in itertools.count(1))
        place = path.rename(next(each for each in places if not each.exists()))
        log.warning("%s is damaged: kept as %s/%s, and driven again", name, DAMAGED, place.name)
        with suppress(InputError):
            before = StoredRun(place).result
            log.warning("%s had said: %s, %s", name, before.verdict, before.reason)
