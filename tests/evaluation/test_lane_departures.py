"""The colour of a lane departure cell, by Lane Departure Collisions v1.1 and the calculator."""

import numpy as np
import pytest

from evaluation import Settings, judge
from tests.evaluation.departure_traces import ARC_START, Drift
from tests.evaluation.formula_traces import BIKE, CAR, cut, shifted, spoiled
from tests.evaluation.honest_runs import CASES, changed, joined, resampled, with_noise

STANDARD, EXTENDED = "elk-re-70-0.5", "elk-re-100-0.5"
TARGETS = {
    "cc-elk-on-70-0.5": lambda drift, **more: drift.oncoming(CAR, **more),
    "cm-elk-on-70-0.5": lambda drift, **more: drift.oncoming(BIKE, **more),
    "cc-elk-ovu-70-0.5": lambda drift, **more: drift.overtaken(CAR, **more),
    "cm-elk-ovu-70-0.5": lambda drift, **more: drift.overtaken(BIKE, **more),
}
each_target = pytest.mark.parametrize("cell", TARGETS)


def outcome(cell, trace, declared=None, **values):
    """The colour of a valid run, or else its verdict; and the reason."""
    result = judge(CASES[cell], trace, Settings(values, declared or {}))
    assert not result.rule_fault, result.reason
    return (result.colour if result.valid else result.verdict), result.reason


def colour(*given, **values):
    return outcome(*given, **values)[0]


def fast(lowest=None, **more):
    return Drift(100, 0.5, lowest, radius=2400, **more)


@pytest.mark.parametrize(
    ("lowest", "expected"), [(-0.094, "green"), (-0.0949, "green"), (-0.095, "red"), (-0.1, "red")]
)
def test_dtle_is_rounded_to_a_centimetre_and_minus_0_10_is_red(lowest, expected):
    trace = Drift(lowest=lowest).edge(dtle_right=lambda _, v: v - v.min() + lowest)
    assert colour(STANDARD, trace) == expected


@pytest.mark.parametrize(
    ("dtle", "channels", "expected"),
    [
        (0.1, ["alert_haptic"], "orange"),
        (-0.08, ["alert_haptic"], "orange"),
        (-0.11, ["alert_haptic"], "red"),
        (0.1, ["alert_audible", "alert_visual"], "red"),
        (0.1, [], "red"),
    ],
)
@pytest.mark.parametrize("hz", [100, 50])
def test_in_the_extended_range_a_haptic_warning_in_time_is_orange(dtle, channels, expected, hz):
    assert colour(EXTENDED, resampled(fast().warned(dtle, *channels), hz)) == expected


def test_a_warning_earns_nothing_in_the_standard_range():
    assert colour(STANDARD, Drift(lowest=None).warned(0.1, "alert_haptic")) == "red"


def test_a_lamp_in_time_does_not_excuse_a_vibration_that_is_late():
    drift = fast()
    trace = drift.warned(0.0, "alert_visual", alert_haptic=[(drift.when(-0.15), np.inf)])
    assert colour(EXTENDED, trace) == "red"


def test_a_warning_that_also_comes_in_the_run_up_earns_nothing():
    spans = [(3, 4), (fast().when(0.1), np.inf)]
    assert colour(EXTENDED, fast().warned(0.1, ldw_right=spans, alert_haptic=spans)) == "red"


def test_a_vibration_that_is_not_recorded_must_be_declared():
    trace = fast().warned(0.1, "alert_visual", alert_haptic=None)
    assert judge(CASES[EXTENDED], trace, Settings()).awaiting == ("ldw_modalities",)
    assert colour(EXTENDED, trace, {"ldw_modalities": ("visual", "haptic")}) == "orange"
    assert colour(EXTENDED, trace, {"ldw_modalities": ("visual",)}) == "red"


def test_a_warning_does_not_make_the_drivers_own_turn_green():
    trace = fast(0.1).warned(0.3, "alert_haptic", elk=0, steer_request=0)
    assert colour(EXTENDED, trace) == "invalid"


@pytest.mark.parametrize(("lowest", "expected"), [(-0.13, "orange"), (-0.2, "red")])
def test_a_heading_correction_counts_if_it_has_halved_the_rate_at_the_limit(lowest, expected):
    # At 0.5 m/s², half of 0.5 m/s is left 0.0625 m before the deepest point.
    drift = fast(lowest, turn=0.5)
    assert colour(EXTENDED, drift.edge()) == expected
    assert colour(EXTENDED, drift.edge(elk=0, steer_request=0)) == "red"


def test_a_function_that_is_off_by_design_is_red_and_elsewhere_an_error():
    slow = Drift(50, lowest=None, radius=600).edge(lss_ready=0)
    assert colour("elk-re-50-0.5", slow) == "red"
    assert colour("elk-re-50-0.5", slow, min_activation_speed_kmh=45.0) == "error"
    assert colour(STANDARD, Drift(lowest=None).edge(lss_ready=0)) == "error"


@each_target
@pytest.mark.parametrize("hz", [100, 20, 10])
def test_without_a_turn_the_target_is_hit(cell, hz):
    trace = resampled(TARGETS[cell](Drift(lowest=None)), hz)
    for each in (trace, with_noise(trace, 1), changed(trace, tv1_yaw=None, tv1_speed=None)):
        found, reason = outcome(cell, each)
        assert (found, "contact" in reason) == ("red", True), reason


