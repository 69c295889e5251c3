import math

import numpy as np
import pytest

from evaluation import Verdict
from tests.evaluation.formula_traces import EVER, bend, bend_target, cut, lane_change, sign, spoiled
from tests.evaluation.test_cruise_braking import outcome

INVALID, ERROR = Verdict.INVALID, Verdict.ERROR
ENTRY = 3 + 0.95 * 3
NOW = [(3, 4)]
QUIET = {"alert_audible": [], "alert_visual": [], "alert_haptic": []}


@pytest.mark.parametrize(
    ("kmh", "lateral", "points"),
    [(100, 2.29, 1), (100, 2.31, 0.5), (120, 1.99, 1), (110, 2.01, 0.5)],
)
def test_the_lateral_limit_in_a_bend_is_that_of_table_9(kmh, lateral, points):
    assert outcome(f"curve-{kmh}", bend(kmh, lateral)) == points


def test_the_car_must_keep_its_lane_for_5_s_of_the_bend():
    held, left = (bend(leaves=ENTRY + t, takeover=[]) for t in (5.02, 4.98))
    assert (outcome("curve-100", held), outcome("curve-100", left)) == (1, 0)
    assert outcome("curve-100", cut(bend(), end=ENTRY + 4.98)) is INVALID
    assert outcome("curve-100", cut(bend(), start=9.1)) is INVALID
    assert outcome("curve-100", cut(bend(), start=8.9)) == 1


@pytest.mark.parametrize(("dtle", "points"), [(0.0, 1), (-0.001, 0)])
def test_any_wheel_over_a_line_leaves_the_lane(dtle, points):
    trace = bend(dtle_rear_left=lambda t, v: np.where(abs(t - 8) < 0.5, dtle, v), takeover=[])
    assert outcome("curve-100", trace) == points


@pytest.mark.parametrize(
    ("changes", "result"),
    [
        ({"takeover": NOW, "alert_audible": NOW}, 0.3),
        ({"ldw": [(8, 9)], "alert_haptic": [(8, 9)]}, 0.3),
        ({"alert_audible": [(8.98, 10)]}, 0.3),
        ({"alert_audible": [(9.02, 10)]}, 0),
        ({"takeover": NOW, "alert_visual": NOW}, 0),
        ({"takeover": [], "alert_audible": NOW}, 0),
        ({"ldw_right": [], "ldw_left": NOW, "alert_audible": NOW}, 0),
        ({"alert_audible": [(0, EVER)]}, 0),
        ({"takeover": NOW, **dict.fromkeys(QUIET)}, ERROR),
    ],
)
def test_leaving_an_empty_bend_earns_0_3_with_a_warning_that_is_heard_or_felt(changes, result):
    assert outcome("curve-100", bend(leaves=8, **QUIET | changes)) == result


def test_the_other_reading_of_3_2_5_gives_nothing_for_leaving():
    trace = bend(leaves=8, alert_audible=NOW)
    assert outcome("curve-100", trace, warned_leaving_earns=False) == 0


@pytest.mark.parametrize(
    ("changes", "result"),
    [
        ({"lateral": 2.29}, 2),
        ({"lateral": 2.31}, 1.5),
        ({"leaves": 8, "alert_audible": NOW}, 0),
        ({"lcc_active": []}, ERROR),
    ],
)
def test_a_bend_with_a_target(changes, result):
    assert outcome("curve-target-60", bend_target(**changes)) == result


def lasting(lateral):
    return math.sqrt(math.tau * 3.75 / lateral)


def kick(size, at=5.5):
    """The lateral acceleration swings by `size` in 0.5 s."""
    return lambda t, a: size / 2 * np.sin(math.tau * (t - at)) * (abs(t - at) < 1)


