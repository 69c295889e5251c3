"""Recordings with more in them than one clean manoeuvre, and ECUs that only seem to work."""

import re

import numpy as np
import pytest

from evaluation import Verdict
from tests.evaluation import formula_traces as made
from tests.evaluation.drift_traces import ARC_START, drift, warned, when
from tests.evaluation.formula_traces import EVER, Overtake, cut
from tests.evaluation.honest_runs import (
    blocked,
    braking,
    changed,
    chirps,
    honest,
    joined,
    ldw,
    overtaking,
    padded,
    ramp,
    run,
    steered,
)

PASS, FAIL, INVALID, ERROR = Verdict.PASS, Verdict.FAIL, Verdict.INVALID, Verdict.ERROR
CAR, VAN = Overtake(60, 70), Overtake(72, 80, behind=40)


def calm(trace):
    """With a run-out, in which the ECU is quiet."""
    return padded(trace, 1, 4)


def test_a_second_excursion_while_the_intervention_lasts_is_the_same_run():
    trace = padded(steered(lowest=0.2), 0, 8)
    again = changed(trace, ldp=[(when(0.325), 14)], dtle_left=lambda t, v: v - 2 * ramp(t, 12, 4))
    result = run("ldp-left", again)
    assert (result.verdict, result.measurements["min_dtle"].value < -1) == (FAIL, True)
    assert run("ldp-left", cut(again, end=13.5)).verdict is INVALID


def test_a_slow_creep_over_the_line_in_the_run_out_is_not_ignored():
    creeping = changed(padded(steered(), 0, 60), dtle_left=lambda t, v: v - 0.03 * (t - 15).clip(0))
    assert run("ldp-left", creeping).verdict is ERROR


TWO = {
    "ldp-left": (calm(steered()), calm(steered(lowest=-0.4))),
    "ldw-left": (
        calm(warned(0.3, "alert_audible", lowest=0.1, end=8)),
        warned(-0.4, "alert_audible"),
    ),
    "bsd-car-70": (overtaking(CAR, "bsd_left"), CAR.trace(100, bsd_left=[(CAR.b + 1, CAR.d)])),
    "stationary-60": (made.approach(60, gap=90), made.approach(60, gap=60)),
    "curve-100": (made.bend(takeover=[]), made.bend(lateral=2.5, takeover=[])),
    "lane-change-free": (made.lane_change(), made.lane_change(lasts=4)),
    "speed-sign-led-100": (made.sign(100, hz=100), made.sign(100, 9, hz=100)),
}


@pytest.mark.parametrize("case", TWO)
def test_two_manoeuvres_that_would_be_judged_differently_are_an_error_with_their_times(case):
    good, bad = TWO[case]
    first, second = (run(case, each) for each in (good, bad))
    result = run(case, joined(good, bad))
    assert (first.verdict, second.verdict, result.verdict) == (PASS, FAIL, ERROR)
    times = [float(word) for word in re.findall(r"; at ([\d.]+) s", result.reason)]
    anchors = [next(iter(each.events.values())) for each in (first, second)]
    assert times == pytest.approx([anchors[0], good.end + anchors[1]], abs=0.1)
    assert "start and end" in result.reason


@pytest.mark.parametrize("case", TWO)
def test_two_manoeuvres_that_agree_keep_their_verdict_and_get_a_note(case):
    result = run(case, joined(TWO[case][0], TWO[case][0]))
    assert result.verdict is PASS, result.reason
    assert any("another manoeuvre" in note for note in result.attention)


def test_of_two_passes_the_one_with_less_margin_is_reported():
    result = run("ldp-left", joined(calm(steered(lowest=0.1)), calm(steered(lowest=-0.2))))
    assert result.measurements["min_dtle"].value == pytest.approx(-0.2, abs=1e-3)


@pytest.mark.parametrize(("lowest", "verdict"), [(0.1, PASS), (-0.5, FAIL)])
@pytest.mark.parametrize("lasts", [2, 10], ids=["lining up", "slow shift"])
def test_a_move_toward_the_line_before_the_test_does_not_misplace_t_steer(lowest, verdict, lasts):
    trace = padded(steered(lowest=lowest), 12, 0)
    result = run(
        "ldp-left", changed(trace, dtle_left=lambda t, v: v + 0.6 * (1 - ramp(t, 1, lasts)))
    )
    assert result.verdict is verdict
    assert result.events["steer"] == pytest.approx(12 + ARC_START + 0.15, abs=0.02)


