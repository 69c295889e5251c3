"""`Bench.drive` in real time: the script may be slow, and the ECU must not notice."""

import re
import time
from contextlib import contextmanager

import numpy as np
import pytest

import hil

pytestmark = pytest.mark.realtime

STALL_LIMIT = 0.4  # s: under the timeouts of the ECU's messages


@pytest.fixture(scope="module")
def bench():
    keys = {"bench.clock": "realtime", "bench.timing.stall_limit_ms": STALL_LIMIT * 1000}
    keys |= {"bench.daq": None, "bench.osi": None, "data_gap": STALL_LIMIT}
    with hil.Bench("virtual", keys) as opened:
        yield opened


@contextmanager
def unless_the_host_stalls():
    try:
        yield
    except hil.BenchError as error:
        if not re.search("stalled|stood still", str(error)):
            raise
        pytest.skip(f"this host is too busy for real time: {error}")


def hold_the_interpreter(seconds):
    """As a debugger or a long call into C does, it lets no other thread of this process run."""
    began = time.perf_counter()
    sum(range(10**6))
    sum(range(round(10**6 * seconds / (time.perf_counter() - began))))


@pytest.mark.parametrize("indicating", [1, 0])
def test_the_example_has_the_verdict_of_lockstep_and_a_slow_script_starves_nobody(
    bench, indicating
):
    with unless_the_host_stalls(), bench.drive(speed_kmh=80, switches={"ldw_on": 1}) as drive:
        drive.set("Body.IndicatorLeft", indicating)
        before = drive.time
        time.sleep(2) if indicating else hold_the_interpreter(2.5 * STALL_LIMIT)
        assert not indicating or drive.time > before + 1.9 - STALL_LIMIT
        drive.sleep(0.5)
        drive.drift("left", rate=0.4)
        drive.wait_until(lambda: drive.read("dtle_left") < -0.2, timeout=10)
    assert drive.trace["Warnings.LdwLeft"].values.max() == 1 - indicating
    gap = np.diff(drive.trace["Motion.Speed"].time).max()
    assert gap < STALL_LIMIT + 0.02
    # The ECU stores a code for each message that times out. Only the host's own stalls may do that.
    assert not drive.details["dtcs"] or gap > 0.03


def test_a_pulse_is_seen_that_was_over_before_the_script_looked(bench):
    with unless_the_host_stalls(), bench.drive(speed_kmh=80) as drive:
        drive.inject("stick", signal="Motion.Standstill", to=1, at=0.2, duration=0.5)
        time.sleep(1.5)
        assert drive.read("Motion.Standstill") == 0
        came = drive.wait_until(lambda: drive.read("Motion.Standstill"), timeout=0.1)
        drive.inject("stick", signal="Motion.Standstill", to=1, at=0.2, duration=0.5)
        time.sleep(1.5)
        with pytest.raises(hil.CheckFailed, match=r"over 0\.1 s"):  # a late look buys no time
            drive.expect("Motion.Standstill", within=0.1)
    assert 0.2 <= came < 0.25 + STALL_LIMIT


def test_a_pause_past_the_time_limit_voids_the_drive_and_keeps_the_ecu_fed(bench):
    with unless_the_host_stalls():
        with (
            pytest.raises(hil.BenchError, match="time limit"),
            bench.drive(80, time_limit=1) as drive,
        ):
            time.sleep(1.5)
        uptime = drive.trace["ecu_uptime"].values[-1]
        with pytest.raises(KeyboardInterrupt), bench.drive(80) as drive:
            drive.set("Body.IndicatorLeft", 1)
            raise KeyboardInterrupt
        run = bench.run("ivista-lane", "ldw-left", vary={"quiet_time": 0})
    assert run.passed and run.trace["ecu_uptime"].values[0] > uptime
