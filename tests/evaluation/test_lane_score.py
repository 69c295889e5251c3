from evaluation import Settings, Side, Verdict, judge, score
from evaluation.protocols.lane import LANE
from tests.evaluation.drift_traces import drift, warned

GOOD_LDP = {f"ldp-{side}": [drift(side, lowest=0)] * 2 for side in Side}


def scored(traces, **declared):
    settings = Settings(declared=declared)
    runs = {
        case: [judge(LANE.case(case), t, settings) for t in own] for case, own in traces.items()
    }
    return score(LANE, runs, settings)


def test_nothing_run_is_13_points_open():
    result = scored({})
    assert (result.points, result.open_points, result.max_points) == (0, 13, 13)
    assert not result.complete


def test_full_ldp_points_credit_straight_ldw():
    result = scored(GOOD_LDP)
    assert (result.points, result.case("ldw-left").verdict) == (8, Verdict.CREDITED)


def test_half_the_ldp_points_credit_nothing():
    result = scored(GOOD_LDP | {"ldp-left": [drift(lowest=0), drift(lowest=-0.4)]})
    assert (result.points, result.case("ldw-left").verdict) == (2, Verdict.INCOMPLETE)


def test_a_failed_ldw_run_keeps_the_credit_and_still_shows():
    case = scored(GOOD_LDP | {"ldw-left": [warned(-0.4, "alert_audible")]}).case("ldw-left")
    assert (case.verdict, case.points, case.runs[0].verdict) == (Verdict.CREDITED, 2, Verdict.FAIL)


def test_a_warning_that_is_only_seen_costs_all_five_ldw_points():
    for result in (
        scored(GOOD_LDP | {"ldw-curve": [warned(0, "alert_visual", yaw_rate=None)]}),
        scored(GOOD_LDP, ldw_modalities=("visual",)),
    ):
        assert (result.points, result.open_points) == (4, 4)


def test_two_warnings_must_lie_within_one_band():
    def points(second):
        runs = [warned(0.2, "alert_audible"), warned(second, "alert_audible")]
        return scored({"ldw-left": runs}).points

    assert (points(-0.1), points(-0.11)) == (2, 0)


def test_an_invalid_run_uses_no_repeat_and_a_surplus_run_does_not_count():
    runs = [drift(lowest=0), drift(rate=0.7), drift(lowest=0), drift(lowest=-0.5)]
    case = scored({"ldp-left": runs}).case("ldp-left")
    assert (case.points, [run.counted for run in case.runs]) == (2, [True, False, True, False])


def test_the_bend_needs_a_run_on_each_side():
    left, right = (warned(0, "alert_audible", side=side, yaw_rate=None) for side in Side)
    assert scored({"ldw-curve": [left, left]}).case("ldw-curve").verdict is Verdict.INCOMPLETE
    assert scored({"ldw-curve": [left, left, right]}).points == 1
