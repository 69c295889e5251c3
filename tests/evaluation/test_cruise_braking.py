from dataclasses import replace

import numpy as np
import pytest

from evaluation import Channel, Settings, Verdict, judge, score
from evaluation.comfort import comfort_curves
from evaluation.protocols.cruise import CRUISE
from tests.evaluation.formula_traces import (
    approach,
    braking_target,
    clock,
    cut,
    cut_out,
    noisy,
    spoiled,
)

INVALID, ERROR = Verdict.INVALID, Verdict.ERROR


def outcome(case, trace, **values):
    """The case's points, or the verdict of a run that cannot be judged."""
    settings = Settings(values)
    run = judge(CRUISE.case(case), trace, settings)
    return score(CRUISE, {case: [run]}, settings).case(case).points if run.valid else run.verdict


@pytest.mark.parametrize(
    ("kmh", "c1", "c2"), [(0, 5, 5), (18, 5, 5), (45, 4.25, 3.75), (72, 3.5, 2.5), (130, 3.5, 2.5)]
)
def test_c1_and_c2_are_those_of_annex_a(kmh, c1, c2):
    time = clock(5, 100)
    curves = comfort_curves(
        Channel.of(time, 0 * time + kmh / 3.6), Channel.of(time, -time), Settings()
    )
    assert curves.c1.limit.values == pytest.approx(c1)
    assert curves.c2.limit.values == pytest.approx(c2)


def test_the_windows_of_a_sine_are_those_of_the_formula():
    time = clock(40, 100)
    wave = Channel.of(time, np.cos(np.pi * time / 2))
    curves = comfort_curves(wave, wave, Settings({"c1_window": 2.0}))
    assert curves.c1.curve.values.max() == pytest.approx(2 / np.pi, abs=1e-3)
    assert curves.c2.curve.values.max() == pytest.approx(2 * np.sin(np.pi / 4), abs=1e-3)
    assert curves.jerk.values.max() == pytest.approx(np.pi / 2, abs=1e-3)


@pytest.mark.parametrize(
    ("decel", "jerk", "points"),
    [
        (3.49, 2.0, 2),
        (3.51, 2.0, 1.5),
        (3.2, 2.49, 2),
        (3.2, 2.51, 1.5),
        (5.98, 3.0, 1),
        (6.01, 3.0, 0.6),
    ],
)
def test_c1_c2_and_aeb_each_cost_what_table_4_says(decel, jerk, points):
    assert outcome("slow-120", approach(120, 30, decel=decel, jerk=jerk)) == points


def test_a_short_peak_breaks_c1_unless_it_is_read_as_a_mean():
    trace = approach(100, accel_x=lambda t, a: a - 1.2 * np.exp(-(((t - 3) / 0.5) ** 2)))
    assert outcome("stationary-100", trace) == 1.5
    assert outcome("stationary-100", trace, c1_window=2.0) == 2


def test_sensor_noise_costs_nothing_under_the_ruling_and_c2_if_read_pointwise():
    trace = noisy(approach(100, jerk=2.3), seed=1)
    assert outcome("stationary-100", trace) == 2
    assert outcome("stationary-100", trace, c2_window=0.0) == 1.5


@pytest.mark.parametrize(("room", "points"), [(0.01, 3), (-0.01, 0)])
@pytest.mark.parametrize("changes", [{}, {"tv1_y": None, "tv1_speed": None}])
def test_contact_scores_0(room, points, changes):
    speed = 60 / 3.6
    way = speed * 1.0 + speed**2 / (2 * 2.5) + speed * 2.5 / (2 * 2.0)
    assert outcome("stationary-60", approach(60, gap=way + room, **changes)) == points


@pytest.mark.parametrize(("short", "marginal"), [(40, False), (1, False), (0.01, True)])
def test_a_recording_that_ends_at_a_contact_is_marginal_only_if_it_was_a_touch(short, marginal):
    """The ego needs `short` more to stop, and the range is known to 0.03 m."""
    speed = 60 / 3.6
    trace = approach(60, gap=speed * 1.0 + speed**2 / (2 * 2.5) + speed * 2.5 / (2 * 2.0) - short)
    case, x = CRUISE.case("stationary-60"), replace(trace["tv1_x"], accuracy=0.03)
    end = judge(case, trace, Settings()).events["contact"] + 0.01
    channels = {n: c.within(0, end) for n, c in {**trace.channels, "tv1_x": x}.items()}
    run = judge(case, replace(trace, channels=channels), Settings())
    assert (run.verdict, run.measurements["min_clearance"].marginal) == (Verdict.FAIL, marginal)


