"""Recordings in which the driver did the ECU's work, or a channel hides what happened."""

from dataclasses import replace

import numpy as np
import pytest

from evaluation import Footprint, Side, Verdict
from tests.evaluation import formula_traces as made
from tests.evaluation.drift_traces import warned, when
from tests.evaluation.formula_traces import EVER, Overtake, cut
from tests.evaluation.honest_runs import (
    HONEST,
    braking,
    changed,
    chirps,
    honest,
    joined,
    ldw,
    padded,
    ramp,
    run,
    steered,
    with_noise,
)

PASS, FAIL, INVALID, ERROR = Verdict.PASS, Verdict.FAIL, Verdict.INVALID, Verdict.ERROR
CAR = Overtake(60, 70)
#: The honest LDP run turns at 1 m/s² from 0.225 m.
TURN = when(0.225)


def flipped(time, values):
    return -values


def blip(start, size):
    return lambda time, _: size * (abs(time - start) < 0.05)


def frozen(start, end=EVER):
    def hold(time, values):
        return np.where((time > start) & (time < end), np.interp(start, time, values), values)

    return hold


def creeping_on():
    """It stops 7 m short, pulls away again at 2 m/s², and the recording ends 3 m short."""
    trace = padded(HONEST["stationary-60"].trace, 0, 3)
    again = trace.end - 2
    gap = trace["tv1_x"].values[-1] - made.CAR[0] / 2
    return changed(
        trace,
        speed=lambda t, v: v + 2 * (t - again).clip(0),
        tv1_x=lambda t, x: x - (gap - 7) - (t - again).clip(0) ** 2,
    )


@pytest.mark.parametrize(
    ("case", "changes", "reason"),
    [
        ("ldp-left", {"steer_request": blip(TURN - 1.4, -0.05)}, "idle for most of the turn"),
        ("ldp-left", {"steer_request": flipped}, "left is positive"),
        ("elk-edge-right", {"steer_request": flipped}, "left is positive"),
        ("elk-overtake-0.4", {"steer_request": flipped}, "left is positive"),
        ("curve-100", {"steer_request": flipped}, "left is positive"),
        ("curve-100", {"steer_request": blip(4, 0.05)}, "idle for most of the turn"),
        ("curve-100", {"steer_request": lambda t, v: v * (t < 6)}, "idle for most of the turn"),
        ("curve-target-60", {"steer_request": 0}, "idle for most of the turn"),
        ("lane-change-free", {"steer_request": flipped}, "left is positive"),
        ("lane-change-free", {"steer_request": blip(2.2, 0.05)}, "idle for most of the turn"),
        (
            "curve-100",
            {"speed": lambda t, v: v - 5 * ramp(t, 1, 4), "accel_request": 0},
            "the driver braked",
        ),
        (
            "stationary-60",
            {"acc_active": [(0, 6)], "accel_request": lambda t, a: a * (t < 6)},
            "the driver may have braked",
        ),
    ],
)
def test_what_the_driver_did_earns_the_ecu_nothing(case, changes, reason):
    result = run(case, honest(case, **changes))
    assert (result.verdict, reason in result.reason) == (INVALID, True), result.reason


def test_a_flag_that_is_over_long_before_the_turn_earns_nothing():
    trace = changed(steered(lowest=-0.25), ldp=[(when(0.6), when(0.55))], steer_request=None)
    assert "ldp is off for most of the turn" in run("ldp-left", trace).reason


@pytest.mark.parametrize("case", ["ldp-left", "curve-100", "lane-change-free"])
def test_a_request_to_which_the_car_answers_0_8_s_later_is_the_ecus_own(case):
    early = honest(case, steer_request=lambda t, v: np.interp(t + 0.8, t, v * (t > 2.9)))
    assert run(case, early).verdict is PASS


@pytest.mark.parametrize(
    ("case", "trace", "reason"),
    [
        ("ldw-left", ldw(dtle=-0.5, dtle_left=frozen(when(-0.1), when(-0.55))), "frozen"),
        ("ldw-left", ldw(dtle=-0.5, dtle_left=frozen(when(-0.1)), dtle_right=None), "frozen"),
        ("ldp-left", changed(steered(lowest=-0.6), dtle_left=frozen(when(-0.1))), "frozen"),
        (
            "ldp-left",
            changed(with_noise(steered(lowest=-0.6), 1), dtle_left=frozen(when(-0.1))),
            "frozen",
        ),
        ("ldp-left", honest("ldp-left", dtle_left=lambda t, v: np.where(t < 2, v, np.nan)), "NaN"),
        ("stationary-60", changed(made.approach(60, gap=60), tv1_x=frozen(3)), "frozen"),
        ("bsd-car-70", honest("bsd-car-70", tv1_x=frozen(CAR.b - 1, CAR.b + 0.5)), "frozen"),
        ("stationary-60", honest("stationary-60", accel_x=lambda _, a: 0.45 * a), "accel_x shows"),
        ("curve-100", honest("curve-100", accel_y=0), "accel_y shows"),
        ("lane-change-free", honest("lane-change-free", accel_y=0), "accel_y shows"),
    ],
)
def test_a_frozen_or_dead_channel_is_an_error(case, trace, reason):
    result = run(case, trace)
    assert (result.verdict, reason in result.reason) == (ERROR, True), result.reason


