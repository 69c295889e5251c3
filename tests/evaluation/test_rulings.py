"""Each ruling's other reading changes the verdict that it is about."""

import pytest

from evaluation import Settings, Side, judge, score
from evaluation.protocols import BUILT_IN
from evaluation.protocols.cruise import CRUISE
from evaluation.protocols.lane import LANE
from evaluation.protocols.lcv import LCV
from evaluation.protocols.side import SIDE
from tests.evaluation.drift_traces import ARC_START, drift, warned, when
from tests.evaluation.formula_traces import EVER, Overtake, bend, lane_change, mirrored
from tests.evaluation.test_lane_runs import ERROR, FAIL, INVALID, PASS, plus

CASES = {case.id: case for protocol in BUILT_IN for case in protocol.cases}
CAR, VAN = Overtake(60, 70), Overtake(72, 80, behind=12)
IN_TIME = [(CAR.b - 1, CAR.d)]
SEEN_AND_HEARD = ("alert_audible", "alert_visual")


def lcv_drift(**changes):
    return drift(rate=0.4, lowest=0, **changes)


READINGS = [
    ("slowest_rate", 100, "ldp-left", drift(lowest=0, hz=50), PASS, INVALID),
    (
        "alerts_need_flag",
        False,
        "ldw-left",
        warned(0, "alert_audible", flags={"ldw": []}),
        FAIL,
        PASS,
    ),
    (
        "already_on_fails",
        False,
        "ldw-left",
        warned(0, flags={"alert_audible": [(0, 9)]}),
        FAIL,
        INVALID,
    ),
    ("already_on_fails", False, "bsd-car-70", CAR.trace(100, bsd_left=[(0, CAR.d)]), FAIL, INVALID),
    (
        "wrong_side_fails",
        False,
        "ldw-left",
        warned(0, "alert_audible", "ldw_right", flags={"ldw_left": []}),
        FAIL,
        PASS,
    ),
    (
        "wrong_side_fails",
        False,
        "bsd-car-70",
        CAR.trace(100, bsd_left=[], bsd_right=IN_TIME),
        FAIL,
        PASS,
    ),
    (
        "on_arc_valid",
        True,
        "ldp-left",
        drift(lowest=0, flags={"ldp": [(ARC_START + 1.4, 9)]}),
        INVALID,
        PASS,
    ),
    ("lcv_speed_tolerance_kmh", 2, "ldp-left-0.4", lcv_drift(speed=20.4), INVALID, PASS),
    ("lcv_path_tolerance", 0.2, "ldp-left-0.4", lcv_drift(path_error=plus(0.15)), INVALID, PASS),
    (
        "lcv_yaw_rate_tolerance_deg",
        2,
        "ldp-left-0.4",
        lcv_drift(yaw_rate=plus(-0.02)),
        INVALID,
        PASS,
    ),
    (
        "lcv_steering_rate_tolerance_deg",
        20,
        "ldp-left-0.4",
        lcv_drift(steering_rate=plus(0.3)),
        INVALID,
        PASS,
    ),
    (
        "lcv_path_tolerance",
        0.2,
        "ldp-left",
        drift(lowest=0, path_error=plus(0.15)),
        INVALID,
        INVALID,
    ),
    (
        "overtake_warning",
        "alerts",
        "bsd-car-70",
        CAR.trace(100, bsd_left=IN_TIME, alert_visual=[(CAR.b + 0.4, CAR.d)]),
        PASS,
        FAIL,
    ),
    (
        "overtake_warning",
        "alerts",
        "bsd-car-70",
        CAR.trace(100, bsd_left=IN_TIME, alert_visual=IN_TIME, alert_audible=[(0.5, 1)]),
        PASS,
        PASS,
    ),
    ("bsd_must_last", True, "bsd-overtake", VAN.trace(100, bsd_left=[(0.5, 1)]), PASS, FAIL),
    (
        "bsd_must_last",
        True,
        "bsd-overtake",
        VAN.trace(100, bsd_left=[(0.5, 1), (VAN.b, EVER)]),
        PASS,
        PASS,
    ),
    ("filter_lateral", False, "curve-100", bend(accel_y=plus(1, 7.995, 8.005)), PASS, FAIL),
    ("warned_leaving_earns", False, "curve-100", bend(leaves=8), ERROR, FAIL),
]


