"""No pass without evidence, and no honest recording lost for want of it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evaluation import (
    Body,
    Case,
    Channel,
    EvidenceRule,
    Hazard,
    Limit,
    Manoeuvre,
    Rule,
    Settings,
    Trace,
    Verdict,
    every_run,
    judge,
)
from evaluation.channels import FLAGS, UNITS
from tests.evaluation.formula_traces import build, clock, cut
from tests.evaluation.honest_runs import CASES, HONEST, changed, padded, resampled, run, with_noise

each_rule = pytest.mark.parametrize("case", HONEST)


def test_every_rule_and_manoeuvre_has_its_honest_recording():
    def kinds(cases):
        return {(type(case.rule), type(case.manoeuvre)) for case in cases}

    assert kinds(CASES[case] for case in HONEST) == kinds(CASES.values())
    assert all(isinstance(case.rule, EvidenceRule) for case in CASES.values())


@each_rule
def test_an_honest_recording_passes_with_nothing_doubtful_and_the_answer_checked(case):
    result = run(case, HONEST[case].trace)
    assert (result.verdict, result.attention) == (Verdict.PASS, ()), result.reason
    assert "answer" not in result.not_checked


@each_rule
@pytest.mark.parametrize("hz", [10, 20, 100])
def test_it_passes_at_any_rate_with_a_long_run_up_and_run_out_and_3_cm_of_noise(case, hz):
    trace = resampled(padded(HONEST[case].trace, 20, 20), hz)
    results = [run(case, each) for each in (trace, *(with_noise(trace, seed) for seed in range(4)))]
    assert [r.reason for r in results if r.verdict is not Verdict.PASS] == []


@each_rule
@pytest.mark.parametrize("way", ["other_case", "no_hazard", "no_answer"])
@settings(max_examples=4)
@given(size=st.floats(1, 2), hz=st.sampled_from([100, 20]), seed=st.none() | st.integers(0, 99))
def test_spoiled_in_any_of_the_three_ways_it_no_longer_passes(case, way, size, hz, seed):
    for spoil in getattr(HONEST[case], way):
        trace = resampled(spoil(HONEST[case].trace, size), hz)
        result = run(case, trace if seed is None else with_noise(trace, seed))
        assert result.verdict in (Verdict.INVALID, Verdict.FAIL)
        assert way != "other_case" or result.verdict is Verdict.INVALID
        assert result.partial_points == 0


def arbitrary(draw, time, name):
    size = draw.choice([1e-300, 1e-3, 1, 30, 1e9, 1e300])
    shapes = (
        0 * time,
        0 * time + size,
        draw.normal(0, size, len(time)),
        np.cumsum(draw.normal(0, size / 10, len(time))),
        size * np.linspace(*draw.normal(size=2), len(time)),
        1.0 * (np.cumsum(draw.normal(size=len(time))) > 0),
    )
    return shapes[-1 if name in FLAGS and draw.random() < 0.8 else draw.integers(len(shapes))]


def any_recording(draw, honest):
    """Noise alone seldom gets past a rule's first check, so most start from an honest one."""
    channels = dict(cut(resampled(honest, 20), *np.sort(draw.uniform(-15, 30, 2))).channels)
    if draw.random() < 0.2:
        channels = {}
    names = [*honest.channels, *draw.choice(list(UNITS), 3)]
    for name in draw.choice(names, draw.choice([1, 1, 2, 4, 30]) if channels else 30):
        steps = draw.exponential(draw.choice([1e-9, 0.05, 1e6]), draw.choice([0, 1, 2, 3, 200]))
        time = np.unique(np.cumsum(steps))
        if name in channels and draw.random() < 0.8:
            time = channels[name].time
        channels[str(name)] = Channel.of(time, arbitrary(draw, time, name))
    return Trace(channels, None if draw.random() < 0.1 else Body(4.8, 1.85, 2.3))


@each_rule
@settings(max_examples=40)
@given(seed=st.integers(0, 2**32))
def test_any_finite_recording_gets_a_verdict_from_the_rule_itself(case, seed):
    result = run(case, any_recording(np.random.default_rng(seed), HONEST[case].trace))
    assert not result.rule_fault, result.reason
    measured = (*result.measurements.values(), *result.tolerances.values())
    assert np.isfinite([*(m.value for m in measured), *result.events.values()]).all()


class Plain(Rule):
    def __str__(self):
        return "stops"

    def judge(self, sheet, manoeuvre):
        sheet.check(Limit("last_speed", "m/s", high=0.1), sheet.channel("speed").values[-1])


class Stops(EvidenceRule):
    __str__, assess = Plain.__str__, Plain.judge

    def check_case(self, sheet, run):
        sheet.holds(Limit("speed", "m/s", 9, 11), 0, 1)

    def hazard(self, sheet, run):
        seen = sheet.channel("tv1_x").falls_to(30)
        return seen and Hazard(seen, sheet.trace.end, ("accel_request",), idle_from=0)


STOPPING = build(
    time := clock(10, 100),
    {
        "speed": (10 - 2 * (time - 3).clip(0)).clip(0),
        "accel_request": -2.0 * (time > 3),
        "tv1_x": 40 - 4 * time,
    },
)


def judged(rule, trace=STOPPING):
    return judge(Case("own", Manoeuvre(), rule, every_run(1), 1, ""), trace, Settings())


@pytest.mark.parametrize(
    ("changes", "verdict", "reason"),
    [
        ({}, "pass", "last_speed"),
        ({"speed": lambda _, v: v / 2}, "invalid", "outside tolerance: speed"),
        ({"tv1_x": 40}, "invalid", "no hazard"),
        ({"accel_request": 0}, "invalid", "did not answer"),
        ({"accel_request": -2}, "invalid", "already acts"),
        ({"accel_active": 0}, "invalid", "did not answer"),
    ],
)
def test_a_new_rule_gets_all_three_checks_by_saying_what_its_case_is(changes, verdict, reason):
    result = judged(Stops(), changed(STOPPING, **changes))
    assert (result.verdict, reason in result.reason) == (verdict, True)


def test_an_answer_that_was_not_recorded_is_listed_as_not_checked():
    assert judged(Stops(), changed(STOPPING, accel_request=None)).not_checked == ("answer",)


def test_a_new_rule_cannot_leave_a_step_out():
    with pytest.raises(TypeError, match="hazard"):
        type("Forgetful", (EvidenceRule,), {"__str__": str, "check_case": id, "assess": id})()
    assert judged(type("Empty", (Stops,), {"check_case": lambda *_: None})()).rule_fault


def test_a_plain_rule_keeps_its_verdict_and_is_marked_as_showing_no_evidence():
    result = judged(Plain())
    assert (result.verdict, result.not_checked) == (Verdict.PASS, ("case", "hazard", "answer"))
    assert result.attention


def test_a_rule_that_raises_gives_an_error_that_blames_the_rule():
    result = judged(type("Broken", (Plain,), {"judge": lambda *_: 1 / 0})())
    assert (result.verdict, result.rule_fault) == (Verdict.ERROR, True)
    assert "scoring rule" in result.reason
    assert "ZeroDivisionError" in result.reason
