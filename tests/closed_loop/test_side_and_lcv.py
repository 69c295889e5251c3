import pytest

from evaluation import Verdict

SIDE, LCV = "ivista-side-2023", "ivista-lcv-2024"
SHORT = ("run_up=0.5", "run_on=0.2")


def test_the_reference_ecu_warns_of_a_fast_car_on_both_sides(closed_loop):
    assert closed_loop(SIDE, ["bsd-car-120"], *SHORT).case("bsd-car-120").points == 3


def test_the_reference_ecu_warns_at_both_doors(closed_loop):
    result = closed_loop(SIDE, ["dow-30-front", "dow-30-rear"], *SHORT)
    assert (result.case("dow-30-front").points, result.case("dow-30-rear").points) == (1, 0.5)


@pytest.mark.parametrize(
    ("defect", "reason"),
    [
        ("bsd_early", "before its window"),
        ("bsd_late", "late"),
        ("bsd_dropout", "drops out"),
        ("bsd_stuck_on", "still on"),
        ("bsd_wrong_side", "on the right only"),
    ],
)
def test_a_bsd_defect_costs_all_3_points_of_a_case(closed_loop, defect, reason):
    result = closed_loop(SIDE, ["bsd-car-120"], f"bench.rig.defects={defect}", *SHORT)
    case = result.case("bsd-car-120")
    assert (case.verdict, case.points) == (Verdict.FAIL, 0)
    assert reason in case.reason


@pytest.mark.parametrize(("defect", "points"), [("dow_no_rear", 0), ("dow_no_rear_lamp", 0.5)])
def test_without_a_rear_warning_its_half_point_is_measured_as_lost(closed_loop, defect, points):
    result = closed_loop(SIDE, ["dow-30-rear"], f"bench.rig.defects={defect}", *SHORT)
    assert (result.case("dow-30-rear").points, result.declared[1].value) == (points, False)


@pytest.mark.parametrize(("defects", "points"), [("[]", 2.5), ("elk_blind", 0)])
def test_only_an_elk_that_sees_the_overtaking_car_earns_its_points(closed_loop, defects, points):
    result = closed_loop(LCV, ["elk-overtake-0.6"], f"bench.rig.defects={defects}")
    case = result.case("elk-overtake-0.6")
    assert (case.decided, case.points) == (True, points)


@pytest.mark.parametrize(
    ("case", "defects", "points"),
    [
        ("ldp-right-0.6", "[]", 1.5),
        ("ldw-left-0.6", "ldw_lamp_only", 0),
        ("bsd-overtake", "[]", 2),
        ("bsd-overtake", "bsd_late", 0),
    ],
)
def test_the_van_earns_what_table_1_says(closed_loop, case, defects, points):
    quick = ("lcv_target_speed_kmh=90", *SHORT)
    result = closed_loop(LCV, [case], f"bench.rig.defects={defects}", *quick).case(case)
    assert (result.decided, result.points) == (True, points)
