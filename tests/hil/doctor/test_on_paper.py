"""The checks that need no bench."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from hil.bench.config import load_bench
from hil.bench.loop.recording import TimingHealth
from hil.campaign.request import Request, make_plan
from hil.doctor import Level, examine, exit_status, host
from hil.doctor.daq import judge_line
from hil.doctor.load import check_load
from hil.doctor.mappings import check_mappings
from hil.doctor.needs import check_needs, demands_of
from hil.doctor.stamps import judge_stamps
from hil.schema.bench.file import BenchFile
from hil.schema.bench.instruments import LineSection
from hil.schema.settings import parse_assignments

OK, WARNING, ERROR = Level.OK, Level.WARNING, Level.ERROR
DBC = """BU_: ECU CAR
BO_ 1 Motion: 8 CAR
 SG_ Speed : 0|8@1+ (0.25,0) [0|0] "km/h" ECU
 SG_ Yaw : 8|16@1- (0.01,0) [0|300] "" ECU
 SG_ Checksum : 56|8@1+ (1,0) [0|0] "" ECU
BO_ 2 Status: 8 ECU
 SG_ Ldw : 0|1@1+ (1,0) [0|1] "" CAR
CM_ SG_ 1 Gone "no such signal";
"""
BENCH = """buses: {car: {interface: virtual, channel: x, dbc: car.dbc}}
send:
  Motion:
    cycle_ms: 10
    map: {speed: Speed, yaw_rate: Yaw}
receive:
  Status:
    cycle_ms: 10
    map: {ldw: Ldw}