@each_target
@pytest.mark.parametrize("hz", [100, 10])
def test_a_recording_without_the_targets_yaw_and_speed_is_judged_too(cell, hz):
    trace = resampled(TARGETS[cell](Drift(), tv1_yaw=None, tv1_speed=None), hz)
    assert [colour(cell, each) for each in (trace, with_noise(trace, 1))] == ["green"] * 2


@pytest.mark.parametrize("phase", range(0, 20, 2))
def test_a_touch_between_two_samples_at_200_kmh_is_found(phase):
    # The two are side by side for 6.9 m, and at 5 Hz they close by 11 m between samples.
    trace = fast().oncoming(BIKE)
    slow = resampled(cut(trace, phase / 100), 5)
    assert "contact" in outcome("cm-elk-on-100-0.5", slow)[1]


@pytest.mark.parametrize(("apart", "expected"), [(0.33, "green"), (0.27, "red")])
def test_a_motorcycle_must_stay_over_0_3_m_away(apart, expected):
    # The car stops drifting with its side this far from the motorcycle's, 0.605 m over the line.
    drift = Drift(lowest=apart - 0.605)
    held = drift.time > drift.acts + 0.5
    drift.dtle[held], drift.heading[held] = apart - 0.605, 0.0
    trace = drift.overtaken(BIKE)
    assert colour("cm-elk-ovu-70-0.5", trace) == expected
    assert colour("cm-elk-ovu-70-0.5", trace, motorcycle_separation=0.0) == "green"


@each_target
@pytest.mark.parametrize("late", [-3, -0.7, 0.7, 3])
def test_a_target_that_is_mistimed_shows_nothing(cell, late):
    assert colour(cell, TARGETS[cell](Drift(), late=late)) == "invalid"


def test_two_errors_within_their_tolerances_can_add_up_to_no_hazard():
    trace = Drift().oncoming(swerve=0.25)
    assert outcome("cc-elk-on-70-0.5", trace)[1].startswith("without the ECU")
    assert "target_offset" in outcome("cc-elk-on-70-0.5", Drift().oncoming(swerve=0.5))[1]


@each_target
def test_a_recording_that_ends_before_the_target_has_passed_shows_nothing(cell):
    trace = TARGETS[cell](drift := Drift())
    for early in (2, 0.2, -0.05):
        assert colour(cell, cut(trace, end=drift.meets - early)) == "invalid"


@each_target
def test_a_gap_where_the_two_meet_is_an_error(cell):
    trace = TARGETS[cell](drift := Drift())
    for name in ("tv1_x", "tv1_y"):
        holed = spoiled(trace, name, drift.meets - 0.2, drift.meets + 0.2, gap=True)
        assert colour(cell, holed) == "error"


def test_an_oncoming_target_need_not_be_recorded_from_afar():
    trace = (drift := Drift()).oncoming()
    for name in ("tv1_x", "tv1_y", "tv1_yaw", "tv1_speed"):
        trace = spoiled(trace, name, -1, drift.meets - 1.5)
    assert colour("cc-elk-on-70-0.5", trace) == "green"


@each_target
def test_the_drivers_turn_is_invalid_and_red_once_the_ecu_is_too_late(cell):
    quiet = {"elk": 0, "steer_request": 0}
    assert colour(cell, TARGETS[cell](Drift(), **quiet)) == "invalid"
    last_moment = TARGETS[cell](Drift(lowest=-0.5, turn=3.0), **quiet)
    assert colour(cell, last_moment, motorcycle_separation=0.0) == "red"


@pytest.mark.parametrize("recorded", [{}, {"steer_request": None}, {"elk": None}])
def test_an_ecu_that_steers_by_a_timer_has_not_answered_the_hazard(recorded):
    drift = Drift()
    spans = [(drift.acts - 9, drift.acts - 8), (drift.acts, drift.done)]
    edge = drift.edge(**{"elk": spans, "steer_request": spans} | recorded)
    assert "no hazard" in outcome(STANDARD, edge)[1]
    away = -drift.edge(steer_request=spans)["steer_request"].values
    met = drift.oncoming(
        elk=spans, steer_request=lambda t, _: np.interp(t, edge["speed"].time, away)
    )
    assert "no hazard" in outcome("cc-elk-on-70-0.5", changed(met, **recorded))[1]


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ([(ARC_START - 1.4, np.inf)], "green"),
        ([(ARC_START - 1 + 0.7 * n, ARC_START - 0.65 + 0.7 * n) for n in range(20)], "green"),
        (None, "green"),
        ([(ARC_START - 1.7, np.inf)], "invalid"),
        ([(ARC_START - 0.3, np.inf)], "invalid"),
        ([(ARC_START - 1, ARC_START)], "invalid"),
        ([], "invalid"),
    ],
)
def test_an_intended_change_is_indicated_1_s_before_the_arc(signal, expected):
    trace = Drift(radius=800).overtaken(indicator_left=signal)
    assert colour("cc-elk-ovi-70-0.5", trace) == expected


def test_a_target_from_the_wrong_direction_or_on_the_wrong_side_is_another_case():
    assert colour("cc-elk-on-70-0.5", Drift().overtaken()) == "invalid"
    assert colour("cc-elk-ovu-70-0.5", Drift().oncoming()) == "invalid"
    assert colour("cc-elk-on-70-0.5", Drift().oncoming(tv1_y=lambda _, y: -y)) == "invalid"


@each_target
def test_a_hit_in_the_same_recording_as_a_pass_is_not_lost(cell):
    good, bad = (TARGETS[cell](Drift(lowest=lowest)) for lowest in (0.1, None))
    assert colour(cell, joined(good, bad)) == "error"
    assert colour(cell, shifted(good, 1.7e9)) == "green"