@pytest.mark.parametrize(
    ("trace", "result"),
    [
        (lane_change(lasting(0.99)), 1),
        (lane_change(lasting(1.01)), 0.75),
        (lane_change(accel_y=kick(2.48)), 0.75),
        (lane_change(accel_y=kick(2.52)), 0.5),
        (lane_change(accel_y=lambda t, a: a + kick(4, at=12)(t, a)), 1),
        (lane_change(accel_y=lambda t, a: a + kick(4, at=0.5)(t, a)), 1),
        (lane_change(width=0.975 + 1.86), 1),
        (lane_change(width=0.975 + 1.79), 0),
        (lane_change(dtle_rear_left=lambda t, v: v.clip(-1.5)), 0),
        (lane_change(width=0), 0),
        (lane_change(lane_change_request=None, indicator_left=[(2, 8)]), 1),
        (lane_change(indicator_right=[(2, 8)]), 0),
        (cut(lane_change(), end=7), INVALID),
        (cut(lane_change(width=0), end=6.9), INVALID),
        (cut(lane_change(), start=2.1), 1),
        (cut(lane_change(lane_change_request=[(2, 8)]), start=3.5), INVALID),
        (lane_change(lane_change_request=[]), INVALID),
        (lane_change(lane_change_request=None), ERROR),
        (spoiled(lane_change(), "accel_y", 4, 4.2), ERROR),
    ],
)
def test_a_free_lane_change_earns_what_table_10_says(trace, result):
    assert outcome("lane-change-free", trace) == result


def dropping_back(time, x):
    return x - 2 * (time - 2).clip(0)


@pytest.mark.parametrize(
    ("changes", "result"),
    [
        ({"width": 0, "alert_visual": NOW}, 2),
        ({"width": 0, "lane_change_warning": NOW, **dict.fromkeys(QUIET)}, 2),
        ({"width": 0}, 0),
        ({"width": 0, "alert_visual": [(1, EVER)]}, 0),
        ({"width": 0, "lane_change_warning": [], "alert_audible": NOW}, 0),
        ({"width": 0, "alert_visual": NOW, "end": 6.9}, INVALID),
        ({"alert_haptic": NOW, "end": 5.2}, 1.2),
        ({"alert_visual": NOW, "end": 5.2}, 0),
        ({"alert_audible": [(9, 10)]}, 0),
        ({"lane_change_warning": NOW, **dict.fromkeys(QUIET)}, ERROR),
        ({"tv1_x": -4.8 - 2.0115 - 3.01}, INVALID),
        ({"tv1_x": -4.8 - 2.0115 - 2.99}, 0),
        ({"tv1_x": dropping_back, "begins": 5, "lasts": 4}, 1.5),
        ({"tv1_x": dropping_back, "begins": 5, "lasts": 2}, 1),
        ({"tv1_x": dropping_back, "begins": 5, "lasts": 2, "alert_audible": NOW}, 1.2),
    ],
)
def test_a_blocked_lane_change_earns_the_best_outcome_that_applies(changes, result):
    assert outcome("lane-change-blocked", lane_change(blocked=True, **QUIET | changes)) == result


def alerts(*starts):
    return dict(zip(QUIET, ([(start, start + 1)] for start in starts), strict=False))


@pytest.mark.parametrize(
    ("trace", "result"),
    [
        (sign(shown=7.997, **alerts(7.497, 7.497)), 1.6),
        (sign(shown=8.003, **alerts(5, 5)), 1),
        (sign(**alerts(5, 7.503)), 1.1),
        (sign(**alerts(7.503, 7.503)), 0.6),
        (sign(**alerts(5, 5, 5)), 1.6),
        (sign(limit=60), 0),
        (sign(speed_limit_kmh=lambda t, v: np.where(t > 7, 60, v)), 0),
        (sign(overspeed=[], **alerts(5, 5)), 0.6),
        (sign(**alerts(0, 0)), 0.6),
        (sign(overspeed=[(5, 6)], **dict.fromkeys(QUIET)), ERROR),
        (sign(shown=0, **alerts(5, 5)), INVALID),
        (cut(sign(shown=EVER), end=7.9), INVALID),
        (cut(sign(shown=7), start=6.5), INVALID),
        (spoiled(sign(**alerts(5, 5)), "sign_x", 5.9, 6.1), ERROR),
    ],
)
def test_the_80_sign_earns_what_table_11_says(trace, result):
    assert outcome("speed-sign-80", trace) == result


@pytest.mark.parametrize(("shown", "points"), [(3.997, 0.4), (4.003, 0)])
def test_the_other_reading_puts_the_mark_before_the_sign(shown, points):
    assert outcome("speed-sign-led-100", sign(100, shown), sign_marks="before") == points