"""


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setattr(host, "IDLE_SECONDS", 0.05)
    (tmp_path / "car.dbc").write_text(DBC)
    (tmp_path / "bench.yaml").write_text(BENCH)
    return tmp_path / "bench.yaml"


def texts(findings, level):
    assert all(f.remedy for f in findings if f.level is not OK)
    return "\n".join(f.text for f in findings if f.level is level)


def test_every_wrong_mapping_is_named_and_the_host_is_still_checked(bench):
    mistyped = BENCH.replace("Speed, yaw_rate", "Sped, yaw_rat").replace("Status", "Staus")
    bench.write_text(mistyped)
    findings = examine(bench)
    assert [(f.check, f.remedy) for f in findings if f.level is ERROR] == [
        ("mapping", f'Did you mean "{name}"?') for name in ("Speed", "yaw_rate", "Status")
    ]
    assert {f.check for f in findings if f.level is OK} == {"timing", "disk"}
    assert exit_status(findings) == 2


@pytest.mark.parametrize(
    "arguments", [{"bench": "nowhere.yaml"}, {"assigned": ["bench.rate"]}, {"assigned": ["x=1"]}]
)
def test_a_bad_argument_is_a_finding(bench, arguments):
    findings = examine(**arguments)
    assert (findings[0].check, findings[0].level, exit_status(findings)) == ("files", ERROR, 2)


def test_mappings_that_load_and_mislead(bench):
    findings = list(check_mappings(load_bench(bench)))
    assert "yaw_rate in Motion.Yaw" in texts(findings, ERROR)
    warnings = texts(findings, WARNING)
    assert "SI is assumed for Motion.Yaw (rad/s)" in warnings
    assert "has no rule, in Motion" in warnings
    assert "car.dbc:8" in warnings


def test_what_each_case_lacks(bench):
    plan = replace(make_plan(Request(["ivista-lane"])), bench=load_bench(bench))
    findings = list(check_needs(plan, demands_of(plan), chosen=True))
    errors, warnings = texts(findings, ERROR), texts(findings, WARNING)
    assert "elk-edge-right: the bench does not record steer_request" in errors
    assert "ldw-curve: Motion.Speed ends at 64 km/h" in errors  # 255 × 0.25, and the test is at 72
    for lack in ("ldp_on, ldw_on cannot reach", "not shown the lane lines", "without lss_ready"):
        assert lack in warnings


def test_a_switch_that_is_worked_within_a_run_is_needed_too():
    gone = ("AssistSwitches.map.lane_change_request", "Body.map.indicator_left")
    gone += ("Body.map.indicator_right", "SpeedSign")
    changes = [*(f"bench.send.{key}=" for key in gone), "bench.streams.objects=can"]
    plan = make_plan(Request(["ivista-cruise-2023"], given=parse_assignments(changes)))
    warnings = texts(list(check_needs(plan, demands_of(plan), chosen=True)), WARNING)
    assert "indicator_left, lane_change_request cannot reach" in warnings
    assert "not shown the speed sign" in warnings


@pytest.mark.parametrize(
    ("bitrate", "share", "level"), [(500_000, 5, OK), (33_333, 72, WARNING), (20_000, 121, ERROR)]
)
def test_bus_load(bench, bitrate, share, level):
    """200 frames a second, each of 111 bits and about 10 stuff bits."""
    given = parse_assignments([f"bench.buses.car.bitrate={bitrate}"])
    (finding,) = check_load(load_bench(bench, given.bench))
    assert (finding.level, f"carry {share}%" in finding.text) == (level, True)


@pytest.mark.parametrize(
    ("clock", "timing", "level"),
    [
        ("realtime", TimingHealth(200, 0, 1e-5, 1e-4, 1e-3), OK),
        ("realtime", TimingHealth(200, 0, 1e-5, 3e-3, 4e-3), WARNING),
        ("realtime", TimingHealth(200, 0, 1e-5, 1e-4, 1e-3, work_median=0.009), WARNING),
        ("realtime", TimingHealth(200, 5, 1e-5, 1e-4, 0.06), ERROR),
        ("lockstep", TimingHealth(200, 5, 1e-5, 1e-4, 0.06), OK),
    ],
)
def test_a_late_host_matters_in_real_time_only(clock, timing, level):
    buses = {"car": {"interface": "virtual", "channel": "x", "dbc": "car.dbc"}}
    assert host.judge_timing(BenchFile(clock=clock, buses=buses), timing).level is level


@pytest.mark.parametrize(("free", "level"), [(250, ERROR), (350, WARNING), (450, OK)])
def test_the_disk_must_hold_the_runs_and_the_reserve(tmp_path, monkeypatch, free, level):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free << 20))
    assert host.check_disk(tmp_path / "not/yet", 100 << 20).level is level


def test_results_cannot_go_under_a_file(bench):
    assert host.check_disk(bench / "results", 0).level is ERROR


def steps(*volts):
    return np.repeat(np.float32(volts), 1000)


@pytest.mark.parametrize(
    ("volts", "due", "level", "words"),
    [
        (steps(0, 5, 0), False, OK, "went on and off"),
        (steps(5, 5, 5), False, ERROR, "on throughout"),
        (steps(0, 0, 0), True, ERROR, "stayed off, though CAN"),
        (steps(0, 0, 0), False, WARNING, "not seen"),
        (steps(1.5, 1.5, 1.5), False, WARNING, "between its thresholds"),
        (steps(0, 10, 0), False, WARNING, "end of the range"),
        (np.float32(np.arange(3000) % 1000 == 500) * 5, False, WARNING, "3 spikes"),
    ],
)
def test_a_line_by_its_voltage(volts, due, level, words):
    finding = judge_line("alert_visual", LineSection(input=101), volts, 10_000, 10, due)
    assert (finding.level, words in finding.text) == (level, True)


EPOCH, ARRIVALS = 1.8e9, np.arange(400) / 100


@pytest.mark.parametrize(
    ("stamps", "delay", "level", "words"),
    [
        (EPOCH + ARRIVALS, 0, OK, "agree"),
        (EPOCH + ARRIVALS - 8 * 3600, 0, OK, "8.0 h behind"),
        (90 + ARRIVALS, 0, OK, "from a boot"),
        (0 * ARRIVALS, 0, WARNING, "stand still"),
        (np.floor(ARRIVALS * 64) / 64, 0, WARNING, "steps of 15.6 ms"),
        (ARRIVALS - 0.08 * (ARRIVALS > 2), 0, WARNING, "clock stepped"),
        (2 * ARRIVALS, 0, WARNING, "2 times"),
        (EPOCH + ARRIVALS, 0.05, WARNING, "50 ms after"),
    ],
)
def test_an_adapters_stamps(stamps, delay, level, words):
    finding = judge_stamps("car", ARRIVALS, stamps, ARRIVALS - delay, EPOCH)
    assert (finding.level, words in finding.text) == (level, True)


def test_an_ecu_of_ones_own_is_warned_of_the_answers_that_it_will_miss():
    def warned(*changes):
        given = parse_assignments(["bench.rig=", "bench.link.restart_each_run=false", *changes])
        cases = ["ldp-left", "stationary-60"]
        plan = make_plan(Request(["ivista-lane", "ivista-cruise-2023"], "virtual", cases, given))
        return texts(list(check_needs(plan, demands_of(plan), True)), WARNING)

    assert "the steering does not answer the ECU" in warned()
    assert "does not answer" not in warned(
        "bench.send.Steering.map.steer_active=HandsOn", "bench.send.Steering.map.hands_on="
    )
    assert "standstill hold" not in warned()
    assert "may stay in its standstill hold" in warned("bench.send.AssistSwitches.map.acc_on=")
