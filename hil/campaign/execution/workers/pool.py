"""Where runs are driven: on this machine, or on a cluster."""

import typing
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from hil.base.errors import InputError
from hil.bench.config import BenchConfig
from hil.bench.locks import private_rig
from hil.campaign.execution.workers.job import Job, Outcome
from hil.campaign.execution.workers.loop_process import Driver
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
        self._drivers: list[Driver] = []
        self._busy: dict[Driver, Future[Outcome]] = {}
        self._threads = ThreadPoolExecutor(jobs, "watchdog")

    def capacity(self) -> int:
        return self._jobs

    def submit(self, job: Job) -> Future[Outcome]:
        driver = next((d for d in self._drivers if self._busy[d].done()), None)
        if driver is None:
            self._drivers.append(driver := Driver())
        self._busy[driver] = self._threads.submit(driver.drive, job)
        return self._busy[driver]

    def live_files(self) -> list[Path]:
        return [driver.live_file for driver in self._drivers]

    def close(self) -> None:
        with ExitStack() as stack:
            stack.callback(self._threads.shutdown)
            for driver in self._drivers:
                driver.dismiss()
                stack.callback(driver.close)
