"""The bench's own pauses are never the ECU's incidents, and hide none."""

import itertools
import json
import subprocess
import time
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import psutil
import pytest

import hil
from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.base import patience
from hil.base.errors import BenchError, EcuLost
from hil.bench.loop.stalls import Stalls
from hil.bench.runs.case import drive_case
from hil.campaign.execution.control import read_snapshots
from hil.devices.link.direct import DirectSocket
from tests.closed_loop.patience import bench_at, until
from tests.conftest import HIL

SECOND = 10**9


@pytest.mark.realtime
def test_a_campaign_whose_processes_all_stop_for_11_s_has_no_incident(tmp_path):
    out = tmp_path / "out"
    command = [*HIL, "run", "ivista-lane", "--case=ldp-left", "--json", "--out", out]
    # If its shell exits, a process group with a stopped member gets a SIGHUP: pytest's too.
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as campaign:
        until(lambda: read_snapshots(out))
        top = psutil.Process(campaign.pid)
        with ExitStack() as waking:
            # The ECU stops first and wakes last, so that the bench is waiting for its answer.
            for process in (*reversed(top.children(recursive=True)), top):
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
                    waking.callback(process.resume)
                time.sleep(0.2)
            time.sleep(11)  # a second over `connect_timeout`
        result = json.loads(campaign.communicate()[0])
    runs = result["protocols"][0]["cases"][0]["runs"]
    assert (campaign.returncode, "incidents" in result) == (0, False)
    # The pause costs no run if it falls between two, and may meet the DAQ before the ECU.
    assert sorted(run["verdict"] for run in runs) in (["error", "pass", "pass"], ["pass", "pass"])


def test_in_lockstep_a_pause_past_the_timeout_is_a_bench_error_and_is_retried(monkeypatch):
    clock, waits = SimpleNamespace(monotonic=time.monotonic), itertools.count()

    def wait_for_the_answer(line, receive=DirectSocket.receive):
        if next(waits) == 100:
            clock.monotonic = lambda: time.monotonic() + 11
        return receive(line)

    monkeypatch.setattr(patience, "time", clock)
    monkeypatch.setattr("hil.devices.link.lockstep.time", clock)
    monkeypatch.setattr(DirectSocket, "receive", wait_for_the_answer)
    with hil.Bench() as bench:
        case = bench.run_case("ivista-lane", "ldp-left")
    assert ([run.verdict for run in case.runs], case.incidents) == (["error", "pass", "pass"], ())
    assert case.runs[0].reason.startswith("the bench stood still for 1")


@pytest.mark.realtime
@pytest.mark.parametrize("between_runs", [False, True], ids=["in a run", "between runs"])
def test_in_real_time_a_stall_past_the_messages_timeout_is_a_bench_error(between_runs):
    def stall(loop):
        if len(loop.recorder.lateness) == 20:
            time.sleep(1.0)

    with bench_at("virtual", "bench.clock=realtime", "bench.daq=null") as bench:
        if between_runs:
            bench.identify()  # after which the loop ticks on
            world, stalls = bench._setup.loop.world, [1.0]
            step = world.step
            world.step = lambda *asked: (stalls and time.sleep(stalls.pop())) or step(*asked)
            until(lambda: not bench._idling._thread.is_alive())
        else:
            bench.observer = stall
        result = drive_case(bench, LANE, LANE.case("ldp-left"), Settings(), 1)[1]
    assert (result.verdict, result.incidents) == (Verdict.ERROR, ())
    assert result.reason.startswith("the bench stood still for ")


@pytest.mark.parametrize(
    ("stall", "later", "blamed"),
    [(11, 0.6, False), (11, 11.9, False), (11, 12.1, True), (0.2, 0.1, True)],
    ids=["while it catches up", "just after", "long after", "too short to explain it"],
)
def test_a_stall_excuses_only_what_it_can_explain(stall, later, blamed):
    stalls = Stalls([SECOND // 2])
    stalls.note(SECOND, round(stall * SECOND))
    cause = stalls.cause_of(EcuLost("the ECU fell silent"), round((1 + later) * SECOND))
    assert isinstance(cause, BenchError)
    assert isinstance(cause, EcuLost) == blamed


def test_an_ecu_that_stays_silent_after_a_pause_still_runs_out_of_time(monkeypatch):
    times = iter([0, 100, *(100 + 0.5 * n for n in range(1, 19))])
    monkeypatch.setattr(patience, "time", SimpleNamespace(monotonic=times.__next__))
    waiting = patience.Patience(10)
    assert [waiting.over() for _ in range(19)] == [False] * 18 + [True]
    assert waiting.stalled == 100