@pytest.mark.parametrize("case", ["ldp-left", "bsd-car-120", "stationary-60"])
def test_a_10_hz_position_that_a_100_hz_table_repeats_is_not_frozen(case):
    name = "dtle_left" if case == "ldp-left" else "tv1_x"
    held = honest(case, **{name: lambda _, v: v[np.arange(len(v)) // 10 * 10]})
    assert "frozen" not in run(case, held).reason


@pytest.mark.parametrize(
    ("case", "trace", "reason"),
    [
        ("stationary-60", braking(made.approach(60, gap=400)), "no hazard"),
        ("stationary-60", creeping_on(), "closes on the target again"),
        ("ldw-curve", ldw(0.4), "by yaw_rate"),
        ("curve-target-60", honest("curve-target-60", road_curvature=None, accel_y=0), "a curve"),
        ("bsd-car-70", honest("bsd-car-70", tv1_x=lambda _, x: 1.5 * x), "closing_speed"),
        ("ldp-left", changed(cut(steered(Side.RIGHT), end=8), elk=0), "departs to the right"),
        ("ldw-left", ldw(alert_audible=chirps(1, 0.2)), "also pulses without the LDW flag"),
    ],
)
def test_these_do_not_show_the_case(case, trace, reason):
    result = run(case, trace)
    assert (result.verdict, reason in result.reason) == (INVALID, True), result.reason


def test_without_the_roads_curvature_the_yaw_rate_of_a_250_m_curve_will_do():
    result = run("ldw-curve", ldw(0.4, yaw_rate=-20 / 250))
    assert (result.verdict, "radius" in result.not_checked) == (PASS, True)


def test_ticks_before_the_flag_do_not_make_a_late_warning_early():
    late = when(-0.5)
    ticks = [(late - 1, late - 0.9), (late - 0.5, late - 0.4), (late, EVER)]
    result = run("ldw-left", ldw(dtle=-0.5, alert_audible=ticks))
    assert result.verdict is FAIL
    assert result.measurements["warning_dtle"].value == pytest.approx(-0.5, abs=0.01)


def test_a_sound_that_follows_the_lamp_only_after_the_limit_fails():
    trace = ldw(0.4, dtle=0, alert_audible=[(when(-0.45, 0.4), EVER)])
    assert "not audible until after its limit" in run("ldw-left-0.4", trace).reason
    assert run("ldw-left-0.4", trace, late_modality_fails=False).verdict is PASS


def test_a_run_that_crosses_the_line_within_its_limit_counts_when_another_follows():
    def whole(lowest):
        return padded(steered(lowest=lowest), 6, 6)

    assert run("ldp-left", joined(whole(-0.1), whole(-0.5))).verdict is ERROR
    result = run("ldp-left", joined(whole(-0.28), whole(0.2)))
    assert result.measurements["min_dtle"].value == pytest.approx(-0.28, abs=1e-3)


def test_an_indicated_lane_change_in_the_run_out_is_only_noted():
    trace = padded(steered(lowest=-0.1), 0, 25)
    away = changed(
        trace, dtle_left=lambda t, v: v - 3.6 * ramp(t, 25, 5), indicator_left=[(23, 31)]
    )
    result = run("ldp-left", away)
    assert (result.verdict, "another manoeuvre" in result.attention[-1]) == (PASS, True)


def test_joining_the_lane_long_before_the_test_is_no_part_of_it():
    trace = padded(warned(0, "alert_audible"), 20, 0)
    joining = changed(trace, dtle_left=lambda t, v: v + 3.6 * (1 - ramp(t, 1, 5)))
    assert run("ldw-left", joining).verdict is PASS


@pytest.mark.parametrize(
    ("case", "changes", "note"),
    [
        ("ldp-left", {"ldp": 0, "elk": [(TURN, TURN + 2)]}, "flagged as elk"),
        ("lane-change-blocked", {"steer_request": lambda t, _: 3.0 * (t > 3)}, "pulls toward"),
        ("lane-change-blocked", {"lcc_active": [(0, 3)]}, "lcc_active falls"),
        ("bsd-car-70", {"alert_visual": [(CAR.b + 1, CAR.d)]}, "first alert comes"),
        ("curve-100", {"accel_y": lambda _, a: a / 2}, "accel_y shows"),
    ],
)
def test_what_the_data_cannot_decide_is_noted(case, changes, note):
    result = run(case, honest(case, **changes))
    assert result.verdict is PASS, result.reason
    assert any(note in each for each in result.attention), result.attention


def test_a_two_wheeler_in_place_of_the_car_is_noted():
    way = Overtake(60, 70, made.BIKE)
    trace = way.trace(100, bsd_left=[(way.b - 1, way.d)])
    result = run("bsd-car-70", replace(trace, targets={"tv1": Footprint(*made.BIKE)}))
    assert any("0.79 m wide" in each for each in result.attention), result