@pytest.mark.parametrize(("ttc", "points"), [(2.52, 0.6), (2.48, 0)])
def test_an_ego_not_slowing_at_ttc_2_5_scores_0_even_if_it_then_stops(ttc, points):
    # The deceleration reaches 0.5 m/s² 0.05 s after its onset.
    trace = approach(60, onset=4.0, decel=7, jerk=10, gap=(4.05 + ttc) * 60 / 3.6)
    assert outcome("stationary-60", trace) == points


@pytest.mark.parametrize(("kmh", "result"), [(0.49, 3), (0.51, INVALID)])
def test_stopping_is_below_half_a_km_h(kmh, result):
    assert outcome("stationary-60", approach(60, speed=lambda t, v: v.clip(kmh / 3.6))) == result


@pytest.mark.parametrize(("kmh", "result"), [(31.99, 3), (32.01, INVALID)])
def test_following_is_within_2_km_h(kmh, result):
    assert outcome("slow-90", approach(90, 30, speed=lambda t, v: v.clip(kmh / 3.6))) == result


def test_following_lasts_2_s():
    trace = approach(90, 30)
    within = trace["speed"].falls_to(32 / 3.6)
    results = [outcome("slow-90", cut(trace, end=within + t)) for t in (2.03, 1.97)]
    assert results == [3, INVALID]


def test_an_ego_that_never_follows_fails_in_the_end():
    hunting = approach(90, 30, end=80, speed=lambda t, v: v + 2 * np.sin(t) * (t > 5))
    assert outcome("slow-90", hunting) == 0


@pytest.mark.parametrize(
    ("trace", "result"),
    [
        (approach(61.99), 3),
        (approach(62.01), INVALID),
        (approach(60, tv1_speed=2.01 / 3.6), INVALID),
        (cut(approach(60), end=6), INVALID),
        (cut(approach(60), start=4), INVALID),
        (approach(60, gap=40, onset=0, decel=5, jerk=10), INVALID),
        (spoiled(approach(60), "accel_x", 3, 3.1), ERROR),
        (spoiled(approach(60), "tv1_x", 8, 9, gap=True), ERROR),
        (approach(60, accel_x=None), ERROR),
        (approach(60, acc_active=[(1, 30)]), ERROR),
    ],
)
def test_a_run_off_its_speed_or_badly_recorded_earns_nothing(trace, result):
    assert outcome("stationary-60", trace) == result


def test_behind_a_braking_target_only_slowing_since_it_began_to_brake_counts():
    def earlier(time, accel):
        return accel - 0.8 * (abs(time - 1.5) < 0.5)

    assert outcome("braking-4", braking_target()) == 1.5
    late = judge(CRUISE.case("braking-4"), braking_target(7.3, accel_x=earlier), Settings())
    assert "not slowing" in late.reason
    assert late.events["target_brakes"] == pytest.approx(4, abs=0.05)


def test_120_km_h_is_the_set_speed_unless_the_setting_says_otherwise():
    assert outcome("braking-4", braking_target(acc_set_speed=120 / 3.6)) == 1.5
    assert outcome("braking-4", braking_target(acc_set_speed=100 / 3.6)) is INVALID
    assert outcome("braking-4", braking_target(), braking_ego_speed="driven") is INVALID
    assert outcome("braking-4", cut(braking_target(), end=3.9)) is INVALID


@pytest.mark.parametrize(
    ("case", "trace", "points"),
    [
        ("cutout-stationary-60", cut_out(60, 0, decel=5.98, jerk=3), 1),
        ("cutout-stationary-60", cut_out(60, 0, decel=6.01, jerk=3), 0.5),
        ("cutout-stationary-60", cut_out(60, 0, decel=5.5, jerk=10, gap=50), 1),
        ("cutout-stationary-60", cut_out(60, 0, gap=60), 0),
        ("cutout-slow-40", cut_out(40, 15), 1),
    ],
)
def test_a_cut_out_knows_aeb_and_contact_but_no_c1_c2_or_escape(case, trace, points):
    assert outcome(case, trace) == points


def test_an_absent_declaration_stays_open():
    result = score(CRUISE, {}, Settings(declared={"hud": True, "v2x": False}))
    assert (result.points, result.open_points, result.max_points) == (0.5, 39, 40)
    assert not result.complete