@pytest.mark.parametrize(
    ("name", "value", "case", "trace", "ours", "other"), READINGS, ids=[row[0] for row in READINGS]
)
def test_a_setting_selects_the_other_reading(name, value, case, trace, ours, other):
    assert judge(CASES[case], trace, Settings()).verdict is ours
    assert judge(CASES[case], trace, Settings({name: value})).verdict is other


def scored(protocol, traces, declared=None, **values):
    settings = Settings(values, declared or {})
    runs = {c: [judge(CASES[c], t, settings) for t in own] for c, own in traces.items()}
    return score(protocol, runs, settings)


def test_a_silent_hold_earns_what_its_setting_says():
    trace = lane_change(blocked=True, width=0, lane_change_warning=[])
    result = judge(CASES["lane-change-blocked"], trace, Settings({"silent_hold_points": 1.0}))
    assert (result.verdict, result.partial_points) == (FAIL, 1)


def test_a_failed_ldw_case_can_forfeit_its_credit():
    traces = {f"ldp-{side}": [drift(side, lowest=0)] * 2 for side in Side}
    traces["ldw-left"] = [warned(-0.4, "alert_audible", end=when(-0.8))]
    assert scored(LANE, traces).points == 8
    assert scored(LANE, traces, credit_survives_failure=False).points == 6


def test_one_lamp_only_warning_can_cost_a_van_all_its_ldw_points():
    traces = {
        "ldw-left-0.4": [warned(0, *SEEN_AND_HEARD, rate=0.4)] * 2,
        "ldw-left-0.6": [warned(0, "alert_visual", rate=0.6)],
    }
    assert scored(LCV, traces).points == 1.5
    voided = scored(LCV, traces, modality_voids_ldw=True)
    assert (voided.points, voided.open_points) == (0, 25 - 9)


def test_a_prerequisite_that_does_not_hold_leaves_no_points_open():
    result = scored(LCV, {"ldp-left-0.4": [lcv_drift()] * 2}, {"default_on": False})
    assert (result.points, result.open_points, result.grade) == (0, 0, None)


def test_with_more_cruise_runs_the_worst_gives_the_points():
    smooth, hard = bend(), bend(lateral=2.4)
    assert scored(CRUISE, {"curve-100": [smooth, hard]}).points == 1
    assert scored(CRUISE, {"curve-100": [smooth, hard]}, cruise_runs=2).points == 0.5
    assert scored(CRUISE, {"curve-100": [smooth]}, cruise_runs=2).points == 0
    with pytest.raises(ValueError, match="a whole number from 1"):
        CRUISE.resolve(Settings({"cruise_runs": 1.5}))


def test_two_runs_a_condition_can_be_read_as_one_a_side():
    left = CAR.trace(100, bsd_left=IN_TIME)
    traces = {"bsd-car-70": [left, mirrored(left)]}
    assert (scored(SIDE, traces).points, scored(SIDE, traces, bsd_runs_a_side=1).points) == (0, 3)


def test_two_passes_far_apart_can_lose_the_case_without_a_third_run():
    runs = [warned(dtle, *SEEN_AND_HEARD, rate=0.4) for dtle in (0.3, -0.1, -0.15)]
    assert scored(LCV, {"ldw-left-0.4": runs}).points == 1.5
    for driven in (runs[:2], runs):
        result = scored(LCV, {"ldw-left-0.4": driven}, spread_calls_third_run=False)
        assert result.case("ldw-left-0.4").verdict is FAIL
