"""Recordings of `eu-elks-2021` that keep every limit, and still do not show a clause."""

import numpy as np
import pytest

from evaluation import Trace
from tests.evaluation import elks_traces as made
from tests.evaluation.elks_traces import BLINK, interventions, keeping, override, run, warning
from tests.evaluation.test_elks_runs import HONEST, verdict

ONE, LONG = [(12, 14)], [(12, 26)]


def changed(trace, name, change, like=None):
    """`change` takes the times and the values of the channel, or of the one that it is `like`."""
    channel = trace[like or name]
    return Trace(
        {**trace.channels, name: channel.with_values(change(channel.time, channel.values))}
    )


def without(trace, *names):
    return Trace({name: c for name, c in trace.channels.items() if name not in names})


@pytest.mark.parametrize("case", sorted(HONEST.keys() - {"power-on", "switch-off"}))
def test_no_drive_counts_without_its_speed(case):
    assert verdict(case, without(HONEST[case], "speed")) == "error"


@pytest.mark.parametrize(
    ("end", "kmh", "expected"),
    [(65, 66.4, "pass"), (65, 66.6, "invalid"), (130, 128.6, "pass"), (130, 128.4, "invalid")],
)
def test_the_ends_of_the_warnings_range_are_driven_near_them(end, kmh, expected):
    assert verdict(f"warn-{end}-0.3-solid-left", warning(0.0, 0.3, kmh)) == expected


@pytest.mark.parametrize(("lowest", "newtons"), [(0.0, -20), (-0.32, 20)])
def test_the_driver_neither_helps_nor_hinders_the_lane_keeping(lowest, newtons):
    trace = changed(keeping(lowest), "driver_torque", lambda _, on: newtons * made.RIM * on, "elk")
    assert "driver_force" in run("keep-left-0.5", trace).reason


def test_the_driver_may_take_over_once_the_lane_is_lost():
    trace = changed(keeping(-0.8), "driver_torque", lambda _, d: -4.0 * (d < -0.5), "dtle_left")
    assert verdict("keep-left-0.5", trace) == "fail"


def test_a_car_that_turns_back_shows_nothing_without_a_channel_of_the_ecu():
    assert verdict("keep-left-0.5", without(keeping(0.0), "elk", "steer_request")) == "error"


@pytest.mark.parametrize(
    ("case", "trace", "expected"),
    [
        ("lamp", interventions(ONE, [(11, 14)]), "pass"),  # it is the warning's lamp too
        ("lamp", interventions(ONE, [(0.2, 2), (12, 14)]), "pass"),  # the check of the lamps
        ("lamp", interventions(ONE, [(0.5, 99)]), "invalid"),
        ("lamp", interventions(ONE, [(2, 99)], blink=BLINK), "invalid"),
        ("lamp", interventions(ONE, [(2, 5), (7, 10), (12, 15), (17, 20)]), "invalid"),
        ("lamp", interventions([(12, 17)], ONE, elk=ONE), "invalid"),
        ("lamp", interventions([(12, 14.5)], ONE, elk=ONE), "pass"),
        ("long", interventions(LONG, sound=[(1, 26)]), "invalid"),
        ("long", interventions(LONG, sound=[(5, 6), (20, 26)]), "invalid"),
        ("long", interventions(LONG, sound=[(5, 6)]), "fail 3.6.4.1.1"),
        ("repeated", made.repeated(lamp=[(6, 99)]), "invalid"),
        ("repeated", made.repeated(alert_audible=[(30, 32), (45, 62)]), "invalid"),
    ],
)
def test_a_lamp_or_sound_must_follow_the_intervention_and_not_a_clock(case, trace, expected):
    assert verdict(case, trace) == expected


