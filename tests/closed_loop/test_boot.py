"""The virtual ECU takes its time to boot, and meanwhile its bus acknowledges nothing."""

import pytest

from evaluation import Verdict
from hil.doctor import Level, examine, host
from tests.closed_loop.patience import bench_at
from tests.hil.brief_runs import Brief, brief, drive

REALTIME = ("bench.clock=realtime", "bench.timing.stall_limit_ms=60000", "bench.daq=null")


@pytest.fixture(autouse=True)
def brief_timing(monkeypatch):
    monkeypatch.setattr(host, "IDLE_SECONDS", 0.05)


@pytest.mark.parametrize("boot", [0.3, 3, 8])
def test_a_case_passes_after_the_boot_with_its_buttons_and_lamp_test(boot):
    with bench_at("virtual-buttons", f"bench.rig.boot_time={boot}") as bench:
        recording, result = drive(bench)
    assert result.verdict is Verdict.PASS
    assert recording.details["power_up"]["vehicle"]["error_frames"] >= 100 * boot


@pytest.mark.parametrize("clock", [(), pytest.param(REALTIME, marks=pytest.mark.realtime)])
def test_a_dip_with_the_boot_after_it_is_no_bench_fault(clock):
    dip = {"kind": "dip", "volts": 0, "at": 0.1, "duration": 0.3}
    with bench_at("virtual-powered", *clock, "bench.rig.boot_time=1") as bench:
        recording = brief(bench, "", Brief(seconds=1), dip)
    assert (recording.fault, recording.silenced) == (None, True)


def test_doctor_finds_a_bench_ready_whose_ecu_needs_8_s():
    findings = examine("virtual-buttons", ["smoke"], ["bench.rig.boot_time=8"])
    assert {finding.level for finding in findings if finding.check != "timing"} == {Level.OK}


def test_doctor_has_one_error_for_an_ecu_that_never_boots():
    given = ["bench.rig.boot_time=9999", "bench.timing.arming_timeout=1"]
    findings = examine("virtual-buttons", ["smoke"], given)
    (error,) = (f for f in findings if f.level is Level.ERROR and f.check != "timing")
    assert error.check == "ecu" and "`timing.arming_timeout`" in error.remedy


@pytest.mark.realtime
def test_in_real_time_the_queue_fills_on_connecting_and_after_a_power_cycle():
    with bench_at("virtual-powered", *REALTIME, "bench.rig.boot_time=1.5") as bench:
        first = brief(bench)
        assert bench.cycle_power()
        second = brief(bench)
    for recording in (first, second):
        assert recording.fault is None
        assert recording.details["power_up"]["sensors"].keys() >= {"error_frames", "full_queue"}
        assert recording.details["dtcs"] == {}


@pytest.mark.parametrize("clock", [(), pytest.param(REALTIME, marks=pytest.mark.realtime)])
def test_a_reset_in_a_run_is_an_incident_though_the_bus_shows_it_first(clock):
    rig = "bench.rig={boot_time: 1, trouble: {ecu_reset: 1, after: 3}}"
    with bench_at("virtual", *clock, rig) as bench:
        fault = brief(bench, scenario=Brief(seconds=30)).fault
    assert (fault.reason, fault.incident) == ("the ECU reset: its uptime fell", True)
