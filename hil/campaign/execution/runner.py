"""Handing out runs until none is wanted, and storing each as it comes back."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace

from evaluation.results import RunResult, Verdict
from hil.base.errors import BenchError
from hil.campaign.execution.control import Command, State, Status, read_command
from hil.campaign.execution.dispatch import Dispatcher
from hil.campaign.execution.limits import Limits
from hil.campaign.execution.workers.job import Outcome
from hil.campaign.execution.workers.pool import Pool
from hil.campaign.planning.history import NextRun, RunHistory
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import Schedule
from hil.results.folder import ResultsFolder
from hil.schema.bench.file import ClockKind

#: So many errors in a row say that the bench is broken, not that a run was unlucky.
MOST_ERRORS = 6
BENCH_BROKEN = f"{MOST_ERRORS} errors in a row"
POLL = 0.1  # s
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Progress:
    status: Status
    finished: tuple[NextRun, RunResult] | None = None  # a run that has just been stored


class Runner:
    def __init__(
        self,
        plan: Plan,
        folder: ResultsFolder,
        history: RunHistory,
        limits: Limits,
        report: Callable[[Progress], None],
    ) -> None:
        self.interrupted = ""  # a signal handler may set it
        self._schedule, self._folder, self._history = Schedule(plan), folder, history
        self._limits, self._report = limits, report
        self._dispatcher = Dispatcher(plan)
        self._realtime = plan.bench.file.clock is ClockKind.REALTIME
        self._expected = sum(runs for _, runs in self._schedule.forecast())
        self._running: dict[Future[Outcome], tuple[NextRun, float]] = {}
        self._unwritten: deque[tuple[NextRun, Outcome]] = deque()
        self._durations: deque[float] = deque(maxlen=50)
        self._errors, self._last_error = 0, ""
        self._status = Status(State.RUNNING)

    def run(self, pool: Pool) -> str:
        """Returns why it stopped early, if it did. Raises HilError if it cannot go on."""
        try:
            return self._run(pool)
        except Exception:
            with suppress(BenchError):  # whatever went wrong, the runs that came back are kept
                self._store()
            raise

    def _run(self, pool: Pool) -> str:
        stopping, changed = "", True
        while True:
            command = read_command(self._limits.folder)
            if self.interrupted or command is Command.ABORT:
                self._store()
                pending = next(self._schedule.next_runs(self._history), None)
                return (self.interrupted or "aborted") if pending else ""
            if self._realtime:  # nothing else may load the host in a live run
                self._store()
            paused, capacity = command is Command.PAUSE, pool.capacity()
            if not stopping and not paused and len(self._running) < capacity and changed:
                stopping = self._hand_out(pool, capacity)
            self._show(pool, paused, capacity)
            self._store()
            if self._running:
                changed = self._collect() or paused or pool.capacity() != capacity
            elif not next(self._schedule.next_runs(self._history), None):
                return ""
            elif stopping := stopping or self._limits.reached(0.0):
                return stopping
            else:
                changed = True
                time.sleep(POLL)

    def _hand_out(self, pool: Pool, capacity: int) -> str:
        busy = {next_run.series.key for next_run, _ in self._running.values()}
        for next_run in self._schedule.next_runs(self._history):
            if next_run.series.key in busy:
                continue
            if self._errors >= MOST_ERRORS:
                return f"{BENCH_BROKEN}, the last: {self._last_error}"
            if reason := self._limits.reached(max(self._durations, default=0.0)):
                return reason
            self._running[pool.submit(self._dispatcher.job(next_run))] = next_run, time.monotonic()
            if len(self._running) >= capacity:
                break
        return ""

    def _collect(self) -> bool:
        done = wait(self._running, POLL, FIRST_COMPLETED).done
        for future in done:
            next_run, began = self._running.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # from a cluster, which has tried its other workers
                raise BenchError(f"{next_run.path} could not be driven: {error}") from error
            self._history.admit(next_run, outcome.recording)
            self._durations.append(time.monotonic() - began)
            self._history.add(next_run, outcome.result)
            self._unwritten.append((next_run, outcome))
            self._count_errors(next_run, outcome)
        return bool(done)

    def _count_errors(self, next_run: NextRun, outcome: Outcome) -> None:
        """A value at which the function does not arm says nothing against the bench."""
        result = outcome.result
        if result.verdict is not Verdict.ERROR or result.rule_fault:
            self._errors = 0
        elif not next_run.series.values or result.incidents or not outcome.recording.traffic.sent:
            self._errors, self._last_error = self._errors + 1, result.reason

    def _store(self) -> None:
        while self._unwritten:
            next_run, outcome = self._unwritten[0]
            try:
                run = self._dispatcher.driven_run(next_run, outcome)
                self._folder.store(next_run.path, run, outcome.files)
            except OSError as error:
                path = self._folder.path / next_run.path
                raise BenchError(f"{path} cannot be written: {error.strerror}") from None
            self._unwritten.popleft()
            for event in outcome.events:
                log.info("%s: %s", next_run.path, event)
            log.info("%s: %s, %s", next_run.path, outcome.result.verdict, outcome.result.reason)
            self._report(Progress(self._status, (next_run, outcome.result)))

    def _show(self, pool: Pool, paused: bool, capacity: int) -> None:
        state = State.RUNNING if not paused else State.PAUSING if self._running else State.PAUSED
        done, durations = self._history.valid_runs, self._durations
        left = max(self._expected - done, len(self._running))
        each = sum(durations) / len(durations) / max(capacity, 1) if durations else None
        status = replace(
            self._status,
            state=state,
            reason="" if capacity else "waiting for a worker",
            current=[next_run.path for next_run, _ in self._running.values()],
            runs_done=done,
            runs_expected=done + left,
            seconds_left=each and left * each,
            live_files=[str(path) for path in pool.live_files()],
        )
        if status != self._status:
            if (state, status.reason) != (self._status.state, self._status.reason):
                log.info("%s", status.reason or state)
            self._status = status
            self._report(Progress(status))
