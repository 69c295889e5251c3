"""What track recordings do and simulated ones do not: noise, weaves, short run-ups, lost values."""

import numpy as np
import pytest

from evaluation import Settings, judge
from evaluation.protocols.cruise import CRUISE
from evaluation.protocols.side import SIDE
from tests.evaluation.drift_traces import ARC_START, drift, warned, when
from tests.evaluation.formula_traces import (
    EVER,
    Overtake,
    approach,
    bend,
    cut,
    lane_change,
    noisy,
    sign,
    spoiled,
)
from tests.evaluation.test_cruise_braking import outcome
from tests.evaluation.test_lane_runs import ERROR, FAIL, INVALID, PASS, plus, run


@pytest.mark.parametrize("hz", [20, 100])
@pytest.mark.parametrize("flag", [{}, {"ldp": None}], ids=["flagged", "unflagged"])
@pytest.mark.parametrize(("rate", "verdict"), [(0.5, PASS), (0.62, INVALID)])
def test_3_cm_of_noise_does_not_decide_the_departure_rate(hz, flag, rate, verdict):
    trace = drift(rate=rate, lowest=-0.1, hz=hz, **flag)
    assert {run("ldp-left", noisy(trace, seed)).verdict for seed in range(20)} == {verdict}


@pytest.mark.parametrize("moment", [1.0, 4.0, 5.0])
@pytest.mark.parametrize("size", [-0.2, 0.2])
def test_a_stray_sample_does_not_end_a_departure(moment, size):
    stray = plus(size, moment - 0.005, moment + 0.005)
    assert run("ldp-left", drift(dtle_left=stray)).verdict is FAIL
    assert run("ldw-left", warned(0, "alert_audible", dtle_left=stray)).verdict is PASS


def test_a_weave_in_the_run_up_is_not_taken_for_the_departure():
    def weave(time, dtle):
        return dtle - 0.2 * np.sin(np.pi * np.clip((time - 0.3) / 2.2, 0, 1)) ** 2

    assert run("ldp-left", drift(dtle_left=weave)).verdict is FAIL
    assert (
        run("ldw-curve", warned(0, "alert_audible", dtle_left=weave, yaw_rate=None)).verdict is PASS
    )


def test_a_short_run_up_is_checked_as_far_as_it_goes():
    result = run("ldp-left", cut(drift(lowest=0), start=ARC_START - 1))
    assert result.verdict is PASS
    assert "less than 2 s before T_steer" in result.notes[0]
    astray = drift(lowest=0, path_error=plus(0.2, 2.2, 2.4))
    assert run("ldp-left", cut(astray, start=ARC_START - 1)).verdict is INVALID
    assert run("ldp-left", cut(drift(lowest=0), start=ARC_START + 0.5)).verdict is INVALID


def test_a_bound_still_holds_in_single_precision():
    trace = drift(lowest=-0.3, dtle_left=lambda _, dtle: dtle.astype(np.float32))
    assert trace["dtle_left"].values.min() < -0.3
    assert run("ldp-left", trace).verdict is PASS


def test_a_line_reached_on_the_arc_does_not_excuse_the_departure_rate():
    assert run("ldp-left", drift(steady=-0.15)).verdict is INVALID


def test_a_quiet_ldp_flag_says_nothing_of_when_elk_steered():
    trace = drift(lowest=-0.05, ldp=lambda time, _: 0 * time)
    assert run("elk-solid-left", trace).verdict is PASS


def test_values_lost_after_the_outcome_change_nothing():
    late = "dtle_left", when(-0.5), when(-0.7)
    assert run("ldw-left", spoiled(warned(0, "alert_audible"), *late)).verdict is PASS
    assert run("ldp-left", spoiled(drift(), *late)).verdict is FAIL
    assert outcome("stationary-60", spoiled(approach(60), "accel_x", 15, 16)) == 3
    assert outcome("stationary-60", spoiled(approach(60, gap=70), "speed", 15, 16)) == 0


def test_values_lost_before_an_unwarned_recording_ends_are_an_error():
    assert run("ldw-left", spoiled(warned(0), "dtle_left", when(0.2), EVER)).verdict is ERROR


def test_ldw_does_not_fail_where_the_driver_turned_back_before_it_was_due():
    assert run("ldw-left", warned(0, lowest=0.2)).verdict is FAIL
    assert run("ldw-left", warned(0, lowest=0.2, ldp=lambda t, _: 0 * t)).verdict is INVALID


def test_the_other_sides_flag_alone_cannot_show_the_side_of_a_warning():
    result = run("ldw-left", warned(0, "ldw", "ldw_right", "alert_audible"))
    assert (result.verdict, result.reason) == (ERROR, "the recording has no channel ldw_left")
    assert run("ldw-left", warned(0, "alert_audible", flags={"ldw_right": []})).verdict is PASS


def test_a_dark_lamp_does_not_show_that_an_unrecorded_buzzer_was_quiet():
    result = run("ldw-left", warned(0, "ldw", alert_audible=None, alert_haptic=None))
    assert result.verdict is ERROR
    assert "alert_audible" in result.reason
    assert run("ldw-left", warned(0, "ldw")).verdict is FAIL


@pytest.mark.parametrize(("chime", "points"), [((1, 1.3), 0), ((2.5, 9), 0.3), ((7.5, 9), 0.3)])
def test_a_chime_that_is_over_before_the_bend_is_no_warning_of_leaving_it(chime, points):
    assert outcome("curve-100", bend(leaves=8, alert_audible=[chime])) == points


def test_a_lamp_that_was_already_on_warns_of_a_lane_change_from_its_flag_on():
    trace = lane_change(
        width=0, blocked=True, alert_visual=[(0.5, EVER)], lane_change_warning=[(2.3, 4)]
    )
    result = judge(CRUISE.case("lane-change-blocked"), trace, Settings())
    assert (result.verdict, result.events["warning"]) == (PASS, pytest.approx(2.3))


def blinks(start, end):
    return [(moment, moment + 0.25) for moment in np.arange(start, end, 0.5)]


@pytest.mark.parametrize("first", [0, 0.1, 0.25])
def test_a_warning_that_blinks_from_the_start_fails_in_any_phase(first):
    result = run("ldw-left", warned(0, flags={"alert_audible": blinks(first, 9)}))
    assert (result.verdict, "already on" in result.reason) == (FAIL, True)


@pytest.mark.parametrize(("dark", "verdict"), [(0.2, INVALID), (0.3, PASS)])
def test_a_recording_that_ends_between_two_blinks_does_not_show_the_warnings_end(dark, verdict):
    way = Overtake(60, 70)
    last = way.d + 0.9
    trace = way.trace(100, alert_visual=blinks(last - 0.25 - 6, last))
    assert (
        judge(SIDE.case("bsd-car-70"), cut(trace, end=last + dark), Settings()).verdict is verdict
    )


def test_a_sign_is_decided_only_at_its_mark():
    assert outcome("speed-sign-led-100", cut(sign(100), end=8.01)) == 0.4
    assert outcome("speed-sign-led-100", cut(sign(100), end=6.5)) is INVALID
    assert outcome("speed-sign-led-100", cut(sign(100, shown=7), end=6.5)) is INVALID


def test_a_limit_that_flashes_up_for_10_ms_is_not_shown():
    trace = sign(100, speed_limit_kmh=lambda time, shown: shown * (time < 5.01))
    assert outcome("speed-sign-led-100", trace) == 0
