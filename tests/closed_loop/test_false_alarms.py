"""The shipped suite, against the reference ECU and its defects."""

import itertools
from contextlib import closing
from functools import cache

import pytest

from evaluation import Settings, Verdict, judge
from hil.base.errors import BenchError
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.campaign.planning.variation import with_fields
from hil.campaign.request import protocols_of
from hil.schema.settings import parse_assignments

#: For each case: a defect that fails it, and the signal that then comes.
DEFECTS = {
    "ldw-straight": ("flags_pulsing", "ldw"),
    "ldw-weave": ("ldw_early", "ldw"),
    "ldw-curve": ("curve_seems_drift", "ldw"),
    "ldw-indicator": ("blind_to_indicator", "ldw"),
    "steering-straight": ("steady_steering", "steer_request"),
    "steering-weave": ("steering_early", "ldp"),
    "steering-curve": ("curve_seems_drift", "ldp"),
    "steering-indicator": ("blind_to_indicator", "ldp"),
    "bsd-two-lanes-over": ("objects_seem_near", "bsd_left"),
    "bsd-far-behind": ("bsd_early", "bsd_left"),
    "dow-doors-shut": ("doors_seem_open", "dow"),
    "braking-next-lane": ("objects_seem_near", "accel_request"),
    "braking-next-lane-curve": ("curve_seems_straight", "accel_request"),
    "braking-parked-cars": ("objects_seem_near", "accel_request"),
    "overspeed-under-limit": ("overspeed_early", "overspeed"),
}


@cache
def suite():
    return protocols_of(["false-alarms"])[0]


def rig(*defects):
    given = parse_assignments(f"bench.rig.defects={defect}" for defect in defects)
    return closing(BenchController(load_bench("virtual", given.bench)))


@pytest.fixture(scope="module")
def reference():
    with rig() as bench:
        yield bench


def test_every_case_has_a_defect_and_names_no_signal_of_a_dbc():
    assert [case.id for case in suite().cases] == list(DEFECTS)
    for case in suite().cases:
        drive = case.manoeuvre
        states = [state for each in (*drive.expect, *drive.valid_if) for state in each.states]
        assert not any("." in state.signal for state in states)
        assert not any(step.set or step.press for step in drive.section().steps)


@pytest.mark.parametrize("name", DEFECTS)
def test_the_reference_ecu_keeps_quiet_and_shows_that_it_is_alive(reference, name):
    run = drive_case(reference, suite(), suite().case(name), Settings(), 1)[1]
    assert (run.verdict, run.attention, run.not_checked) == (Verdict.PASS, (), ()), run.reason


@pytest.mark.parametrize("name", DEFECTS)
def test_a_defect_fails_the_case(name):
    """What follows a false alarm cannot take it back, so the run is cut short to save time."""
    (defect, signal), case, ticks = DEFECTS[name], suite().case(name), itertools.count()

    def stop_after_the_alarm(loop):
        value = loop.reception.latest.get(signal, 0)
        alarm = value <= -0.5 if signal == "accel_request" else value
        if alarm and loop.recorder and loop.recorder.live and next(ticks) == 5:
            raise BenchError("enough was seen")

    with rig(defect) as bench:
        bench.observer = stop_after_the_alarm
        recording, _ = drive_case(bench, suite(), case, Settings(), 1)
    run = judge(case, recording.trace, Settings())
    assert (run.verdict, run.reason.split()[0]) == (Verdict.FAIL, signal), run.reason


def test_an_ecu_that_arms_and_never_does_anything_has_shown_nothing():
    case = suite().case("ldw-straight")
    brief = with_fields(case.manoeuvre, {"duration": 1})
    with rig("flags_armed") as bench:
        run = drive_case(bench, suite(), case, Settings(), 1, driven=brief)[1]
    assert (run.verdict, "did not come" in run.reason) == (Verdict.INVALID, True), run.reason
