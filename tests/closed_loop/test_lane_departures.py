"""Euro NCAP's lane departure cells on the virtual rig: each colour, and ECUs that earn nothing."""

import pytest

#: These tests need no time for false alarms, and no wait at a speed where the ECU is off.
BRIEF = ("quiet_time=0", "bench.timing.arming_timeout=1", "bench.daq=null")
ON_CAN = "bench.streams={dgps: can, lanes: can, objects: can}"
EDGE, FAST_EDGE = "elk-re-70-0.5", "elk-re-100-0.5"
TARGETS = ["cc-elk-on-100-0.5", "cm-elk-ovi-70-0.5"]


def colours(closed_loop, cells, *assignments):
    result = closed_loop("euroncap-2026", cells, *BRIEF, ON_CAN, *assignments)
    return [result.case(cell).colour for cell in cells]


@pytest.mark.parametrize(("defects", "colour"), [("[]", "green"), ("elk_blind", "red")])
def test_with_elk_alone_the_ecu_must_see_the_target(closed_loop, defects, colour):
    found = colours(closed_loop, TARGETS, "lka_on=false", f"bench.rig.defects={defects}")
    assert found == [colour] * 2


def test_lane_keeping_saves_a_blind_elk_unless_the_driver_indicates(closed_loop):
    cells = ["cm-elk-ovu-130-0.5", "cc-elk-ovi-70-0.5"]
    assert colours(closed_loop, cells, "bench.rig.defects=elk_blind") == ["green", "red"]


@pytest.mark.parametrize(
    ("rig", "expected"),
    [
        (["defects=steering_none", "tuning.ldw_haptic=1"], "orange"),
        (["defects=[steering_none, ldw_late]", "tuning.ldw_haptic=1"], "red"),
        (["tuning.steer_limit=0.22"], "orange"),
    ],
)
def test_at_the_road_edge_what_the_driver_feels_in_time_is_orange(closed_loop, rig, expected):
    assert colours(closed_loop, [FAST_EDGE], *(f"bench.rig.{r}" for r in rig)) == [expected]


def test_a_late_turn_that_clears_a_car_is_too_near_a_motorcycle(closed_loop):
    cells = ["cc-elk-ovu-70-0.3", "cm-elk-ovu-70-0.3"]
    late = ("bench.rig.tuning.steer_distance=-0.55", "bench.rig.tuning.steer_limit=2")
    result = closed_loop("euroncap-2026", cells, *BRIEF, ON_CAN, *late)
    assert [result.case(cell).colour for cell in cells] == ["green", "red"]
    assert "min_clearance" in result.case(cells[1]).reason


def test_the_ecu_is_red_below_its_speed_and_gets_the_other_path_if_it_acts_on_the_arc(closed_loop):
    result = closed_loop("euroncap-2026", ["elk-re-50-0.7", "elk-re-70-0.7"], *BRIEF, ON_CAN)
    assert result.case("elk-re-50-0.7").colour == "red"
    assert [run.verdict for run in result.case("elk-re-70-0.7").runs] == ["invalid", "pass"]


@pytest.mark.parametrize(
    ("cell", "quiet", "rig"),
    [
        (FAST_EDGE, 0, ["defects=flags_on"]),
        (FAST_EDGE, 8, ["defects=flags_pulsing", "tuning={pulse_period: 7, pulse_width: 3.5}"]),
        (TARGETS[0], 0, ["defects=steady_steering", "tuning.steady_lateral_accel=-0.3"]),
    ],
)
def test_an_ecu_that_ignores_its_inputs_earns_nothing(closed_loop, cell, quiet, rig):
    given = (*(f"bench.rig.{each}" for each in rig), f"quiet_time={quiet}")
    assert colours(closed_loop, [cell], *given) in (["red"], [None])


def test_steering_by_a_timer_that_happens_to_save_the_car_earns_nothing(closed_loop):
    tuning = "bench.rig.tuning={pulse_period: 7, pulse_width: 1.5, steady_lateral_accel: 0.5}"
    rig = ("bench.rig.defects=steering_pulsing", tuning, "bench.daq=null", ON_CAN)
    case = closed_loop("euroncap-2026", [EDGE], *rig).case(EDGE)
    assert (case.verdict, "with no hazard" in case.reason) == ("invalid", True)
