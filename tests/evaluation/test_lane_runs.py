import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluation import Channel, Settings, Side, Verdict, judge
from evaluation.protocols.lane import LANE
from tests.evaluation.drift_traces import drift, warned, when

PASS, FAIL, INVALID, ERROR = Verdict.PASS, Verdict.FAIL, Verdict.INVALID, Verdict.ERROR
NO_ALERTS = dict.fromkeys(("alert_audible", "alert_visual", "alert_haptic"))


def run(case, trace, **declared):
    return judge(LANE.case(case), trace, Settings(declared=declared))


def plus(amount, start=0.0, end=math.inf):
    return lambda time, values: values + amount * ((time >= start) & (time < end))


@pytest.mark.parametrize(
    ("case", "side", "lowest", "verdict"),
    [
        ("ldp-left", Side.LEFT, -0.299, PASS),
        ("ldp-left", Side.LEFT, -0.3, PASS),
        ("ldp-left", Side.LEFT, -0.301, FAIL),
        ("elk-solid-left", Side.LEFT, -0.25, PASS),
        ("elk-edge-right", Side.RIGHT, -0.199, PASS),
        ("elk-edge-right", Side.RIGHT, -0.201, FAIL),
    ],
)
def test_the_overshoot_is_judged_against_the_clause_bound_included(case, side, lowest, verdict):
    result = run(case, drift(side, lowest=lowest))
    assert result.verdict is verdict
    assert result.measurements["min_dtle"].value == pytest.approx(lowest, abs=1e-4)


def test_a_car_that_is_never_steered_back_fails():
    assert run("ldp-left", drift()).verdict is FAIL


@pytest.mark.parametrize(
    ("inside", "outside", "name"),
    [
        ({"speed": 20 + 0.99 / 3.6}, {"speed": 20 + 1.01 / 3.6}, "speed"),
        ({"rate": 0.549}, {"rate": 0.552}, "departure_rate"),
        ({"rate": 0.451}, {"rate": 0.448}, "departure_rate"),
        ({"rate": 0.5}, {"rate": 0.3}, "departure_rate"),
        ({"path_error": plus(0.099)}, {"path_error": plus(-0.101)}, "path_error"),
        ({"yaw_rate": lambda t, _: 0 * t - 0.0174}, {"yaw_rate": plus(-0.0176)}, "yaw_rate"),
        ({"steering_rate": plus(0.261)}, {"steering_rate": plus(0.263)}, "steering_rate"),
    ],
)
def test_a_run_outside_a_tolerance_is_invalid(inside, outside, name):
    assert run("ldp-left", drift(lowest=0, **inside)).verdict is PASS
    result = run("ldp-left", drift(lowest=0, **outside))
    assert result.verdict is INVALID
    assert name in result.reason


def test_tolerances_end_at_the_intervention():
    assert run("ldp-left", drift(lowest=0, path_error=plus(0.5, when(0.12)))).verdict is PASS


def test_a_tolerance_without_its_channel_is_listed_as_not_checked():
    result = run("ldp-left", drift(lowest=0, path_error=None, yaw_rate=None))
    assert (result.verdict, result.not_checked) == (PASS, ("path_error", "yaw_rate"))


def test_without_a_flag_the_intervention_is_where_the_rate_leaves_its_peak():
    result = run("ldp-left", drift(lowest=0.2, ldp=None))
    assert result.verdict is PASS
    assert result.events["intervention"] == pytest.approx(when(0.325), abs=0.2)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("flag", [{}, {"ldp": None}])
def test_a_centimetre_of_position_noise_leaves_a_run_valid(seed, flag):
    noise = np.random.default_rng(seed).normal(0, 0.005, 901)
    trace = drift(lowest=0.1, dtle_left=lambda _, dtle: dtle + noise, **flag)
    assert run("ldp-left", trace).verdict is PASS


@pytest.mark.parametrize("end", [2.0, 5.0, when(0) + 0.1])
def test_a_recording_that_ends_before_the_outcome_is_known_is_invalid(end):
    assert run("ldp-left", drift(lowest=-0.1, end=end)).verdict is INVALID


def test_a_recording_cut_short_after_the_limit_was_broken_fails():
    assert run("ldp-left", drift(end=when(-0.35))).verdict is FAIL


def test_values_missing_at_the_deepest_point_are_never_a_pass():
    trace = drift(lowest=-0.35)
    dtle = trace["dtle_left"]
    deep = dtle.values < -0.25
    for spoilt in (dtle.with_values(np.where(deep, np.nan, dtle.values)), dtle.take(~deep)):
        result = run("ldp-left", replace(trace, channels={**trace.channels, "dtle_left": spoilt}))
        assert result.verdict is ERROR
        assert "dtle_left" in result.reason


