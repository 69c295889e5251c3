from dataclasses import replace

import pytest

from evaluation import Body, Footprint, Settings, Side, Verdict, judge, score
from evaluation.protocols.side import SIDE
from evaluation.settings import Declarer
from tests.evaluation.formula_traces import BIKE, EVER, Overtake, cut, mirrored, spoiled

PASS, FAIL, INVALID, ERROR = Verdict.PASS, Verdict.FAIL, Verdict.INVALID, Verdict.ERROR
SLOW, FAST = Overtake(60, 70), Overtake(60, 120, behind=160)
DOOR = Overtake(0, 30, BIKE, behind=50, gap=1.0)
GOOD = [(SLOW.b - 1, SLOW.d)]
STEP = 0.003


def run(trace, case="bsd-car-70"):
    return judge(SIDE.case(case), trace, Settings())


@pytest.mark.parametrize(
    ("on", "off", "verdict"),
    [
        (SLOW.a + STEP, SLOW.d, PASS),
        (SLOW.a - STEP, SLOW.d, FAIL),
        (SLOW.b + 0.3 - STEP, SLOW.d, PASS),
        (SLOW.b + 0.3 + STEP, SLOW.d, FAIL),
        (SLOW.b, SLOW.c + STEP, PASS),
        (SLOW.b, SLOW.c - STEP, FAIL),
        (SLOW.b, SLOW.d + 1 - STEP, PASS),
        (SLOW.b, SLOW.d + 1 + STEP, FAIL),
        (0, SLOW.d, FAIL),
        (SLOW.b, EVER, FAIL),
    ],
)
def test_the_warning_starts_and_ends_within_the_windows_of_lines_a_to_d(on, off, verdict):
    assert run(SLOW.trace(bsd_left=[(on, off)])).verdict is verdict


@pytest.mark.parametrize(
    ("ttc", "verdict"),
    [(7.5 + STEP, FAIL), (7.5 - STEP, PASS), (3.2 + STEP, PASS), (3.2 - STEP, FAIL)],
)
@pytest.mark.parametrize("changes", [{}, {"tv1_speed": None}])
def test_at_120_the_start_window_runs_from_ttc_7_5_to_3_2(ttc, verdict, changes):
    trace = FAST.trace(bsd_left=[(FAST.at(0) - ttc, FAST.d)], **changes)
    assert run(trace, "bsd-car-120").verdict is verdict


@pytest.mark.parametrize(
    ("spans", "verdict"),
    [
        ([(SLOW.b - 1, SLOW.b), (SLOW.b + 0.1, SLOW.d)], FAIL),
        ([(SLOW.b, SLOW.c + 0.1), (SLOW.c + 0.5, SLOW.d)], PASS),
        ([*GOOD, (SLOW.d + 2, SLOW.d + 2.1)], FAIL),
        ([(1, 1.01), *GOOD, (SLOW.d + 2, SLOW.d + 2.01)], PASS),
        ([(1, 1.03), *GOOD], FAIL),
        ([], FAIL),
    ],
    ids=["dropout", "dropout past C", "on again", "glitches", "early blip", "none"],
)
def test_gaps_and_stray_pulses(spans, verdict):
    assert run(SLOW.trace(bsd_left=spans)).verdict is verdict


def test_a_blinking_lamp_is_one_warning_only_where_it_is_listed_as_pulsed():
    blinks = [(SLOW.b + n / 2, SLOW.b + n / 2 + 0.25) for n in range(8)]
    trace = SLOW.trace(bsd_left=blinks)
    assert run(trace).verdict is FAIL
    assert run(replace(trace, pulsed=frozenset({"bsd_left"}))).verdict is PASS
    assert run(SLOW.trace(alert_visual=blinks)).verdict is PASS


def test_the_side_is_the_targets_and_the_other_lamp_earns_nothing():
    assert run(mirrored(SLOW.trace(bsd_left=GOOD))).side is Side.RIGHT
    assert "right only" in run(SLOW.trace(bsd_left=[], bsd_right=GOOD)).reason
    assert run(SLOW.trace(bsd_right=GOOD, alert_visual=GOOD)).verdict is FAIL
    assert run(SLOW.trace(bsd_left=[], alert_audible=GOOD)).verdict is FAIL


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("speed", 60.99 / 3.6, 61.01 / 3.6),
        ("tv1_speed", 69.01 / 3.6, 68.99 / 3.6),
        ("tv1_y", 1.781 + 0.501, 1.781 + 0.499),
        ("tv1_y", 1.781 + 2.999, 1.781 + 3.001),
    ],
)
def test_a_run_outside_a_tolerance_is_invalid(name, inside, outside):
    verdicts = [run(SLOW.trace(bsd_left=GOOD, **{name: v})).verdict for v in (inside, outside)]
    assert verdicts == [PASS, INVALID]


