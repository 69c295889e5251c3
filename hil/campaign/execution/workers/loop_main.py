"""The process of the loop. It drives and judges runs, and does nothing else."""

import gc
import os
import queue
import signal
import threading
import time
import traceback
from dataclasses import replace
from pathlib import Path

from evaluation.results import RunResult
from hil.base.child import Parent
from hil.base.errors import BenchError, HilError
from hil.base.lean_can import import_can_without_mf4
from hil.bench.loop.loop import Loop
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.campaign.execution.snapshot import LiveWriter, remove_live_file
from hil.campaign.execution.workers.job import Job, Outcome, Request
from hil.campaign.execution.workers.loop_process import closing_error_file
from hil.schema.bench.file import ClockKind

CLOSING_TIME = 20.0  # s for reaching the safe state, once the campaign has gone


class _Server:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._requests = parent.requests()
        self._path: Path = next(self._requests, None) or os._exit(0)
        self._jobs: queue.SimpleQueue[Request | None] = queue.SimpleQueue()
        self._earlier: tuple[RunResult, ...] = ()  # of the last job
        self._dismissed = False
        self._bench: BenchController | None = None

    def serve(self) -> None:
        threading.Thread(target=self._listen, name="listening", daemon=True).start()
        try:
            live = LiveWriter(self._path)
            while (request := self._jobs.get()) and not self._dismissed:
                live.beat()
                self._earlier = (job := request.whole(self._earlier)).earlier
                outcome = self._drive(job, request.cycle_power, live)
                if not self._dismissed:
                    self._parent.reply(outcome)
                # A lost connection leaves a whole run in cycles. Collection is off for most of
                # this process's life, so Python would seldom get round to the oldest of them.
                del outcome
                gc.collect()
        finally:
            remove_live_file(self._path)
            if problems := self._close():  # the campaign has stopped listening to the pipe
                closing_error_file(self._path).write_text(problems[0], encoding="utf-8")

    def _listen(self) -> None:
        """Asleep on the pipe, which closes when the campaign aborts, ends or is killed."""
        for request in self._requests:
            self._jobs.put(request)
        self._dismissed = True
        self._jobs.put(None)
        time.sleep(CLOSING_TIME)
        remove_live_file(self._path)
        os._exit(1)  # a hung driver must not keep the bench for ever

    def _drive(self, job: Job, cycle_power: bool, live: LiveWriter) -> Outcome:
        def observe(loop: Loop) -> None:
            if self._dismissed:
                raise BenchError("the run was aborted")
            live.observe(loop, job.bench.file, job.run)

        events: list[str] = []
        try:
            if self._bench and self._bench.config.file != job.bench.file:
                events += self._close()
            if job.bench.file.clock is ClockKind.REALTIME:
                import scipy.signal  # noqa: F401 (now, and not between two runs while an ECU listens)
            bench = self._bench = self._bench or BenchController(job.bench)
            bench.observer = observe
            if cycle_power:
                events += _cycle_power(bench)
                live.beat()
            protocol, case = job.find_case()
            case = replace(case, manoeuvre=job.judged)
            driven = drive_case(
                bench,
                protocol,
                case,
                job.settings,
                job.seed,
                job.side,
                job.driven,
                job.faults,
                job.earlier,
                job.vehicle,
            )
            return Outcome(*driven, tuple(events))
        except Exception as error:  # a vendor's driver may raise anything; the night goes on
            if not isinstance(error, HilError):
                events += traceback.format_exc().splitlines()
            events += self._close()
            outcome = Outcome.of_error(f"the bench's software raised {error!r}")
            return replace(outcome, events=tuple(events))

    def _close(self) -> list[str]:
        """What went wrong, if anything did."""
        bench, self._bench = self._bench, None
        try:
            if bench:
                bench.close()
        except BenchError as error:
            return [f"the bench did not close in order: {error}"]
        return []


def _cycle_power(bench: BenchController) -> list[str]:
    try:
        return ["the ECU's power was cycled"] if bench.cycle_power() else []
    except BenchError as error:
        return [f"the ECU's power could not be cycled: {error}"]


def _main() -> None:
    # A service manager sends this to every process. The campaign answers it, and ends us in order.
    signal.signal(signal.SIGTERM, lambda *_: None)
    import_can_without_mf4()
    gc.freeze()  # or each collection between runs would walk through every module again
    _Server(Parent()).serve()


if __name__ == "__main__":
    _main()