def test_a_missing_channel_or_an_unarmed_function_is_an_error():
    assert run("ldp-left", drift(lowest=0, dtle_left=None)).reason.endswith("no channel dtle_left")
    assert run("ldp-left", drift(flags={"lss_ready": []})).verdict is ERROR


def test_slow_data_is_scored_with_a_note():
    result = run("ldp-left", drift(lowest=0, hz=20))
    assert result.verdict is PASS
    assert "20 Hz" in result.notes[0]


def test_a_margin_below_the_uncertainty_is_marginal():
    trace = drift(lowest=-0.29)
    assert not run("ldp-left", trace).marginal
    assert run("ldp-left", replace(trace, lateness=0.03)).marginal  # 0.03 s at 0.5 m/s is 15 mm


@pytest.mark.parametrize(("dtle", "verdict"), [(0.5, PASS), (-0.3, PASS), (-0.31, FAIL)])
def test_the_warning_is_due_by_0_3_m_over_the_line(dtle, verdict):
    result = run("ldw-left", warned(dtle, "alert_audible"))
    assert result.verdict is verdict
    assert result.measurements["warning_dtle"].value == pytest.approx(dtle, abs=1e-6)


def test_the_warning_starts_with_the_first_modality():
    trace = warned(-0.35, "alert_haptic", flags={"alert_visual": [(when(0.1), 9)]})
    assert run("ldw-left", trace).measurements["warning_dtle"].value == pytest.approx(0.1)


def test_a_recording_may_end_at_the_warning():
    assert run("ldw-left", warned(0.3, "alert_audible", end=when(0.25))).verdict is PASS


@pytest.mark.parametrize(
    ("trace", "reason"),
    [
        (warned(0, "alert_visual"), "visual only"),
        (warned(0), "no warning"),
        (warned(0, flags={"alert_audible": [(when(0), when(0) + 0.01)]}), "no warning"),
        (warned(0, flags={"alert_audible": [(0, 9)]}), "already on"),
        (warned(0, "alert_audible", "ldw_right", flags={"ldw_left": []}), "right only"),
        (warned(0, "ldw", "alert_visual", flags={"alert_audible": [(4, 4.5)]}), "visual only"),
    ],
    ids=["lamp", "none", "glitch", "stuck", "wrong side", "unrelated chime"],
)
def test_these_warnings_fail(trace, reason):
    result = run("ldw-left", trace)
    assert result.verdict is FAIL
    assert reason in result.reason


def test_a_flag_alone_needs_the_modalities_declared():
    trace = warned(0, "ldw", **NO_ALERTS)
    assert run("ldw-left", trace).awaiting == ("ldw_modalities",)
    assert run("ldw-left", trace, ldw_modalities=("haptic",)).awaiting == ()
    assert run("ldw-left", trace, ldw_modalities=("visual",)).verdict is FAIL


def test_a_quiet_line_fails_only_if_it_was_seen_to_work():
    trace = warned(0, "ldw", "alert_visual", "alert_audible_can")
    assert run("ldw-left", trace).verdict is FAIL
    assert run("ldw-left", replace(trace, unproven=frozenset({"alert_audible"}))).verdict is ERROR


def test_the_side_of_a_run_in_a_bend_is_its_outside():
    trace = warned(0, "alert_audible", side=Side.RIGHT, yaw_rate=None)
    bend = Channel.of([0, 9], [1 / 250, 1 / 250])
    for channels in (trace.channels, {**trace.channels, "road_curvature": bend}):
        result = run("ldw-curve", replace(trace, channels=channels))
        assert (result.verdict, result.side) == (PASS, Side.RIGHT)


@given(
    lowest=st.floats(-0.6, 0.4).filter(lambda value: abs(value + 0.3) > 0.01),
    side=st.sampled_from(Side),
    shift=st.floats(-1e3, 1e5),
    hz=st.sampled_from([100, 250, 1000]),
)
def test_mirroring_shifting_and_faster_sampling_change_no_verdict(lowest, side, shift, hz):
    expected = PASS if lowest > -0.3 else FAIL
    kept = drift(side, lowest=lowest, shift=shift, hz=hz, end=10)
    assert run(f"ldp-{side}", kept).verdict is expected
    warning = warned(lowest, "alert_haptic", side=side, shift=shift, hz=hz)
    assert run(f"ldw-{side}", warning).verdict is expected