def test_tolerances_hold_only_through_the_windows_and_where_recorded():
    trace = SLOW.trace(bsd_left=GOOD, speed=lambda t, v: v + 2 * (t < SLOW.a - 0.1), tv1_speed=None)
    assert (run(trace).verdict, run(trace).not_checked) == (PASS, ("tv1_speed",))
    assert run(cut(trace, start=SLOW.a - 0.2)).verdict is PASS


@pytest.mark.parametrize(
    ("spoil", "verdict", "reason"),
    [
        (lambda t: cut(t, end=SLOW.d + 0.9), INVALID, "ends before"),
        (lambda t: cut(t, end=SLOW.b - 2), INVALID, "ends before"),
        (lambda t: cut(t, start=SLOW.a + 0.1), INVALID, "starts inside"),
        (lambda t: cut(t, start=SLOW.b), INVALID, "starts inside"),
        (lambda t: spoiled(t, "tv1_x", SLOW.a - 0.1, SLOW.a + 0.1), ERROR, "tv1_x has no value"),
        (lambda t: spoiled(t, "bsd_left", SLOW.b, SLOW.b + 0.2, gap=True), ERROR, "gap"),
        (lambda t: replace(t, vehicle=None), ERROR, "length"),
        (lambda t: replace(t, vehicle=Body(4.8, 1.85)), ERROR, "eye_from_front"),
        (lambda t: SLOW.trace(), ERROR, "bsd_left"),
        (lambda t: SLOW.trace(bsd_left=GOOD, tv1_y=None), ERROR, "tv1_y"),
    ],
)
def test_a_recording_that_cannot_show_the_outcome_says_why(spoil, verdict, reason):
    result = run(spoil(SLOW.trace(bsd_left=GOOD)))
    assert result.verdict is verdict
    assert reason in result.reason


def test_a_dark_lamp_whose_line_was_never_seen_to_work_is_no_failure():
    dark = replace(SLOW.trace(bsd_left=[]), unproven=frozenset({"bsd_left"}))
    assert run(dark).verdict is ERROR
    confirmed = replace(SLOW.trace(bsd_left=[], bsd_left_can=[]), unproven=dark.unproven)
    assert run(confirmed).verdict is FAIL


def test_a_longer_target_crosses_line_b_sooner():
    trace = SLOW.trace(bsd_left=[(SLOW.b + 0.25, SLOW.d)])
    longer = replace(trace, targets={"tv1": Footprint(4.5, 1.8)})
    assert (run(trace).verdict, run(longer).verdict) == (PASS, FAIL)


def test_dow_allows_at_most_1_5_m_between_the_sides():
    traces = (DOOR.trace(dow=[(DOOR.b, DOOR.d)], tv1_y=1.32 + gap) for gap in (1.499, 1.501))
    assert [run(trace, "dow-30-front").verdict for trace in traces] == [PASS, INVALID]


def test_bsd_needs_two_passes_on_each_side():
    left = run(SLOW.trace(bsd_left=GOOD))
    right, failed = replace(left, side=Side.RIGHT), run(SLOW.trace(bsd_left=[]))

    def case(*runs):
        return score(SIDE, {"bsd-car-70": runs}, Settings()).case("bsd-car-70")

    assert case(left, left, left, right).verdict is Verdict.INCOMPLETE
    assert case(left, left, right, right).points == 3
    assert case(left, failed, right, right).verdict is FAIL


@pytest.mark.parametrize(
    ("lamp", "declared", "points", "by"),
    [
        ("timely", {}, 1.5, Declarer.BENCH),
        ("dark", {"dow_rear_independent": True}, 1, Declarer.BENCH),
        ("late", {"dow_rear_independent": True}, 1, Declarer.BENCH),
        ("unrecorded", {"dow_rear_independent": True}, 1.5, Declarer.USER),
        ("unrecorded", {}, 1, Declarer.USER),
    ],
)
def test_the_rear_warning_is_measured_where_recorded_else_declared(lamp, declared, points, by):
    runs = {}
    for kmh in (15, 30):
        way = Overtake(0, kmh, BIKE, behind=50, gap=1.0)
        timely = [(way.b, way.d)]
        rear = {"timely": timely, "dark": [], "late": [(way.b + 0.4, way.d)]}.get(lamp)
        runs[f"dow-{kmh}-rear"] = [run(way.trace(dow=timely, dow_rear=rear), f"dow-{kmh}-rear")] * 2
    result = score(SIDE, runs, Settings(declared=declared))
    assert (result.points, result.declared[1].by) == (points, by)
