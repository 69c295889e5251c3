import pytest

from evaluation import Verdict


@pytest.mark.parametrize(
    ("defect", "lost"),
    [
        ("ldw_wrong_side", {"ldw-curve"}),
        ("ldw_lamp_only", {"ldw-left", "ldw-right", "ldw-curve"}),
        ("buzzer_quiet", {"ldw-left", "ldw-right", "ldw-curve"}),
    ],
)
def test_with_full_ldp_a_warning_defect_costs_what_b_1_1_says(closed_loop, defect, lost):
    cases = ["ldp-left", "ldp-right", "ldw-curve"]
    result = closed_loop("ivista-lane", cases, f"bench.rig.defects={defect}")
    assert {case.id for case in result.cases if case.verdict is Verdict.FAIL} == lost
    assert result.points == 9 - sum(result.case(case).max_points for case in lost)


@pytest.mark.parametrize(
    ("assignment", "points"),
    [
        ("defects=steering_weak", 5),
        ("defects=steering_none", 5),
        ("defects=[steering_none, ldw_late]", 0),
        ("defects=[steering_none, ldw_wrong_side]", 0),
    ],
)
def test_without_steering_only_timely_warnings_earn(closed_loop, assignment, points):
    result = closed_loop("ivista-lane", None, f"bench.rig.{assignment}")
    assert (result.points, result.complete) == (points, True)


def test_a_warning_on_the_arc_does_not_keep_the_drift_from_its_rate(closed_loop):
    result = closed_loop("ivista-lane", ["ldw-right"], "bench.rig.defects=ldw_early")
    assert result.points == 2
    assert not result.case("ldw-right").runs[0].not_checked


@pytest.mark.parametrize(("lookahead", "retries"), [(1.65, 1), (1.85, 2)])
def test_an_ecu_that_steers_early_is_given_room_on_the_retry(closed_loop, lookahead, retries):
    tuning = f"bench.rig.tuning.steer_lookahead={lookahead}"
    case = closed_loop("ivista-lcv-2024", ["ldp-left-0.6"], tuning).case("ldp-left-0.6")
    assert [run.verdict for run in case.runs] == ["invalid"] * retries + ["pass"] * 2
    assert case.runs[-1].tolerances["departure_rate"].value == pytest.approx(0.6, abs=0.05)


def test_an_ecu_that_steers_at_any_drift_never_shows_the_cases_rate(closed_loop):
    case = closed_loop("ivista-lane", ["ldp-left"], "bench.rig.defects=steering_early").case(
        "ldp-left"
    )
    assert (case.verdict, "the ECU acted" in case.reason) == (Verdict.INVALID, True)


def test_a_quiet_buzzer_that_was_never_heard_is_an_error(closed_loop):
    result = closed_loop(
        "ivista-lane", ["ldw-left"], "bench.rig.defects=[buzzer_quiet, no_bulb_check]"
    )
    assert result.case("ldw-left").verdict is Verdict.ERROR


def test_a_planted_line_delay_is_recovered_within_a_millisecond(closed_loop):
    planted = ("bench.rig.line_delay_ms.alert_audible=37.3", "bench.rig.daq_drift_ppm=-400")
    for run in closed_loop("ivista-lane", ["ldw-left"], *planted).case("ldw-left").runs:
        delay = run.measurements["alert_audible_delay"]
        assert abs(delay.value - 0.0373) <= delay.uncertainty < 0.001


@pytest.mark.parametrize(
    "assignments",
    [
        ["daq=null"],
        ["streams={dgps: zeromq, lanes: zeromq, objects: zeromq}"],
        ["steering=angle", "receive.SteeringRequest.map.steer_request=Angle"],
        ["steering=curvature", "receive.SteeringRequest.map.steer_request=Curvature"],
        ["link.restart_each_run=false"],
    ],
    ids=lambda assignments: assignments[0][:14],
)
def test_other_wirings_earn_the_same_points(closed_loop, assignments):
    cases = ["elk-edge-right", "ldw-curve"]
    assert closed_loop("ivista-lane", cases, *(f"bench.{a}" for a in assignments)).points == 3


@pytest.mark.parametrize(
    ("assignment", "reason"),
    [
        ("rig.trouble={ecu_silent: 1, after: 0}", "is silent"),
        ("rig.trouble.ecu_silent=1", "fell silent"),
        ("rig.trouble.ecu_crash=1", "died"),
        ("rig.trouble.ecu_reset=1", "reset"),
        ("rig.trouble.daq_timeout=1", "timed out"),
        ("buses.sensors.bitrate=125000", "does not fit 125 kbit/s"),
    ],
)
def test_a_lost_ecu_or_a_bench_fault_is_an_error_never_a_failure(closed_loop, assignment, reason):
    run = closed_loop("ivista-lane", ["ldp-left"], f"bench.{assignment}").case("ldp-left").runs[0]
    assert run.verdict is Verdict.ERROR
    assert reason in run.reason
    assert bool(run.incidents) == ("ecu" in assignment)


def test_a_verdict_says_what_the_bench_could_not_tell_the_ecu(closed_loop):
    coarse = "Motion.map.speed={signal: Speed, limits: [0, 71.9]}"  # within the sensor's noise
    spoilt = ("AssistSwitches.map.ldw_on=null", coarse)
    result = closed_loop("ivista-lane", ["ldp-left"], *(f"bench.send.{each}" for each in spoilt))
    assert result.case("ldp-left").runs[0].notes == (
        "the bench could not set ldw_on",
        "values were cut to fit their signals: speed",
    )


def test_a_signal_that_can_only_turn_left_is_refused_before_it_fails_the_ecu(hil_here):
    halved = "bench.send.Motion.map.yaw_rate={signal: YawRate, limits: [0, 100]}"
    done = hil_here("run", "ivista-lane", "--set", halved)
    assert done.returncode == 2
    assert "yaw_rate in Motion.YawRate" in done.stderr
