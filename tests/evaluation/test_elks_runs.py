"""Each limit of EU 2021/646, Annex I Part 2: at it, just inside and just outside."""

from dataclasses import replace

import numpy as np
import pytest

from evaluation import Side, Trace
from evaluation.protocols.elks import ELKS
from tests.evaluation import elks_traces as made
from tests.evaluation.elks_traces import BLINK, interventions, keeping, override, run, warning
from tests.evaluation.test_evidence import any_recording

RIGHT = Side.RIGHT
LONG = [(6, 20)]


def verdict(case, trace, declared=None, **values):
    result = run(case, trace, declared, **values)
    assert not result.rule_fault, result.reason
    broken = [fact.removeprefix("breaks ") for fact in result.facts if fact.startswith("breaks ")]
    return " ".join((result.verdict, *broken))


def honest(hz=100, blink=None):
    """For each kind of rule and manoeuvre, a recording that passes."""
    both = {"hz": hz, "blink": blink}
    return {
        "power-on": made.power_on(**both),
        "warn-left-fast": warning(0.0, **both),
        "warn-130-0.3-solid-right": warning(0.0, 0.3, 129, RIGHT, **both),
        "switch-off": made.switch_off(hz=hz),
        "reinstated-warn": made.reinstated(warning(0.0, **both), hz),
        "reinstated-keep": made.reinstated(keeping(-0.1, side=RIGHT, hz=hz), hz),
        "lamp": interventions([(6, 8)], **both),
        "long": interventions(LONG, sound=[(15, 20)], **both),
        "repeated-130": made.repeated(kmh=129, side=RIGHT, **both),
        "override": override(hz=hz),
        "keep-left-0.5": keeping(-0.1, hz=hz),
        "keep-slowed-left": made.slowed(-0.1, hz=hz),
    }


HONEST = honest()


def test_every_rule_and_manoeuvre_has_its_honest_recording():
    def kinds(cases):
        return {(type(case.rule), type(case.manoeuvre)) for case in cases}

    assert kinds(map(ELKS.case, HONEST)) == kinds(ELKS.cases)


@pytest.mark.parametrize("hz", [10, 20, 100])
@pytest.mark.parametrize("blink", [None, BLINK])
def test_an_honest_recording_passes_at_any_rate_with_noise_and_blinking(hz, blink):
    for case, trace in honest(hz, blink).items():
        for each in (trace, made.noisy(trace, hz), made.noisy(trace, hz + 1)):
            result = run(case, each)
            assert (case, result.verdict, result.awaiting) == (case, "pass", ()), result.reason
            assert "answer" not in result.not_checked
            assert not any("100 Hz" in note for note in result.notes)


@pytest.mark.parametrize("case", HONEST)
@pytest.mark.parametrize("level", [0.0, 1.0])
def test_outputs_that_stand_still_never_pass(case, level):
    outputs = ("ldw", "ldp", "elk", "alert", "steer_request")
    channels = {
        name: channel.with_values(0 * channel.values + level)
        if name.startswith(outputs)
        else channel
        for name, channel in HONEST[case].channels.items()
    }
    assert not verdict(case, Trace(channels)).startswith("pass")


@pytest.mark.parametrize("case", HONEST)
def test_any_finite_recording_gets_a_verdict_from_the_rule_itself(case):
    for seed in range(25):
        result = run(case, any_recording(np.random.default_rng(seed), HONEST[case]))
        assert not result.rule_fault, result.reason


@pytest.mark.parametrize(("dtle", "expected"), [(-0.29, "pass"), (-0.3, "pass"), (-0.31, "fail")])
def test_the_warning_and_the_lane_keeping_end_at_minus_30_cm(dtle, expected):
    # At 72 km/h and 0.5 m/s, each of these places falls on a sample.
    assert verdict("warn-left-fast", warning(dtle, 0.5, 72)) == expected
    assert verdict("keep-left-0.5", keeping(dtle)) == expected