@pytest.mark.parametrize("hz", [10, 100])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda _, torque: 0.4 - torque, "invalid"),
        (lambda _, torque: 0.4 + np.random.default_rng(2).normal(0, 0.1, len(torque)), "invalid"),
        (lambda _, torque: torque.clip(-8, 8), "error"),
        (lambda time, torque: torque * (time < 6) + torque[time < 6][-1] * (time >= 6), "error"),
    ],
    ids=["flipped", "dead", "clipped", "frozen"],
)
def test_a_faulty_torque_channel_does_not_hide_an_override_of_70_n(change, expected, hz):
    trace = made.noisy(override(70, hz=hz), 1)
    assert verdict("override", changed(trace, "driver_torque", change)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, "pass"), ({"force": 70}, "fail 3.6.3.1"), ({"fade": 0.05}, "fail 3.6.3.1")],
)
def test_an_override_lasts_while_the_ecu_steers_though_its_flag_is_off(changes, expected):
    assert verdict("override", override(elk=[(5, 5.9)], **changes)) == expected


@pytest.mark.parametrize(
    ("lamp", "expected"),
    [
        ([(1.9, 4)], "pass"),  # the ignition is logged a little late
        ([(1, 4)], "invalid"),
        ([(2.2, 99)], "invalid"),
        ([(2.2, 4), (9, 11)], "invalid"),
    ],
)
def test_the_check_of_the_lamp_follows_the_ignition_and_ends(lamp, expected):
    assert verdict("power-on", made.power_on(lamp)) == expected


@pytest.mark.parametrize("switched_off", [[(9, 13)], None])
def test_a_system_that_is_switched_on_again_before_the_cycle_shows_nothing(switched_off):
    early = {"telltale": [(9.2, 13)], "switched_off": switched_off}
    assert verdict("switch-off", made.switch_off(**early)) == "invalid"
    assert verdict("reinstated-warn", made.reinstated(warning(0.0), **early)) == "invalid"


def test_a_tell_tale_that_is_lit_from_the_ignition_on_shows_no_switch_off():
    assert verdict("switch-off", made.switch_off([(1.2, 15)], switched_off=None)) == "invalid"


def held_from(trace, dtle, other=False):
    """With no noise, the left DTLE keeps this value once it has reached it."""
    moment = trace["dtle_left"].falls_to(dtle)
    trace = changed(trace, "dtle_left", lambda time, values: np.where(time > moment, dtle, values))
    return trace if other else without(trace, "dtle_right")


@pytest.mark.parametrize("hz", [10, 100])
@pytest.mark.parametrize(
    ("case", "rate", "dtle", "first"),
    [
        ("warn-left-fast", 0.4, -0.1, -0.5),
        ("warn-left-fast", 0.4, 0.1, -0.5),
        ("warn-left-fast", 0.4, -0.1, 0.2),  # it freezes between the two means
        ("warn-left-slow", 0.12, -0.1, -0.5),
    ],
)
def test_a_frozen_dtle_does_not_make_a_late_warning_timely(case, rate, dtle, first, hz):
    late = warning(first, rate, hz=hz, alert_audible=-0.5)
    assert "dtle_left is frozen" in run(case, held_from(late, dtle)).reason


def test_a_dtle_that_freezes_after_the_warning_or_has_coarse_steps_still_counts():
    assert verdict("warn-left-fast", held_from(warning(0.1), -0.1)) == "pass"
    coarse = changed(warning(0.0, 0.2), "dtle_left", lambda _, dtle: dtle.round(2))
    assert verdict("warn-left-slow", coarse) == "pass"


def test_the_other_side_shows_that_a_dtle_has_frozen_in_an_intervention():
    trace = held_from(keeping(-0.35, 0.5), 0.0, other=True)
    assert "dtle_left is frozen" in run("keep-left-0.5", trace).reason


@pytest.mark.parametrize(
    ("case", "trace"), [("lamp", interventions(ONE)), ("repeated", made.repeated())]
)
def test_steering_toward_the_line_is_no_intervention(case, trace):
    flipped = changed(trace, "steer_request", lambda _, asked: -asked)
    assert "does not point away" in run(case, flipped).reason


@pytest.mark.parametrize(("lamp", "expected"), [(ONE, "invalid"), (None, "pass")])
def test_steering_with_no_flag_needs_its_lamp_too(lamp, expected):
    result = run("lamp", interventions([*ONE, (40, 42)], lamp, elk=ONE))
    assert result.verdict == expected
    assert "with no flag on" in " ".join((result.reason, *result.attention))
