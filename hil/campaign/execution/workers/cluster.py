"""Runs on a Dask cluster. Jobs and recordings travel over its network, so no disk is shared."""

import os
import platform
import threading
import time
import uuid
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hil.base.errors import BenchError, HilError, InputError
from hil.bench.checks import check_bench_suffices
from hil.bench.config import BenchConfig, load_bench
from hil.bench.locks import hold_bench, private_rig
from hil.campaign.execution.workers.job import Job, Outcome
from hil.campaign.execution.workers.loop_process import LoopProcess

RESOURCE = "bench"
OWN_BENCH = "HIL_BENCH"  # in a worker's environment: the bench that is wired to it
WORKER_WAIT = 300.0  # s without any worker, after which the campaign stops
LEASE = 120.0  # s for which a worker keeps its bench for a campaign that has fallen silent


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--cluster needs Dask. Install adas-hil[cluster].") from None
        try:
            self._client: Any = Client(address, timeout=10, set_as_default=False)
        except ValueError as error:
            raise InputError(f"--cluster {address}: {error}. Write tcp://HOST:PORT.") from None
        except OSError:
            raise BenchError(f"no Dask scheduler answers at {address}. Start it.") from None
        self._executor = self._client.get_executor(resources={RESOURCE: 1}, pure=False)
        self._campaign = uuid.uuid4().hex
        self._workers, self._asked, self._seen = 0, 0.0, time.monotonic()

    def capacity(self) -> int:
        if (now := time.monotonic()) > self._asked + 1:
            try:
                workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
            except Exception as error:  # Dask has no base class for a lost scheduler
                raise BenchError(f"the cluster's scheduler is lost: {error}") from None
            self._workers = sum(RESOURCE in worker["resources"] for worker in workers)
            self._asked, self._seen = now, now if self._workers else self._seen
        if now - self._seen > WORKER_WAIT:
            raise BenchError(f"the cluster has no worker started with --resources {RESOURCE}=1")
        return self._workers

    def submit(self, job: Job) -> Future[Outcome]:
        """If its worker dies, Dask gives the job to another."""
        future: Future[Outcome] = self._executor.submit(drive_on_worker, self._campaign, job)
        return future

    def live_files(self) -> list[Path]:
        return []

    def close(self) -> None:
        problems = {}
        with suppress(Exception):  # workers that cannot be reached let their lease run out
            self._executor.shutdown(wait=False)
            problems = self._client.run(
                release_worker, self._campaign, on_error="ignore", callback_timeout=40
            )
        self._client.close()
        if said := [f"at the worker {worker}, {text}" for worker, text in problems.items() if text]:
            raise BenchError("; ".join(said))


class _Seat:
    """A worker's bench, which stays locked and connected from one run to the next."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._held = ExitStack()
        self._process: LoopProcess | None = None
        self._campaign = ""
        self._lease: threading.Timer | None = None

    def drive(self, campaign: str, job: Job) -> Outcome:
        own = os.environ.get(OWN_BENCH)
        bench = _own_bench(own, job) if own else job.bench
        if not own and not private_rig(bench):
            raise BenchError(f"a worker does not say which bench it holds. Set {OWN_BENCH} there.")
        with self._turn:
            if self._lease:
                self._lease.cancel()
            if campaign != self._campaign or self._process is None:
                self._vacate()
                self._held.enter_context(hold_bench(bench, "a Dask worker"))
                self._process = self._held.enter_context(closing(LoopProcess()))
                self._campaign = campaign
            outcome = self._process.drive(replace(job, bench=bench))
            self._lease = threading.Timer(LEASE, self.release, (campaign,))
            self._lease.daemon = True
            self._lease.start()
        if not own:
            return outcome
        held = {"name": own, "host": platform.node(), "files": bench.hashes}
        details = {**outcome.recording.details, "bench": held}
        recording = replace(outcome.recording, details=details)
        return replace(outcome, recording=recording, files=_own_files(bench, job))

    def release(self, campaign: str) -> None:
        if campaign == self._campaign and (process := self._process):
            process.dismiss()
            with self._turn:
                if process is self._process:
                    self._vacate()

    def _vacate(self) -> None:
        self._process = None
        self._held.close()


def _own_bench(name: str, job: Job) -> BenchConfig:
    try:
        bench = load_bench(name, job.overrides)
        check_bench_suffices(bench, *job.find_case(), job.settings)
    except HilError as error:
        raise BenchError(f"a worker's {OWN_BENCH}: {error}") from None
    return bench


def _own_files(bench: BenchConfig, job: Job) -> dict[str, bytes]:
    """They go with every run, since Dask may drop any one result."""
    files = {}
    for path, sha256 in bench.hashes.items():
        if job.bench.hashes.get(path) != sha256:
            with suppress(OSError):
                files[path] = Path(path).read_bytes()
    return files


_SEAT = _Seat()  # one for each worker's process


def drive_on_worker(campaign: str, job: Job) -> Outcome:
    return _SEAT.drive(campaign, job)


def release_worker(campaign: str) -> str:
    """What went wrong, if anything did."""
    try:
        _SEAT.release(campaign)
    except BenchError as error:
        return str(error)
    return ""