@pytest.mark.parametrize(
    ("case", "kmh", "rate", "valid"),
    [
        *(("warn-left-slow", 67, 0.1, True), ("warn-left-fast", 73, 0.5, True)),
        *(("warn-left-slow", 66.9, 0.2, False), ("warn-left-fast", 73.1, 0.4, False)),
        *(("warn-left-slow", 70, 0.09, False), ("warn-left-fast", 70, 0.51, False)),
        ("warn-65-0.1-solid-left", 65, 0.1, True),
        ("warn-65-0.1-solid-left", 64.9, 0.1, False),
        ("warn-130-0.5-solid-left", 130.1, 0.5, False),
        *(("keep-left-0.5", 73, 0.55, True), ("keep-left-0.2", 71, 0.15, True)),
        *(("keep-left-0.5", 73.1, 0.5, False), ("keep-left-0.5", 72, 0.56, False)),
        *(("keep-100-0.5-left", 100, 0.5, True), ("keep-100-0.5-left", 100.1, 0.5, False)),
        *(("keep-130-0.3-left", 130, 0.3, True), ("keep-130-0.3-left", 130, 0.31, False)),
    ],
)
def test_a_failure_counts_only_within_the_tolerances_and_the_legal_range(case, kmh, rate, valid):
    trace = warning(-0.4, rate, kmh) if case.startswith("warn") else keeping(-0.5, rate, kmh)
    assert verdict(case, trace) == ("fail" if valid else "invalid")


def test_a_tight_arc_is_not_the_lane_keep_test():
    assert verdict("keep-left-0.5", keeping(0, yaw_rate=lambda _, v: v * 1200 / 800)) == "invalid"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({"lowest": -0.4}, "fail"), ({"from_kmh": 69}, "invalid"), ({"via_kmh": 64}, "invalid")],
)
def test_the_slowed_car_comes_from_above_70_and_stays_above_65(changes, expected):
    assert verdict("keep-slowed-left", made.slowed(**{"lowest": 0.0} | changes)) == expected


NO_MEANS = "fail 3.5.3.1 4.3.2.2"
ONLY_SOUND, ONLY_LAMP = {"alert_visual": None}, {"alert_audible": None}
NO_ALERTS = dict.fromkeys(("alert_visual", "alert_audible", "alert_haptic"), "unrecorded")


@pytest.mark.parametrize(
    ("means", "declared", "expected", "awaiting"),
    [
        ({"alert_visual": None, "alert_haptic": 0.0}, {}, "pass", ()),
        ({"alert_audible": -0.4}, {"spatial_warning": True}, "fail", ()),
        ({"alert_visual": -0.4}, {"spatial_warning": False}, "fail", ()),
        ({"alert_visual": -0.4}, {"spatial_warning": True}, "pass", ()),
        (ONLY_LAMP, {"spatial_warning": True}, NO_MEANS, ()),
        (ONLY_SOUND, {"spatial_warning": False}, NO_MEANS, ()),
        (ONLY_SOUND, {"spatial_warning": True}, "pass", ()),
        (ONLY_SOUND, {}, "pass", ("spatial_warning",)),
        (ONLY_SOUND | ONLY_LAMP, {"spatial_warning": True}, NO_MEANS, ()),
        (NO_ALERTS, {}, "pass", ("ldw_modalities",)),
        (NO_ALERTS, {"ldw_modalities": ("visual", "haptic")}, "pass", ()),
        (NO_ALERTS, {"ldw_modalities": ("visual",)}, NO_MEANS, ()),
        (NO_ALERTS, {"ldw_modalities": ("haptic",)}, "pass", ("spatial_warning",)),
        (ONLY_LAMP, {"ldw_modalities": ("visual", "audible")}, NO_MEANS, ()),
    ],
)
def test_a_warning_has_two_means_or_one_that_shows_the_side(means, declared, expected, awaiting):
    trace = warning(0.0, **means)
    assert verdict("warn-left-fast", trace, declared) == expected
    assert run("warn-left-fast", trace, declared).awaiting == awaiting


@pytest.mark.parametrize(
    ("lamp", "request_size", "expected"), [(1, 1, "pass"), (0, 1, "invalid"), (1, 0, "invalid")]
)
def test_an_intervention_that_steers_is_a_haptic_warning(lamp, request_size, expected):
    trace = keeping(0.1, 0.4, 70)
    elk = trace["elk"]
    more = {"alert_intervention": lamp, "steer_request": -request_size, "ldw": 0, "alert_visual": 0}
    channels = {name: elk.with_values(size * elk.values) for name, size in more.items()}
    trace = Trace({**trace.channels, **channels})
    declared = {"spatial_warning": False, "ldw_modalities": ("visual",)}
    assert verdict("warn-left-fast", trace, declared) == expected


