import json
import os
import stat
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from hil.campaign.execution import lifecycle
from hil.campaign.execution.control import State, read_snapshots, read_status, start_detached
from hil.campaign.execution.dispatch import Dispatcher
from hil.campaign.execution.workers.loop_process import LoopProcess
from hil.campaign.planning.history import NextRun
from hil.campaign.request import Request, make_plan
from hil.campaign.schedule import Schedule
from hil.report import write_reports
from hil.schema.settings import parse_assignments
from scripts import kill_check
from tests.closed_loop.patience import until

# This ECU warns at DTLE = -0.7 m + 1 s × rate, less what the car covers in some 80 ms of delays.
# The limit of -0.3 m is therefore met from 0.4 / 0.92 = 0.435 m/s upward.
PLANTED = "bench.rig.tuning={ldw_distance: -0.7, ldw_lookahead: 1.0}"
SUITE = """
protocols: ivista-lane
cases: ldw-left
score: false
search: {planted: {parameter: rate, between: [0.35, 0.45], step: 0.05, probes: 2}}
"""
NO_DASHBOARD = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
WORKER = (
    *("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    *("--no-nanny", "--nthreads", "1", "--resources", "bench=1"),
)


def run_here(suite, folder, report=lambda progress: None, **options):
    plan = make_plan(Request([str(suite)], given=parse_assignments([PLANTED])))
    return lifecycle.start(
        plan, folder, lifecycle.ExecutionOptions(**options, write_reports=write_reports), report
    )


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "suite.yaml").write_text(SUITE)
    run_here(folder / "suite.yaml", folder / "out")
    return folder


def test_the_search_finds_a_threshold_planted_in_the_ecu(unbroken):
    search = json.loads((unbroken / "out/result.json").read_text())["search"][0]
    assert search["boundaries"] == [{"passes_at": 0.45, "stops_at": 0.4, "verdict": "fail"}]
    assert search["monotonic"]


def test_a_killed_campaign_shows_as_dead_and_resumes_to_the_same_result(unbroken, tmp_path):
    out = tmp_path / "out"
    start = ["run", str(unbroken / "suite.yaml"), "--set", PLANTED, "--out", str(out)]
    campaign = psutil.Process(start_detached(start, out).process[0])
    try:
        snapshot = until(lambda: next((s for s in read_snapshots(out) if s.time), None))
        private = [out / ".control", *map(Path, read_status(out).live_files)]
        assert os.name == "nt" or not any(stat.S_IMODE(p.stat().st_mode) & 0o77 for p in private)
        until(lambda: kill_check.stored_runs(out))
    finally:
        campaign.kill()
    assert snapshot.truth["speed"] == pytest.approx(72 / 3.6, abs=0.3)
    assert (snapshot.lanes[0], snapshot.ecu["lss_ready"]) == (3.75, 1)
    assert all(0 < load < 0.6 for load in snapshot.bus_load.values())
    until(lambda: read_status(out).state is State.DEAD)
    kept = {path: path.stat().st_mtime_ns for path in out.glob("search/*/*/*/*/[0-9]/run.json")}

    lifecycle.resume(
        out,
        (),
        lifecycle.ExecutionOptions(jobs=2, write_reports=write_reports),
        lambda progress: None,
    )
    assert kill_check.differences(unbroken / "out", out) == []
    assert kept and all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())
    assert read_status(out).state is State.FINISHED


def test_a_cluster_that_loses_a_worker_gives_the_same_result(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=NO_DASHBOARD
        )
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, *WORKER]
        workers = [
            stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            for _ in range(2)
        ]
        for worker in workers:
            stack.callback(worker.kill)
        until(lambda: len(cluster.scheduler.workers) == 2)

        def kill_a_busy_worker(progress):
            if progress.status.current and all(worker.poll() is None for worker in workers):
                # A worker starts its loop's process for the first run that it takes.
                busy = until(lambda: [w for w in workers if psutil.Process(w.pid).children()])[0]
                busy.kill()
                busy.wait()

        run_here(unbroken / "suite.yaml", tmp_path / "out", kill_a_busy_worker, cluster=address)
        assert sum(worker.poll() is None for worker in workers) == 1
    assert kill_check.differences(unbroken / "out", tmp_path / "out") == []


def test_the_watchdog_ends_a_hung_loop_and_the_next_run_is_driven():
    plan = make_plan(Request(["smoke"]))
    job = Dispatcher(plan).job(NextRun(next(Schedule(plan).forecast())[0], 1, None))
    with closing(LoopProcess()) as process:
        first = process.drive(job)
        psutil.Process(process.child.process.pid).suspend()
        process.patience = 0.5
        hung = process.drive(job)
        process.patience = None
        assert (hung.result.verdict, hung.result.reason[:8]) == ("error", "watchdog")
        assert process.drive(job).result == first.result
