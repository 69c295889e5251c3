"""The shipped suite, against the reference ECU and its defects."""

import itertools
from contextlib import closing
from functools import cache

import pytest

from evaluation import Settings, Verdict
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.bench.scripts.steps import Impossible
from hil.campaign.planning.variation import with_fields
from hil.campaign.request import protocols_of
from hil.schema.settings import parse_assignments

#: The defects of one ECU, each with the cases that it fails and the signal that then comes.
#: None of them touches the cases of another beside it, so they share a start of the rig.
ECUS = (
    {"flags_pulsing": {"ldw-straight": "ldw"}},
    {"steady_steering": {"steering-straight": "steer_request"}},
    {
        "ldw_early": {"ldw-weave": "ldw"},
        "steering_early": {"steering-weave": "ldp"},
        "bsd_early": {"bsd-far-behind": "bsd_left"},
        "doors_seem_open": {"dow-doors-shut": "dow"},
        "curve_seems_straight": {"braking-next-lane-curve": "accel_request"},
        "overspeed_early": {"overspeed-under-limit": "overspeed"},
    },
    {
        "curve_seems_drift": {"ldw-curve": "ldw", "steering-curve": "ldp"},
        "blind_to_indicator": {"ldw-indicator": "ldw", "steering-indicator": "ldp"},
        "objects_seem_near": {
            "bsd-two-lanes-over": "bsd_left",
            "braking-next-lane": "accel_request",
            "braking-parked-cars": "accel_request",
        },
    },
)
CASES = [name for ecu in ECUS for cases in ecu.values() for name in cases]


@cache
def lean():
    """The suite drives for minutes. A quarter of the ticks, and few frames, keep that cheap."""
    fast = [m.name for m in load_bench("virtual").wiring.sent if m.cycle < 40_000_000]
    return (
        *("rate=25", *(f"send.{name}.cycle_ms=40" for name in fast)),
        *(
            "streams.lanes=can",
            "streams.objects=can",
            "streams.dgps=zeromq",
            "sensors.dgps.rate=10",
        ),
    )


@cache
def suite():
    return protocols_of(["false-alarms"])[0]


def rig(*defects):
    given = parse_assignments(
        f"bench.{key}" for key in (*lean(), f"rig.defects=[{','.join(defects)}]")
    )
    return closing(BenchController(load_bench("virtual", given.bench)))


@pytest.fixture(scope="module")
def reference():
    with rig() as bench:
        yield bench


def test_every_case_has_a_defect_and_names_no_signal_of_a_dbc():
    assert sorted(case.id for case in suite().cases) == sorted(CASES)
    for case in suite().cases:
        drive = case.manoeuvre
        states = [state for each in (*drive.expect, *drive.valid_if) for state in each.states]
        assert not any("." in state.signal for state in states)
        assert not any(step.set or step.press for step in drive.section().steps)


@pytest.mark.parametrize("name", CASES)
def test_the_reference_ecu_keeps_quiet_and_shows_that_it_is_alive(reference, name):
    run = drive_case(reference, suite(), suite().case(name), Settings(), 1)[1]
    assert (run.verdict, run.attention, run.not_checked) == (Verdict.PASS, (), ()), run.reason


def driven_until(bench, case, signal):
    """What follows a false alarm cannot take it back, so the steps break off to save time."""
    ticks = itertools.count()

    def stop_after_the_alarm(loop):
        value = loop.reception.latest.get(signal, 0)
        alarm = value <= -0.5 if signal == "accel_request" else value
        if alarm and loop.recorder and loop.recorder.live and next(ticks) == 5:
            raise Impossible("enough was seen")

    bench.observer = stop_after_the_alarm
    return drive_case(bench, suite(), case, Settings(), 1)[1]


@pytest.mark.parametrize("ecu", ECUS, ids="+".join)
def test_a_defect_fails_each_case(ecu):
    alarms = {name: signal for cases in ecu.values() for name, signal in cases.items()}
    with rig(*ecu) as bench:
        runs = {name: driven_until(bench, suite().case(name), alarms[name]) for name in alarms}
    for name, run in runs.items():
        came = [failure.split()[0] for failure in run.reason.split("; ")]
        assert (run.verdict, alarms[name] in came) == (Verdict.FAIL, True), (name, run.reason)


def test_an_ecu_that_arms_and_never_does_anything_has_shown_nothing():
    case = suite().case("ldw-straight")
    brief = with_fields(case.manoeuvre, {"duration": 1})
    with rig("flags_armed") as bench:
        run = drive_case(bench, suite(), case, Settings(), 1, driven=brief)[1]
    assert (run.verdict, "did not come" in run.reason) == (Verdict.INVALID, True), run.reason