@pytest.mark.parametrize(
    ("steering", "lamp", "met"),
    [
        *(((6, 8), [(6.3, 8)], True), ((6, 8), [(6.31, 8)], False)),
        *(((6, 8), [(6, 7.9)], True), ((6, 8), [(6, 7.89)], False)),
        *(
            ((6, 6.5), [(6, 7.01)], True),
            ((6, 6.5), [(6, 7)], True),
            ((6, 6.5), [(6, 6.99)], False),
        ),
        *(((6, 9), [(6, 7), (8, 9)], False), ((6, 8), [], False)),
    ],
)
def test_the_lamp_lights_at_once_throughout_and_for_a_second(steering, lamp, met):
    assert verdict("lamp", interventions([steering], lamp)) == ("pass" if met else "fail 3.6.4.1")


@pytest.mark.parametrize(("lasts", "expected"), [(1.0, "pass"), (0.6, "fail 3.6.4.1")])
def test_a_flashing_lamp_may_end_in_its_pause_but_not_early(lasts, expected):
    trace = interventions([(6, 6.5)], [(6, 6 + lasts)], blink=BLINK)
    assert verdict("lamp", trace) == expected
    assert run("lamp", trace).marginal == (expected == "pass")


@pytest.mark.parametrize(
    ("sound", "met"),
    [
        *(([(15.99, 20)], True), ([(16, 20)], True), ([(16.01, 20)], False)),
        *(([(15, 19.9)], True), ([(15, 19.89)], False), ([(15, 17), (18, 20)], False)),
        *(([(6, 7), (15, 20)], True), ([(6, 7), (17, 20)], False), ([(6, 7)], False), ([], False)),
    ],
)
@pytest.mark.parametrize("side", Side)
def test_a_long_intervention_sounds_from_10_s_to_its_end(sound, met, side):
    trace = interventions(LONG, sound=sound, side=side)
    assert verdict("long", trace) == ("pass" if met else "fail 3.6.4.1.1")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(
            ({"third": 12.01}, "pass"),
            ({"third": 12}, "pass"),
            ({"third": 11.99}, "fail 3.6.4.1.2"),
        ),
        ({"third": 12, "blink": BLINK}, "pass"),
        ({"third": 11, "blink": BLINK}, "fail 3.6.4.1.2"),
        *(({"second": 0}, "fail 3.6.4.1.2"), ({"third": 0}, "fail 3.6.4.1.2")),
        *(({"last": 186, "hz": 10}, "pass"), ({"last": 186.1, "hz": 10}, "invalid")),
        ({"lamp": [(6, 8), (60, 62)]}, "fail 3.6.4.1"),
        ({"second": 31}, "invalid"),
        ({"second": 0, "driver_torque": [(30, 32)]}, "invalid"),
        ({"second": 0, "indicator_left": [(28, 32)]}, "invalid"),
        ({"kmh": 69}, "invalid"),
        ({"steer_request": []}, "invalid"),
        ({"dtle_left": lambda _: 0.9, "dtle_right": None}, "invalid"),
        ({"elk": None}, "pass"),
        ({"alert_audible": None}, "error"),
    ],
)
def test_the_third_sound_in_180_s_is_10_s_longer_than_the_second(changes, expected):
    assert verdict("repeated", made.repeated(**changes)) == expected


def test_what_a_recording_cannot_show_is_no_pass_and_no_failure():
    assert verdict("long", interventions([(6, 15.9)], sound=[(15, 16)])) == "invalid"
    assert verdict("long", HONEST["long"].cut(0, 18)) == "invalid"
    assert verdict("repeated", made.repeated().cut(0, 50)) == "invalid"
    assert verdict("repeated", made.repeated().cut(0, 68)) == "invalid"
    assert verdict("override", override().cut(0, 7.6)) == "invalid"
    assert verdict("switch-off", made.switch_off(end=24)) == "invalid"
    assert verdict("power-on", made.power_on([], end=5)) == "invalid"


