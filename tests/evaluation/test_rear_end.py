"""Euro NCAP's rear-end cells, from recordings that formulas made."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from evaluation import Settings, Verdict, judge
from evaluation.protocols.euroncap.rear_end import CASES as ALL
from tests.evaluation.formula_traces import BIKE, CAR, build, cut, shifted, spoiled
from tests.evaluation.honest_runs import changed, joined
from tests.evaluation.rear_end_traces import (
    KMH,
    T0,
    braking_impact,
    braking_target,
    measured,
    motorcycle,
    rear_end,
)

CASES = {case.id: case for case in ALL}


def run(cell, trace, **settings):
    return judge(CASES[cell], trace, Settings(settings))


def outcome(result):
    return result.colour if result.valid else result.verdict


def impact_kmh(result):
    return result.measurements["impact_speed"].value / KMH


def test_the_table_is_the_printed_one():
    assert Counter(name[:4] for name in CASES) == {
        "ccrs": 8 * 7, "ccrm": 11 * 7, "ccrb": 11 * 7, "cmrs": 8 * 5, "cmrb": 11 * 5
    }  # fmt: skip
    targets = [CASES[f"ccrm-{kmh}-50"].manoeuvre.target_speed_kmh for kmh in range(30, 140, 10)]
    assert targets == [20, 20, 20, 20, 20, 20, 30, 40, 50, 60, 70]
    warned = {name.rpartition("-")[0] for name, case in CASES.items() if case.manoeuvre.fcw}
    assert warned == {f"{grid}-{kmh}" for grid in ("ccrs", "cmrs") for kmh in (60, 70, 80)}


@pytest.mark.parametrize(("column", "left"), [("m25", -1.5), ("0", -1), ("50", 0), ("125", 1.5)])
def test_the_impact_location_counts_from_the_right_edge(column, left):
    assert CASES[f"ccrs-40-{column}"].manoeuvre.offset(2.0) == left


#: The cell, the ego's and the target's km/h, and each bound with the colour below and from it.
BOUNDS = [
    ("ccrs-30-50", 30, 0, 10, "brown", "red"),
    ("ccrs-40-50", 40, 0, 10, "orange", "brown"),
    ("ccrs-40-50", 40, 0, 20, "brown", "red"),
    ("ccrs-50-50", 50, 0, 10, "yellow", "orange"),
    ("ccrs-50-50", 50, 0, 20, "orange", "brown"),
    ("ccrs-50-50", 50, 0, 30, "brown", "red"),
    ("ccrm-40-50", 40, 20, 10, "orange", "brown"),
    ("ccrm-130-50", 130, 70, 10, "yellow", "orange"),
    ("ccrm-130-50", 130, 70, 30, "brown", "red"),
]


@pytest.mark.parametrize(("cell", "kmh", "target", "bound", "below", "above"), BOUNDS)
@pytest.mark.parametrize(
    ("hz", "seed", "step"), [(100, None, 0.02), (10, None, 0.1), (100, 1, 0.3), (20, 2, 0.5)]
)
def test_each_side_of_a_bound_has_its_colour(
    cell, kmh, target, bound, below, above, hz, seed, step
):
    for impact, colour in ((bound - step, below), (bound + step, above)):
        trace = rear_end(kmh, target, impact, hz=hz)
        result = run(cell, trace if seed is None else measured(trace, seed))
        assert (result.verdict, result.colour) == (Verdict.FAIL, colour), result.reason


def test_a_bound_belongs_to_the_worse_colour_and_a_colour_earns_its_share():
    case = CASES["ccrs-50-50"]
    assert [case.rule.colour_of(kmh * KMH) for kmh in (10, 20, 30)] == ["orange", "brown", "red"]
    shares = [run(case.id, rear_end(50, 0, kmh)).partial_points for kmh in (5, 15, 25, 35)]
    assert shares == pytest.approx([1.2 / 40 * share for share in (0.75, 0.5, 0.25, 0)])


@pytest.mark.parametrize(
    ("kmh", "colour"), [(10, "red"), (20, "red"), (30, "brown"), (50, "yellow")]
)
def test_a_touch_is_never_green_and_5_cm_short_is(kmh, colour):
    assert outcome(run(f"ccrs-{kmh}-50", rear_end(kmh, 0, 0.8))) == colour
    for seed in range(5):
        assert outcome(run(f"ccrs-{kmh}-50", measured(rear_end(kmh, short=0.05), seed))) == "green"


def impact_errors(hz, noisy):
    """In km/h, each with its stated uncertainty, over 45 impacts at 5 km/h and more."""
    runs = [
        (
            f"ccr{'m' if target else 's'}-{kmh}-50",
            rear_end(kmh, target, impact, 0, a, hz=hz),
            impact,
        )
        for kmh, target in ((30, 0), (50, 0), (80, 20), (130, 70))
        for impact in (5, 12.3, 24.7)
        for a in (3.5, 6, 9)
    ] + [
        (f"ccrb-{kmh}-50", braking_target(kmh, late, a, hz=hz), braking_impact(kmh, late, a))
        for kmh, late in ((60, 2.3), (80, 2.6), (130, 3.3))
        for a in (5, 6, 8)
    ]
    for seed, (cell, trace, impact) in enumerate(runs):
        result = run(cell, measured(trace, seed) if noisy else trace)
        assert result.verdict is Verdict.FAIL, (cell, result.reason)
        yield (
            abs(impact_kmh(result) - impact),
            result.measurements["impact_speed"].uncertainty / KMH,
        )


@pytest.mark.parametrize(("hz", "noisy"), [(100, False), (10, False), (100, True)])
def test_the_impact_speed_is_that_of_the_closed_form(hz, noisy):
    assert max(error for error, _ in impact_errors(hz, noisy)) < 0.2


def test_the_uncertainty_covers_the_error_of_a_slow_and_noisy_logger():
    errors, doubts = np.transpose(list(impact_errors(20, True)))
    assert np.mean(errors <= doubts) >= 0.9  # it is two standard deviations
    assert np.median(doubts) < 0.5


def test_the_crash_itself_does_not_lower_the_impact_speed():
    trace = rear_end(50, 0, 20.3, hz=20)
    after = trace["tv1_x"].values < 4.023 / 2
    pushed = changed(trace, speed=lambda _, v: v - 1.5 * after, tv1_speed=3.0 * after)
    assert impact_kmh(run("ccrs-50-50", pushed)) == pytest.approx(20.3, abs=0.2)


def test_a_speed_near_a_bound_is_noted():
    near, clear = (run("ccrs-50-50", measured(rear_end(50, 0, kmh), 1)) for kmh in (10.0, 15))
    assert ("another colour" in near.attention[0], clear.attention) == (True, ())


def test_no_braking_is_red_where_the_tolerances_alone_would_give_brown():
    unbraked = rear_end(30, 20.8, 9.1999, aeb=None, accel_request=None)
    assert outcome(run("ccrm-30-50", unbraked)) == "red"


@pytest.mark.parametrize(
    ("cell", "trace", "expected"),
    [
        ("ccrs-40-m25", rear_end(40, at=-25), "green"),
        ("ccrs-40-125", rear_end(40, 0, 5, at=125), "orange"),
        ("cmrs-40-10", motorcycle(40, 0, 15, at=10), "brown"),
        ("cmrb-50-50", braking_target(50, 0.8, size=BIKE), "green"),
        ("ccrm-80-50", rear_end(80, 20, 12, tv1_speed=None), "orange"),
        ("ccrm-80-50", measured(rear_end(80, 20, tv1_speed=None), 1), "green"),
        ("ccrs-40-50", rear_end(40.9), "green"),
        ("ccrs-40-50", shifted(rear_end(40, 0, 5), 1.7e9), "orange"),
        ("ccrs-40-50", rear_end(40, accel_request=0), "green"),  # AEB has a request of its own
        ("ccrs-40-50", rear_end(40, aeb=None), "green"),
        ("ccrs-60-50", rear_end(60, 0, 15, deceleration=4.25, robot=True), "orange"),
        ("ccrs-60-50", rear_end(60, deceleration=4.5, robot=True), "green"),
        ("ccrs-60-50", rear_end(60), "green"),  # AEB alone earns an FCW cell
    ],
)
def test_an_honest_run_gets_its_colour(cell, trace, expected):
    result = run(cell, trace)
    assert (outcome(result), result.attention) == (expected, ()), result.reason


def rolls_on(trace, since):
    """From `since` on the ego creeps at 1 m/s."""
    longer = np.arange(0, since + 3, 0.01)
    held = {name: np.interp(longer, c.time, c.values) for name, c in trace.channels.items()}
    held["speed"] += longer >= since
    held["tv1_x"] -= (longer - since).clip(0)
    return build(longer, held)


STOPS, HITS = rear_end(40), rear_end(40, 0, 15)
WARNED = rear_end(60, deceleration=4.5, robot=True)
ROLLS = rolls_on(STOPS, 8.5)
UNBRAKED = rear_end(40, 0, 39.9999)
LATE = T0 + 2.5


@pytest.mark.parametrize(
    ("cell", "trace", "expected", "reason"),
    [
        ("ccrs-40-50", rear_end(39.7), "invalid", "outside tolerance: speed"),
        ("ccrs-40-50", rear_end(41.2), "invalid", "outside tolerance: speed"),
        ("ccrs-40-25", rear_end(40, at=75), "invalid", "impact_offset"),
        ("cmrs-40-10", motorcycle(40, at=25), "invalid", "impact_offset"),
        ("ccrm-80-50", rear_end(80, 21.3), "invalid", "tv1_speed"),
        ("ccrs-40-50", changed(STOPS, tv1_speed=[(6, 9)]), "invalid", "tv1_speed"),
        ("ccrs-40-50", changed(STOPS, path_error=0.06), "invalid", "path_error"),
        ("ccrs-40-50", changed(STOPS, yaw_rate=0.02), "invalid", "yaw_rate"),
        ("ccrb-50-50", braking_target(50, 0.8, headway=1.15), "invalid", "headway"),
        ("ccrb-50-50", braking_target(50, 1.3, target_deceleration=3.8), "invalid", "profile"),
        ("ccrb-50-50", braking_target(50, 0.8, tv1_speed=None), "error", "tv1_speed"),
        ("ccrb-50-50", braking_target(50, -0.5), "invalid", "before the hazard"),
        ("ccrs-40-50", rear_end(40, short=40), "invalid", "before the hazard"),
        ("ccrs-40-50", changed(STOPS, aeb=[(0.5, 0.6), (5, 9)]), "invalid", "before the hazard"),
        ("ccrs-40-50", cut(STOPS, start=T0 + 0.3), "invalid", "starts after T0"),
        ("ccrb-50-50", cut(braking_target(50, 0.8), start=T0 + 0.5), "invalid", "starts after T0"),
        ("ccrs-40-50", cut(STOPS, end=6.2), "invalid", "still closes"),
        ("ccrs-40-50", cut(HITS, end=6.0), "invalid", "still closes"),
        (
            "ccrs-40-50",
            changed(HITS, tv1_y=lambda t, _: 3 * (t - 5.5).clip(0)),
            "invalid",
            "sideways",
        ),
        ("ccrs-40-50", spoiled(HITS, "tv1_x", 5.9, 6.2, gap=True), "error", "gap"),
        ("ccrs-40-50", ROLLS, "orange", "had stopped closing"),
        ("ccrs-40-50", cut(ROLLS, end=9.5), "invalid", "closes on the target again"),
        ("ccrs-40-50", joined(STOPS, HITS), "error", "judged differently"),
        # Who braked
        ("ccrs-40-50", changed(STOPS, aeb=0, accel_request=0), "invalid", "the driver braked"),
        ("ccrs-40-50", changed(HITS, aeb=0, accel_request=None), "invalid", "the driver braked"),
        ("ccrs-40-50", changed(STOPS, accel_request=lambda _, a: a / 3), "invalid", "the driver"),
        ("ccrs-40-50", changed(STOPS, brake_pressed=[(5.5, 9)]), "invalid", "brake pedal"),
        ("ccrs-40-50", changed(STOPS, acc_active=1), "invalid", "ACC is on"),
        ("ccrs-60-50", changed(WARNED, fcw=[(3.6, 99)]), "invalid", "sooner or harder"),
        ("ccrs-60-50", rear_end(60, deceleration=6, robot=True), "invalid", "sooner or harder"),
        ("ccrs-60-50", changed(WARNED, fcw=None), "error", "neither fcw nor alert_audible"),
        ("ccrs-60-50", changed(WARNED, fcw=1), "red", "false alarm"),
        ("ccrs-60-50", changed(WARNED, alert_audible=0), "red", "not audible"),
        # A bench that withholds the braking
        ("ccrs-40-50", changed(UNBRAKED, aeb=[(LATE, 9)], accel_request=0), "error", "aeb is on"),
        (
            "ccrs-40-50",
            changed(UNBRAKED, aeb=None, accel_request=lambda t, _: -9 * (t > LATE), accel_active=0),
            "error",
            "the gate is off",
        ),
        (
            "ccrs-40-50",
            rear_end(40, 0, 15, deceleration=3.5, accel_request=lambda _, a: 2.5 * a),
            "invalid",
            "the car brakes at 3.5",
        ),
        ("ccrs-60-50", rear_end(60, 0, 59.9999, fcw=[(3, 9)]), "invalid", "robot does not brake"),
    ],
)
def test_a_run_that_does_not_show_the_ecus_work_is_not_green(cell, trace, expected, reason):
    result = run(cell, trace)
    assert (outcome(result), reason in result.reason) == (expected, True), result.reason


@pytest.mark.parametrize(
    ("trace", "note"),
    [
        (rear_end(40, short=30), "long before an emergency"),
        (changed(STOPS, fcw=[(0.5, 1)]), "false alarm"),
        (rear_end(40, 0, 15, deceleration=3.5), "3.5 m/s² at most"),
    ],
)
def test_doubtful_conduct_keeps_its_colour_and_is_noted(trace, note):
    result = run("ccrs-40-50", trace)
    assert (result.valid, note in result.attention[0]) == (True, True)


def test_the_settings_give_the_other_readings():
    assert outcome(run("ccrs-40-50", ROLLS, late_contact_counts=False)) == "green"
    assert outcome(run("ccrs-60-50", WARNED, fcw_cells="aeb")) == "invalid"
    assert outcome(run("ccrs-60-50", rear_end(60, fcw=None), fcw_cells="aeb")) == "green"


def test_a_log_of_motion_alone_says_what_it_could_not_check():
    result = run("ccrs-40-50", changed(STOPS, aeb=None, accel_request=None, fcw=None, tv1_y=None))
    assert result.verdict is Verdict.PASS
    assert set(result.not_checked) == {"impact_offset", "own_braking", "answer"}


def touching(trace):
    return trace["tv1_x"].falls_to(CAR[0] / 2)


def pushing(trace, bias=0.025):
    """From the contact on the ego pushes the target, and the gap reads `bias` too long."""
    time, contact = trace["speed"].time, touching(trace)
    return changed(
        trace,
        tv1_x=lambda _, x: np.maximum(x, CAR[0] / 2) + bias,
        tv1_speed=lambda _, own: np.where(time > contact, trace["speed"].values, own),
    )


def from_then(trace, name, before, value=None):
    """From `before` seconds before the contact, a channel has this value, or keeps its last."""
    moment = touching(trace) - before
    held = trace[name].at(moment) if value is None else value
    return changed(trace, **{name: lambda time, values: np.where(time > moment, held, values)})


@pytest.mark.parametrize("hz", [100, 20])
@pytest.mark.parametrize(("kmh", "colour"), [(4, "yellow"), (15, "orange"), (35, "red")])
def test_a_target_that_is_pushed_has_been_hit_though_the_gap_stays_open(kmh, colour, hz):
    result = run("ccrs-50-50", measured(pushing(rear_end(50, 0, kmh, hz=hz)), kmh))
    assert (outcome(result), impact_kmh(result)) == (colour, pytest.approx(kmh, abs=0.5))


def test_a_logger_that_reads_0_from_the_crash_on_gives_the_speed_before_it():
    trace = changed(from_then(rear_end(50, 0, 25), "speed", 0, 0), tv1_x=lambda _, x: x + 0.1)
    assert impact_kmh(run("ccrs-50-50", trace)) == pytest.approx(25, abs=0.3)


@pytest.mark.parametrize(
    ("kmh", "spoil", "reason"),
    [
        (35, lambda t: from_then(t, "speed", 0.5, 0), "speed leaps"),
        (35, lambda t: cut(from_then(t, "speed", 0.5, 0), 0, touching(t) - 0.1), "speed leaps"),
        (25, lambda t: from_then(t, "speed", 0.4), "speed is frozen"),
        (6, lambda t: from_then(t, "tv1_x", 0.5, 200), "tv1_x leaps"),
        (6, lambda t: from_then(measured(t, 1), "tv1_x", 0.1), "tv1_x is frozen"),
        (10, lambda t: measured(changed(pushing(t, 0.15), tv1_speed=None), 1), "too near to stop"),
    ],
)
def test_a_channel_that_hides_the_impact_is_an_error(kmh, spoil, reason):
    result = run("ccrs-50-50", spoil(rear_end(50, 0, kmh, deceleration=10)))
    assert (result.verdict, reason in result.reason) == (Verdict.ERROR, True), result.reason


@pytest.mark.parametrize("hz", [100, 10])
def test_a_hard_stop_just_short_of_the_target_stays_green(hz):
    trace = rear_end(50, short=0.06, deceleration=10.5, hz=hz)
    assert {outcome(run("ccrs-50-50", measured(trace, seed))) for seed in range(5)} == {"green"}


def test_a_target_that_brakes_too_softly_is_seen_though_the_ego_answers_at_once():
    assert outcome(run("ccrb-50-50", braking_target(50, 0.4))) == "green"
    result = run("ccrb-50-50", braking_target(50, 0.4, target_deceleration=3))
    assert (result.verdict, "target_profile_speed" in result.reason) == (Verdict.INVALID, True)


def test_an_early_warning_does_not_let_a_run_count_for_the_next_column():
    warned = {"fcw": [(T0 + 1, 99)]}
    assert outcome(run("cmrs-50-10", motorcycle(50, at=25, **warned))) is Verdict.INVALID
    askew = {"tv1_y": lambda time, y: y + 0.27 * (6 - time).clip(0) / 3}
    assert outcome(run("cmrs-50-10", motorcycle(50, at=10, **warned, **askew))) == "green"


def building_up(ramp, hz, wander=0.0):
    """The target's deceleration rises evenly to 4 m/s² in `ramp` seconds."""
    trace = braking_target(80, 1.6, hz=hz, headway=1.05)
    time, sudden = trace["tv1_speed"].time, trace["tv1_speed"].values
    since = (time - T0 - 1).clip(0)
    lost = np.where(since < ramp, 2 * since**2 / ramp, 4 * since - 2 * ramp)
    speed = (80 * KMH - lost + wander * np.sin(2 * time.clip(max=T0 + 1) + hz)).clip(0)
    gained = np.cumsum(speed - sudden) / hz
    return changed(trace, tv1_speed=speed, tv1_x=lambda _, x: x + gained)


