"""What a campaign has driven so far, and which of its stored runs still count."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from evaluation.geometry import Side
from evaluation.protocol import Case
from evaluation.results import RunResult, Verdict
from evaluation.settings import Declarer, Settings
from hil.base.errors import BenchError
from hil.bench.loop.recording import Recording
from hil.campaign.planning.plan import Scope
from hil.campaign.planning.series import Series, outcome
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, RUNS, ResultsFolder
from hil.results.inventory import Inventory, KnownRun
from hil.results.run_folder import RECORD, StoredRun
from hil.results.stored_json import Damaged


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
    """A run that cannot be judged again leaves a gap, unless filling that could help the ECU."""

    def __init__(self, folder: ResultsFolder, scope: Scope, inventory: Inventory) -> None:
        self._folder = folder
        self._retries: int = folder.campaign["bench"]["resolved"]["timing"]["retries"]
        self._runs: dict[str, dict[int, RunResult]] = {}
        self._finished: set[str] = set()
        self._workers_files: dict[str, str] = {}  # the SHA-256 of each, by HOST:PATH
        self._unmet: set[str] = set()  # declarations that a scored run has measured as false
        # By series: how many runs it had when it was given new retries, or asked for again.
        self._renewed, self._again = folder.read_requests()
        self.valid_runs = 0
        self.gaps: dict[str, KnownRun] = {}  # by folder
        for key, known in inventory.series.items():
            if case := scope.case_of(key):
                self._load(key, case, known)

    def runs(self, key: str) -> list[RunResult]:
        """In the order driven, with an error in the place of each gap.

        A gap may have been a failure, so no pass after it counts until it is filled.
        """
        runs, gap = [], 0
        for number in itertools.count(1):
            if run := self._runs.get(key, {}).get(number):
                if gap and run.verdict is Verdict.PASS:
                    reason = f"it passed, but does not count while run {gap} is missing"
                    run = replace(run, verdict=Verdict.ERROR, reason=reason)
                runs.append(run)
            elif lost := self.gaps.get(f"{key}/{number}"):
                runs.append(RunResult(Verdict.ERROR, lost.lost))
                gap = gap or number
            else:
                break
        return runs

    def details(self, key: str) -> Iterator[Json]:
        """What the bench noted of each of `runs`."""
        for number in range(1, len(self.runs(key)) + 1):
            details = {}
            with suppress(Damaged):
                details = StoredRun(self._folder.path / key / str(number)).record["details"]
            yield details

    @property
    def measured(self) -> Settings:
        """What the bench has measured of that which is otherwise declared."""
        measured = {**self._folder.measured.declared, **dict.fromkeys(sorted(self._unmet), False)}
        return Settings({}, measured, dict.fromkeys(measured, Declarer.BENCH))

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
        self._runs.setdefault(next_run.series.key, {})[next_run.number] = result
        self.valid_runs += result.valid

    def next_run(self, series: Series) -> NextRun | None:
        """None once the series is settled or has used up its retries."""
        key = series.key
        if key in self._finished:
            return None
        numbered, runs = self._runs.get(key, {}), self.runs(key)
        number = next(n for n in itertools.count(1) if n not in numbered)
        sides = series.wanted(runs[: number - 1], self._again.get(key, 0))
        if number <= len(runs):  # a gap
            return NextRun(series, number, sides[0] if sides else None, tuple(runs[: number - 1]))
        if sides and not series.exhausted(runs[self._renewed.get(key, 0) :], self._retries):
            return NextRun(series, number, sides[0], tuple(runs))
        self._finished.add(key)
        return None

    def settled(self, series: Series) -> bool:
        return not series.wanted(self.runs(series.key), self._again.get(series.key, 0))

    def begun(self, key: str) -> bool:
        """Whether a series has runs, or was asked for again."""
        return key in self._runs or key in self._again

    def request(self, renew: list[str], again: list[str]) -> None:
        """Give series new retries, or ask for another set of runs. It outlasts this process."""
        self._renewed |= {key: len(self.runs(key)) for key in (*renew, *again)}
        self._again |= {key: len(self.runs(key)) for key in again}
        self._finished.clear()
        if renew or again:
            self._folder.write_requests(self._renewed, self._again)

    def _load(self, key: str, case: Case, known: Mapping[int, KnownRun]) -> None:
        runs = {number: _usable(run, case) for number, run in known.items()}
        results = [run.result for run in runs.values() if run.result]
        self._runs[key] = numbered = {}
        for number, run in runs.items():
            if not run.lost or _must_stay(run.result, case, results):
                numbered[number] = result = run.result or RunResult(Verdict.ERROR, run.lost)
                self.valid_runs += result.valid
            else:
                self.gaps[run.name] = run
            self._note_worker(run.details)
            if key.startswith(f"{RUNS}/"):
                self._unmet |= {
                    n for n, held in run.details.get("measured", {}).items() if not held
                }

    def _note_worker(self, details: Mapping[str, Any]) -> list[str]:
        """Which files of a cluster worker's own bench are no longer as its first run had them."""
        bench = details.get("bench", {})
        files = {f"{bench['host']}:{path}": sha for path, sha in bench.get("files", {}).items()}
        self._workers_files = files | self._workers_files
        return [f"{f} has changed" for f, sha in files.items() if sha != self._workers_files[f]]


def _usable(run: KnownRun, case: Case) -> KnownRun:
    band, result = case.repeats.band, run.result
    passed = result and result.verdict is Verdict.PASS
    if band and result and passed and band.measurement not in result.measurements:
        return KnownRun(run.name, lost=f"{RECORD} lacks the measurement {band.measurement}")
    return run


def _must_stay(run: RunResult | None, case: Case, series: Sequence[RunResult]) -> bool:
    """Whether another run in its place could help the ECU."""
    lost_case = outcome(case, series) is Verdict.FAIL
    if run and run.verdict is Verdict.PASS:
        # It may show a warning of the wrong kind, or lie too far from the case's other passes.
        return not all(run.facts.values()) or bool(case.repeats.band and lost_case)
    # A pass in place of an invalid run would push a later failure out of those that count.
    return lost_case or bool(run and run.verdict is Verdict.FAIL)