@pytest.mark.parametrize(
    ("case", "trace", "line"),
    [
        ("lamp", interventions([(6, 8)], []), "alert_intervention"),
        ("long", interventions(LONG), "alert_audible"),
        ("power-on", made.power_on([]), "alert_visual"),
        ("switch-off", made.switch_off(elks_off=[]), "elks_off"),
    ],
)
def test_a_quiet_line_that_was_never_seen_to_work_is_an_error(case, trace, line):
    assert verdict(case, replace(trace, unproven=frozenset({line}))) == "error"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(({"force": 49.9}, "pass"), ({"force": 50.1}, "fail 3.6.3.1")),
        *(({"force": 49.9, "side": RIGHT}, "pass"), ({"force": 51, "hz": 10}, "fail 3.6.3.1")),
        # A ramp of 0.4 s loses half in 0.2 s.
        *(({"fade": 0.41}, "pass"), ({"fade": 0.4}, "pass"), ({"fade": 0.39}, "fail 3.6.3.1")),
        ({"fade": 0.01, "hz": 10}, "fail 3.6.3.1"),
        ({"steer_active": [(5, 7.5)]}, "fail 3.6.3.1"),
        *(({"force": 0}, "invalid"), ({"force": -30}, "invalid")),
        ({"dtle_left": lambda time: 1 - 0.3 * (time - 3).clip(0, 3)}, "invalid"),
        *(({"driver_torque": None}, "error"), ({"steer_request": None}, "error")),
    ],
)
def test_an_override_takes_50_n_at_most_and_the_support_fades(changes, expected):
    assert verdict("override", override(**changes)) == expected


def test_the_force_is_the_torque_over_the_radius_of_the_rim():
    result = run("override", override(force=40), rim_radius=0.14)
    assert result.measurements["override_force"].value == pytest.approx(40 * 0.185 / 0.14, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(({"lamp": [(7, 8)]}, "pass"), ({"lamp": [(7.01, 8)]}, "fail 3.5.3.2")),
        *(({"lamp": [(0.5, 1.5)]}, "fail 3.5.3.2"), ({"speed": lambda _: 3}, "invalid")),
        *(({"ignition": [(0, 99)]}, "invalid"), ({"ignition": [(2, 5), (6, 99)]}, "error")),
    ],
)
def test_the_warning_lamp_lights_at_power_on(changes, expected):
    assert verdict("power-on", made.power_on(**changes)) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(({"telltale": []}, "fail 3.2.3"), ({"blink": BLINK}, "fail 3.2.3")),
        ({"telltale": [(9, 12)]}, "fail 3.2.3"),
        ({"telltale": [(9, 15), (18, 23)]}, "pass"),
        ({"telltale": [(9, 15), (18, 23.1)]}, "fail 3.2.1.1"),
        ({"telltale": [(9, 15), (26, 99)]}, "fail 3.2.1.1"),
        ({"telltale": [(4, 15)]}, "invalid"),
        ({"switched_off": None}, "pass"),
        ({"switched_off": None, "blink": BLINK}, "fail 3.2.3"),
        ({"switched_off": None, "telltale": []}, "invalid"),
    ],
)
def test_the_tell_tale_is_constant_and_gone_after_the_next_ignition(changes, expected):
    assert verdict("switch-off", made.switch_off(**changes)) == expected


def asleep(trace, name, start, end):
    channel = trace[name]
    awake = channel.take((channel.time < start) | (channel.time >= end))
    return Trace({**trace.channels, name: awake})


def test_the_check_of_the_lamps_counts_from_the_first_frame_of_an_ecu_that_boots_slowly():
    assert verdict("power-on", asleep(made.power_on([(8, 9)]), "alert_visual", 0, 8)) == "pass"
    slow = made.switch_off([(9, 15), (22, 25)], end=32)
    assert verdict("switch-off", asleep(slow, "elks_off", 15, 22)) == "pass"


@pytest.mark.parametrize(
    ("declared", "expected", "awaiting"),
    [
        ({}, "pass", ("switches_reset",)),
        ({"switches_reset": True}, "pass", ()),
        ({"switches_reset": False}, "fail 3.2.1.1", ()),
    ],
)
def test_where_the_bench_sends_the_switches_their_return_rests_on_a_declaration(
    declared, expected, awaiting
):
    trace = made.reinstated(warning(0.0), switches_sent=lambda _: 1)
    result = run("reinstated-warn", trace, declared)
    assert (verdict("reinstated-warn", trace, declared), result.awaiting) == (expected, awaiting)
    assert result.facts["declared 3.2.1.1"]


def test_a_drift_shows_the_function_back_only_after_a_switch_off():
    trace = made.reinstated(warning(0.0), switched_off=[])
    assert verdict("reinstated-warn", trace) == "invalid"
    assert verdict("reinstated-warn", made.reinstated(warning(None))) == "fail"
