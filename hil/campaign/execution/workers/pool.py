"""Where runs are driven: on this machine, or on a cluster."""

import typing
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.bench.locks import private_rig
from hil.campaign.execution.workers.job import Job, Outcome
from hil.campaign.execution.workers.loop_process import LoopProcess
from hil.schema.bench.file import ClockKind


class Pool(typing.Protocol):
    def capacity(self) -> int:
        """How many runs can be under way at once. Raises BenchError if none ever will."""

    def submit(self, job: Job) -> Future[Outcome]: ...

    def live_files(self) -> list[Path]: ...

    def close(self) -> None:
        """Abort what is under way, and leave each bench in the safe state, or raise BenchError."""


def check_parallel(bench: BenchConfig) -> None:
    file = bench.file
    if not private_rig(bench):
        raise InputError(f"--jobs: {bench.name} has one ECU, for one run at a time. Leave it out.")
    if file.clock is not ClockKind.LOCKSTEP or not file.link.restart_each_run:
        raise InputError(
            "--jobs: only lockstep runs with link.restart_each_run are independent of each "
            "other. Use those, or leave it out."
        )


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._processes: list[LoopProcess] = []
        self._busy: dict[LoopProcess, Future[Outcome]] = {}
        self._threads = ThreadPoolExecutor(jobs, "watchdog")

    def capacity(self) -> int:
        return self._jobs

    def submit(self, job: Job) -> Future[Outcome]:
        process = next((p for p in self._processes if self._busy[p].done()), None)
        if process is None:
            self._processes.append(process := LoopProcess())
        self._busy[process] = self._threads.submit(process.drive, job)
        return self._busy[process]

    def live_files(self) -> list[Path]:
        return [process.live_file for process in self._processes]

    def close(self) -> None:
        with ExitStack() as stack:
            stack.callback(self._threads.shutdown)
            for process in self._processes:
                process.dismiss()
                stack.callback(process.close)
