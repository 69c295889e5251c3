import time
from collections import defaultdict, deque

import numpy as np
import pytest

from evaluation import Settings, Verdict
from evaluation.protocols.lane import LANE
from hil.bench.runs.case import drive_case
from tests.closed_loop.patience import bench_at, first_valid, until

pytestmark = pytest.mark.realtime


def test_real_time_agrees_with_lockstep_and_the_bus_lives_between_runs():
    with bench_at("virtual") as bench:
        expected = first_valid(bench, "ldp-left")[1].measurements["min_dtle"].value
    with bench_at("virtual", "bench.clock=realtime", "bench.timing.stall_limit_ms=200") as bench:
        loops = deque(maxlen=1)
        bench.observer = loops.append
        steered = first_valid(bench, "ldp-left")[1]
        ended = loops[0].now
        until(lambda: loops[0].now > ended + 10**9)  # twice the timeout of its messages
        # A stall of the rig can hold back its frame but not its line, which shortens the delay.
        for _ in range(4):
            warned = first_valid(bench, "ldw-left")[1]
            delay = warned.measurements["alert_audible_delay"]
            if delay.value >= 0.012 - delay.uncertainty:
                break
    assert (steered.verdict, warned.verdict) == (Verdict.PASS, Verdict.PASS)
    lowest = steered.measurements["min_dtle"]
    assert lowest.value == pytest.approx(expected, abs=0.03 + lowest.uncertainty)
    assert delay.value == pytest.approx(0.012, abs=delay.uncertainty)


def test_a_stall_makes_the_run_invalid_and_sends_no_burst():
    def stall(loop):
        if len(loop.recorder.lateness) == 100:
            time.sleep(0.15)

    with bench_at("virtual", "bench.clock=realtime", "bench.daq=null") as bench:
        bench.observer = stall
        recording, result = drive_case(bench, LANE, LANE.case("ldp-left"), Settings(), 1)
    assert result.verdict is Verdict.INVALID
    assert "stalled" in result.reason
    assert recording.timing.missed_ticks >= 13
    times = defaultdict(list)
    for moment, frames in recording.traffic.sent:
        for frame in frames:
            times[frame[:2]].append(moment)
    assert min(np.diff(each).min() for each in times.values()) >= 0.005 - 1e-9
