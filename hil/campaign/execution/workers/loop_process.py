"""One bench, driven in a process of its own under a watchdog.

A call that hangs in a vendor's driver reaches no further tick and ignores signals, so the only
watchdog that always works is one that can end the process.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evaluation.results import RunResult
from hil.base.child import Child
from hil.base.errors import BenchError
from hil.base.patience import Patience
from hil.campaign.execution.snapshot import create_live_file, read_beat, remove_live_file
from hil.campaign.execution.workers.job import Job, Outcome, Request

LEAST_PATIENCE = 60.0  # s without a tick
RECONNECTS = 1  # after which a bench that is still lost has the ECU's power cycled


class LoopProcess:
    """`drive` is for one thread at a time; `dismiss` may come from another."""

    def __init__(self) -> None:
        self.patience: float | None = None  # s without a tick; by default from the bench file
        self._pipe = ThreadPoolExecutor(1, "loop's pipe")
        self._earlier: tuple[RunResult, ...] = ()  # of the last job that the child got
        self._faults = 0
        self._dismissed = False
        self.child: Child | None = None
        self._start()

    def drive(self, job: Job) -> Outcome:
        """A bench fault does not raise: it is in the outcome."""
        fresh = self.child is None
        child = self.child or self._start()
        request = Request.after(self._earlier, job, self._faults > RECONNECTS)
        reply, self._earlier = self._pipe.submit(_exchange, child, request), job.earlier
        patience = self.patience or max(LEAST_PATIENCE, 6 * job.bench.file.timing.connect_timeout)
        beat, waiting = b"", Patience(max(patience, LEAST_PATIENCE))
        hung = False
        while not hung and not wait([reply], 0.5).done:
            if (latest := read_beat(self.live_file)) != beat:
                starting = not any(latest)
                beat, waiting = latest, Patience(max(patience, LEAST_PATIENCE * starting))
            hung = waiting.over()
        if hung:
            child.process.kill()
        try:
            outcome = reply.result()
        except BenchError as error:
            reason = f"watchdog: the loop made no tick for {patience:g} s" if hung else str(error)
            outcome = Outcome.of_error(reason)
            hung = True
        if hung and not self._dismissed:
            events = self._end()
            if job.bench.file.supply:
                events.append("the ECU's power was cut, since the loop's process had ended")
            outcome = replace(outcome, events=(*outcome.events, *events))
        if self._faults or fresh:
            outcome = replace(outcome, events=("connected again", *outcome.events))
        self._faults = self._faults + 1 if outcome.broke else 0
        return outcome

    def dismiss(self) -> None:
        """Have the process leave its run and put the bench in the safe state. Does not wait."""
        self._dismissed = True
        if self.child and self.child.process.stdin:
            # Closing a pipe waits for a write that is under way, as to a process that is starting.
            with suppress(OSError):
                self.child.process.stdin.close()

    def close(self) -> None:
        """Raises BenchError if the bench did not close in order, and so may still have power."""
        self.dismiss()
        problems = self._end()
        self._pipe.shutdown()
        if problems:
            raise BenchError(problems[0])

    def _start(self) -> Child:
        self._earlier = ()
        self.live_file = create_live_file()
        self.child = Child("hil.campaign.execution.workers.loop_main", "the loop")
        self.child.send(self.live_file)
        return self.child

    def _end(self) -> list[str]:
        child, self.child = self.child, None
        if child:
            child.close(patience=25)
        remove_live_file(self.live_file)
        if not (left := closing_error_file(self.live_file)).exists():
            return []
        problem = left.read_text(encoding="utf-8")
        left.unlink()
        return [problem]


def closing_error_file(live_file: Path) -> Path:
    """Where the loop's process says what went wrong as it closed its bench."""
    return live_file.with_name(f"{live_file.name}.closing")


def _exchange(child: Child, request: Request) -> Outcome:
    try:
        child.send(request)
        outcome: Outcome = child.receive()
    except ValueError:  # the pipe was closed by `dismiss`
        raise BenchError("the run was aborted") from None
    return outcome