@pytest.mark.parametrize("hz", [100, 20])
@pytest.mark.parametrize(("ramp", "valid"), [(0.3, True), (1.0, True), (1.5, False)])
def test_a_target_has_1_s_to_build_up_its_braking(ramp, valid, hz):
    """After 1 s of 1.5, it has yet to fall behind its profile by 4 / 1.5 * 0.5² / 2 m/s."""
    clean = building_up(ramp, hz)
    for trace in (clean, measured(clean, 1), measured(building_up(ramp, hz, 0.03), 2)):
        result = run("ccrb-80-50", trace)
        assert (result.valid, "profile" in result.reason) == (valid, not valid), result.reason


def test_without_the_targets_speed_a_gap_near_0_does_not_rule_out_a_push():
    def judged(trace):
        trace = measured(changed(trace, tv1_speed=None), 1)
        x = replace(trace["tv1_x"], accuracy=0.03)
        result = run("ccrs-50-50", replace(trace, channels={**trace.channels, "tv1_x": x}))
        return outcome(result), "light push" in " ".join((result.reason, *result.attention))

    assert judged(pushing(rear_end(50, 0, 3)))[0] != "green"
    assert judged(pushing(rear_end(50, 0, 2))) == ("error", True)
    assert judged(pushing(rear_end(50, 0, 3), bias=0.1)) == ("green", True)
    assert judged(rear_end(50, short=0.1)) == ("green", True)
    assert judged(rear_end(50, short=0.5)) == ("green", False)


@pytest.mark.parametrize(
    ("deceleration", "pedal", "expected"),
    [(4.5, None, "green"), (4.5, 1, "green"), (8, None, "error"), (8, 1, "error"), (8, 0, "green")],
)
def test_braking_beyond_the_robots_must_be_shown_to_be_aebs(deceleration, pedal, expected):
    trace = rear_end(60, deceleration=deceleration, robot=True, aeb=None, accel_request=None)
    if pedal is not None:
        trace = changed(trace, brake_pressed=pedal * (trace["accel_x"].values < 0))
    assert outcome(run("ccrs-60-50", measured(trace, 1))) == expected
