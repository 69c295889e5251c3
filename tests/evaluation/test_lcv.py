import math
from dataclasses import replace

import numpy as np
import pytest

from evaluation import Body, Channel, Footprint, RunResult, Settings, Side, Verdict, judge, score
from evaluation.contact import clearance
from evaluation.protocols.lcv import LCV
from evaluation.results import Limit, Measurement
from tests.evaluation.drift_traces import drift, warned
from tests.evaluation.formula_traces import EVER, Overtake, cut, mirrored, spoiled

PASS, FAIL, INVALID, ERROR = Verdict.PASS, Verdict.FAIL, Verdict.INVALID, Verdict.ERROR
WAY = Overtake(72, 80, behind=12)
HOLD = {"default_on": True, "no_single_press_off": True}


def run(case, trace, **values):
    return judge(LCV.case(case), trace, Settings(values))


def overtaken(nearest):
    """A drift at 0.4 m/s that turns back with `nearest` between the sides, as a car goes by."""
    trace = drift(rate=0.4, steady=0.8, lowest=nearest - 0.644, end=12)
    time = trace["speed"].time
    dtle = trace["dtle_left"].values
    target = {
        "tv1_x": (time - time[dtle.argmin()]) * 8 / 3.6 - 3,
        "tv1_y": dtle + 1.5 + 1.0,
        "tv1_speed": 0 * time + 80 / 3.6,
    }
    channels = {**trace.channels, **{name: Channel.of(time, v) for name, v in target.items()}}
    return replace(trace, channels=channels, vehicle=Body(5.5, 2.0))


@pytest.mark.parametrize(
    ("x", "y", "yaw", "distance"),
    [
        (5, 0, 0, 3),
        (-2, 3, 0, 1),
        (5, 6, 0, 5),
        (5, 0, math.pi / 2, 4),
        (-2, 4, math.pi / 4, 3 - 3 / math.sqrt(2)),
        (2.2, 3.2, -math.pi / 4, 2.2 * math.sqrt(2) - 1),
        (1.5, 0, 0, -0.5),
    ],
)
def test_clearance_is_the_distance_between_turned_rectangles(x, y, yaw, distance):
    box = Footprint(4, 2)
    assert clearance(box, box, x, y, yaw) == pytest.approx(distance)
    assert clearance(box, box, [x, x], [y, -y], [yaw, -yaw]) == pytest.approx([distance] * 2)


@pytest.mark.parametrize(("nearest", "verdict"), [(0.005, PASS), (-0.005, FAIL)])
def test_elk_passes_unless_the_footprints_touch(nearest, verdict):
    for trace in (overtaken(nearest), mirrored(overtaken(nearest))):
        result = run("elk-overtake-0.4", trace)
        assert result.verdict is verdict
        assert result.measurements["min_clearance"].value == pytest.approx(nearest, abs=1e-4)


def test_a_turned_target_touches_where_a_parallel_one_would_not():
    trace = overtaken(0.02)
    yaw = trace["tv1_x"].with_values(np.full(len(trace["tv1_x"]), 0.02))
    turned = replace(trace, channels={**trace.channels, "tv1_yaw": yaw})
    assert run("elk-overtake-0.4", turned).verdict is FAIL


def test_elk_is_undecided_until_the_target_has_passed_within_tolerance():
    trace = overtaken(0.3)
    assert run("elk-overtake-0.4", cut(trace, end=8.5)).verdict is INVALID
    assert run("elk-overtake-0.6", trace).verdict is INVALID
    assert run("elk-overtake-0.4", spoiled(trace, "tv1_y", 7, 7.5)).verdict is ERROR


@pytest.mark.parametrize(
    ("delay", "reading", "verdict"),
    [
        (0.297, "after", PASS),
        (0.303, "after", FAIL),
        (-0.303, "before", PASS),
        (-0.297, "before", FAIL),
    ],
)
def test_bsd_is_due_300_ms_from_entry_and_gives_both_margins(delay, reading, verdict):
    result = run("bsd-overtake", WAY.trace(bsd_left=[(WAY.b + delay, EVER)]), bsd_deadline=reading)
    margins = [result.measurements[f"margin_if_due_{r}"].value for r in ("after", "before")]
    assert result.verdict is verdict
    assert margins == pytest.approx([0.3 - delay, -0.3 - delay], abs=0.0011)


def test_bsd_has_no_earliest_moment_but_must_be_off_at_the_start():
    verdicts = [run("bsd-overtake", WAY.trace(bsd_left=[(on, EVER)])).verdict for on in (0.1, 0)]
    assert verdicts == [PASS, FAIL]


def test_bsd_without_its_deadline_on_record_is_invalid():
    for span in ({"end": WAY.b + 0.2}, {"start": WAY.b + 0.1}):
        assert run("bsd-overtake", cut(WAY.trace(bsd_left=[]), **span)).verdict is INVALID


@pytest.mark.parametrize(
    ("alerts", "verdict"),
    [(("audible", "visual"), PASS), (("audible", "haptic"), FAIL), (("visual",), FAIL)],
)
def test_ldw_must_be_audible_and_visual(alerts, verdict):
    trace = warned(0, *(f"alert_{a}" for a in alerts), side=Side.RIGHT, rate=0.4)
    assert run("ldw-right-0.4", trace).verdict is verdict


def passed(dtle=0.0):
    return RunResult(PASS, "", measurements={"warning_dtle": Measurement(Limit("", "m"), dtle)})


@pytest.mark.parametrize(
    ("dtles", "verdict"),
    [
        ((0.2, -0.1), PASS),
        ((0.2, -0.11), Verdict.INCOMPLETE),
        ((0.2, -0.11, -0.2), PASS),
        ((0.5, 0.1, -0.25), FAIL),
        ((None, 0.1, 0.1), PASS),
        ((None, 0.1, None, 0.1), FAIL),
    ],
)
def test_two_of_three_runs_must_pass_within_one_band(dtles, verdict):
    runs = [RunResult(FAIL, "") if dtle is None else passed(dtle) for dtle in dtles]
    assert score(LCV, {"ldw-left-0.2": runs}, Settings()).case("ldw-left-0.2").verdict is verdict


def scored(lost=(), **declared):
    runs = {c.id: [RunResult(FAIL, "") if c.id in lost else passed()] * 2 for c in LCV.cases}
    return score(LCV, runs, Settings(declared=declared))


@pytest.mark.parametrize(
    ("drifts", "others", "points", "grade"),
    [
        (0, "elk-overtake-0.4 elk-overtake-0.6", 20, "G"),
        (2, "elk-overtake-0.4", 19.5, "A"),
        (5, "", 17.5, "A"),
        (4, "bsd-overtake", 17, "M"),
        (5, "elk-overtake-0.4", 15, "M"),
        (7, "", 14.5, "P"),
    ],
)
def test_the_grade_follows_table_2(drifts, others, points, grade):
    result = scored([c.id for c in LCV.cases[:drifts]] + others.split(), **HOLD)
    assert (result.points, result.grade) == (points, grade)


@pytest.mark.parametrize("name", HOLD)
def test_a_prerequisite_that_fails_makes_the_total_0_and_says_so(name):
    result = scored(**HOLD | {name: False})
    assert (result.points, result.grade) == (0, "P")
    assert name in result.notes[0]


def test_an_absent_declaration_leaves_the_score_incomplete_and_ungraded():
    result = scored(default_on=True)
    assert (result.points, result.complete, result.grade) == (25, False, None)