def test_a_slow_shift_that_runs_into_the_arc_does_not_misplace_t_steer():
    def shifting(time, dtle):
        return dtle + 0.06 * (12 + ARC_START - time.clip(4, 12 + ARC_START))

    result = run("ldp-left", changed(padded(steered(), 12, 0), dtle_left=shifting))
    assert result.events["steer"] == pytest.approx(12 + ARC_START + 0.15, abs=0.2)


def test_the_way_back_of_an_overtaking_target_is_not_judged():
    trace = padded(overtaking(CAR, "bsd_left"), 0, 20)
    turn = CAR.d + 5
    back = changed(
        trace,
        tv1_x=lambda t, x: x - 2 * CAR.closing * (t - turn).clip(0),
        bsd_left=lambda t, on: on + (abs(t - turn - 7) < 2),
    )
    assert run("bsd-car-70", back).verdict is PASS


@pytest.mark.parametrize(
    ("case", "trace", "verdict", "reason"),
    [
        ("ldp-left", honest("ldp-left", ldp=0, steer_request=0), INVALID, "did not answer"),
        ("ldp-left", honest("ldp-left", ldp=[(1, EVER)]), INVALID, "already steers"),
        (
            "ldp-left",
            honest("ldp-left", ldp=[(8, 8.5)], steer_request=None),
            INVALID,
            "did not answer",
        ),
        (
            "ldp-left-0.6",
            drift(rate=0.6, lowest=0, flags={"ldp": [(ARC_START + 0.7, 9)]}),
            INVALID,
            "departure_rate",
        ),
        (
            "ldw-left",
            ldw(ldw_left=[(1, 1.1), (when(0), 9)], alert_audible=[(1, 1.1), (when(0), 9)]),
            FAIL,
            "false alarm at 1.00 s",
        ),
        ("ldw-left", ldw(ldw_right=[(1, 1.1)]), FAIL, "false alarm"),
        ("ldw-left", warned(0, flags={"alert_audible": chirps(1)}), FAIL, "false alarm"),
        (
            "ldw-left",
            warned(0, lowest=-0.6, flags={"alert_audible": [(8.6, 11)]}, end=11),
            FAIL,
            "no warning",
        ),
        (
            "ldw-curve",
            ldw(0.4, road_curvature=-1 / 250, ldw_left=[(2.5, EVER)], alert_audible=[(2.5, EVER)]),
            FAIL,
            "false alarm",
        ),
        (
            "ldw-curve",
            ldw(
                0.4,
                dtle=0.75,
                road_curvature=-1 / 250,
                dtle_left=lambda t, _: 0.9 - 0.2 * ramp(t, 3, 3),
            ),
            INVALID,
            "only weaves",
        ),
        (
            "bsd-overtake",
            VAN.trace(100, bsd_left=[(1, 1.2), (VAN.b - 1, EVER)]),
            FAIL,
            "false alarm",
        ),
        ("bsd-overtake", VAN.trace(100, bsd_left=chirps(1, first=6.5)), FAIL, "comes and goes"),
        (
            "bsd-car-70",
            honest("bsd-car-70", tv1_speed=None, tv1_x=lambda _, x: 1.5 * x),
            INVALID,
            "closing_speed",
        ),
        ("stationary-60", made.approach(60, onset=1, gap=260), INVALID, "speed"),
        (
            "stationary-60",
            honest("stationary-60", accel_request=lambda t, _: -1.0 * (abs(t - 1) < 0.2)),
            INVALID,
            "the driver braked",
        ),
        (
            "stationary-60",
            made.approach(60, gap=90, acc_active=[(0, 1)]),
            INVALID,
            "may have braked",
        ),
        (
            "stationary-60",
            made.approach(
                60, onset=4, decel=5, jerk=10, gap=106, accel_x=lambda t, a: a - (abs(t - 1) < 0.1)
            ),
            FAIL,
            "not slowing",
        ),
        (
            "slow-100",
            made.approach(100, 0, decel=2.5, end=14, tv1_speed=30 / 3.6),
            FAIL,
            "stops instead",
        ),
        (
            "curve-100",
            made.bend(speed=lambda t, v: v * (1 - ramp(t, 1, 5))),
            FAIL,
            "does not drive",
        ),
        ("curve-100", made.bend(road_curvature=lambda t, c: c * (t < 8)), INVALID, "radius"),
        ("curve-100", made.bend(leaves=8, alert_audible=chirps(1)), FAIL, "false alarm"),
        ("lane-change-free", made.lane_change(width=7.5, lasts=9), FAIL, "beyond the next lane"),
        (
            "lane-change-blocked",
            changed(blocked(), lane_change_warning=[(0.5, 0.6), (2.3, 4)]),
            FAIL,
            "false alarm",
        ),
        (
            "lane-change-blocked",
            made.lane_change(width=0, blocked=True, alert_audible=chirps(1.5)),
            FAIL,
            "false alarm",
        ),
        (
            "speed-sign-led-100",
            made.sign(100, speed_limit_kmh=lambda t, _: 100 * (abs(t - 1) < 0.1)),
            FAIL,
            "no longer shown",
        ),
    ],
)
def test_these_earn_nothing(case, trace, verdict, reason):
    result = run(case, trace)
    assert (result.verdict, result.partial_points) == (verdict, 0), result.reason
    assert reason in result.reason


