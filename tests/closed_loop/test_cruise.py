import pytest

from evaluation import Verdict

CRUISE = "ivista-cruise-2023"


@pytest.mark.parametrize(
    "assignment",
    ["link.restart_each_run=false", "streams={dgps: zeromq, lanes: zeromq, objects: zeromq}"],
    ids=["living on", "over OSI"],
)
def test_the_reference_ecu_earns_full_points_in_each_kind_of_case(closed_loop, assignment):
    cases = {
        "link": ["braking-4", "cutout-slow-40", "lane-change-blocked", "speed-sign-80"],
        "stre": ["slow-120", "curve-target-80", "lane-change-free", "speed-sign-led-100"],
    }[assignment[:4]]
    result = closed_loop(CRUISE, cases, f"bench.{assignment}")
    assert [result.case(case).verdict for case in cases] == [Verdict.PASS] * len(cases)


@pytest.mark.parametrize(
    ("case", "defects", "points", "reason"),
    [
        ("stationary-100", "acc_hard_braking", 1.5, "c1_deceleration"),
        ("stationary-100", "acc_abrupt_braking", 1.5, "c2_jerk"),
        ("stationary-100", "acc_emergency_braking", 0.6, "AEB"),
        ("stationary-100", "blind_to_stationary", 0, "the driver steers away"),
        ("braking-4", "acc_no_braking", 0, "the driver steers away"),
        ("cutout-stationary-60", "acc_no_braking", 0.5, "AEB"),
        ("cutout-stationary-60", "blind_to_stationary", 0, "contact"),
        ("curve-120", "[]", 1, "1 of 1"),
        ("curve-120", "bend_too_fast", 0.5, "lateral_accel"),
        ("curve-120", "bend_gives_up", 0.3, "with a warning"),
        ("curve-120", "bend_gives_up_silently", 0, "no audible or haptic"),
        ("curve-target-80", "bend_gives_up", 0, "leaves its lane"),
        ("lane-change-free", "lane_change_abrupt", 0.5, "lateral_jerk"),
        ("lane-change-blocked", "lane_change_into_car", 1.2, "it warns"),
        ("lane-change-blocked", "lane_change_blind", 0, "no audible or haptic"),
        ("lane-change-blocked", "lane_change_silent", 0, "gives no warning"),
        ("lane-change-blocked", "lane_change_drops_back", 2, "1 of 1"),
        ("speed-sign-80", "sign_late", 0, "not shown"),
        ("speed-sign-80", "overspeed_lamp_only", 1.1, "visual only"),
        ("speed-sign-led-100", "sign_blind_to_led", 0, "not shown"),
    ],
)
def test_a_defect_costs_what_the_protocol_says(closed_loop, case, defects, points, reason):
    result = closed_loop(CRUISE, [case], f"bench.rig.defects={defects}").case(case)
    assert (result.decided, result.points) == (True, points)
    assert reason in result.reason