def test_an_alert_for_an_earlier_limit_does_not_belong_to_the_sign():
    def limits(time, shown):
        return np.where(shown, shown, 60)

    early = dict.fromkeys(("alert_audible", "alert_visual"), [(2.2, 2.8)])  # noqa: RUF024
    assert run("speed-sign-80", made.sign(speed_limit_kmh=limits, **early)).partial_points == 0.6
    both = {name: [*spans, (5, 6)] for name, spans in early.items()}
    assert run("speed-sign-80", made.sign(speed_limit_kmh=limits, **both)).verdict is PASS


def test_an_ego_that_brakes_through_the_targets_speed_has_not_shown_that_it_follows():
    trace = made.cut_out(40, 0, decel=0.45, gap=150, end=19, tv1_speed=15 / 3.6)
    slowing = changed(trace, tv2_x=lambda time, x: x + time * 15 / 3.6)
    assert "still slowing" in run("cutout-slow-40", slowing).reason


def test_what_the_driver_does_after_taking_over_costs_no_comfort_points():
    def stamps(time, accel):
        return accel - 8 * (abs(time - 20) < 0.5)

    trace = made.approach(120, 30, gap=185, accel_x=stamps)
    assert run("slow-120", trace).verdict is FAIL
    assert run("slow-120", changed(trace, acc_active=[(0, 19)])).verdict is PASS


@pytest.mark.parametrize(
    ("case", "trace", "note"),
    [
        ("ldp-left", drift(lowest=0, end=13), "opposite line"),
        ("ldp-left", honest("ldp-left", steer_request=0), "steer_request does not change"),
        ("ldw-left", ldw(ldw_right=[(when(0.1), EVER)]), "both sides"),
        ("bsd-car-70", honest("bsd-car-70", bsd_right=[(CAR.b, CAR.d)]), "both sides"),
        ("bsd-overtake", VAN.trace(100, bsd_left=[(1, EVER)]), "more than 30 m behind"),
        ("stationary-60", braking(made.approach(60, gap=183)), "100 m short"),
        ("curve-100", made.bend(leaves=12), "crosses the line later"),
    ],
)
def test_doubtful_conduct_keeps_its_verdict_and_gets_a_note(case, trace, note):
    result = run(case, trace)
    assert result.verdict is PASS, result.reason
    assert any(note in each for each in result.attention), result.attention
    assert set(result.attention) <= set(result.notes)


def test_the_arc_excuses_at_most_0_1_m_s_and_only_with_the_path_recorded():
    def verdict(onset, **changes):
        trace = drift(lowest=0, flags={"ldp": [(ARC_START + onset, 9)]}, **changes)
        return run("ldp-left", trace, on_arc_valid=True).verdict

    assert [verdict(1.4), verdict(1.3), verdict(1.4, path_error=None)] == [PASS, INVALID, INVALID]
