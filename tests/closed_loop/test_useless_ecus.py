"""ECUs whose outputs ignore their inputs earn none of the measured points."""

import pytest

from evaluation import Verdict

#: One case for each rule, and for each kind of manoeuvre that it judges.
WARNING = {
    "ivista-lane": ["ldw-left", "ldw-curve"],
    "ivista-lcv-2024": ["ldw-right-0.6", "bsd-overtake"],
    "ivista-side-2023": ["bsd-car-120", "dow-30-rear"],
    "ivista-cruise-2023": ["curve-120", "lane-change-blocked", "speed-sign-80"],
}
STEERING = {
    "ivista-lane": ["ldp-left", "elk-edge-right"],
    "ivista-lcv-2024": ["elk-overtake-0.6"],
    "ivista-cruise-2023": ["curve-120", "lane-change-free"],
}
BRAKING = {
    "ivista-cruise-2023": [
        "stationary-60",
        "slow-120",
        "braking-4",
        "cutout-slow-40",
        "curve-target-80",
    ]
}
#: They read nothing, so the wire need not carry it.
LIGHT = ("bench.daq=null", "bench.streams={dgps: can, lanes: can, objects: can}")


def each(cases, defect, **tuning):
    name = "-".join((defect, *map(str, tuning.values())))
    return [pytest.param(p, own, defect, tuning, id=f"{p}-{name}") for p, own in cases.items()]


@pytest.mark.parametrize(
    ("protocol", "cases", "defect", "tuning"),
    [
        *each({"ivista-lane": ["ldp-left"], "ivista-side-2023": ["bsd-car-120"]}, "flags_off"),
        *each(
            {"ivista-lane": ["ldp-left"], "ivista-cruise-2023": ["stationary-60"]}, "flags_armed"
        ),
        *each(WARNING | {"ivista-lcv-2024": ["ldw-right-0.6"]}, "flags_on"),
        *each(WARNING, "flags_pulsing", pulse_period=1),
        *each(WARNING, "flags_pulsing", pulse_period=7, pulse_width=3.5),
        *each(STEERING, "flags_pulsing", pulse_period=3),
        *each(STEERING, "steady_steering", steady_lateral_accel=-0.3),
        *each(BRAKING, "steady_braking"),
        *each(
            {"ivista-cruise-2023": ["cutout-slow-40"]}, "steady_braking", steady_deceleration=0.45
        ),
    ],
)
def test_no_case_earns_a_point(closed_loop, protocol, cases, defect, tuning):
    rig = (f"bench.rig.defects={defect}", *(f"bench.rig.tuning.{n}={v}" for n, v in tuning.items()))
    result = closed_loop(protocol, cases, *rig, *LIGHT)
    for case in map(result.case, cases):
        assert case.points == 0, f"{case.id}: {case.reason}"
        assert case.verdict in (Verdict.FAIL, Verdict.INVALID, Verdict.ERROR)
        assert not any(run.rule_fault or run.incidents for run in case.runs)


def test_a_pulse_that_meets_the_first_runs_window_is_a_false_alarm_in_the_second(closed_loop):
    rig = ("bench.rig.defects=flags_pulsing", "bench.rig.tuning.pulse_period=7", *LIGHT)
    first, second = closed_loop("ivista-lane", ["ldw-left"], *rig).case("ldw-left").runs
    assert (first.verdict, second.verdict) == (Verdict.PASS, Verdict.FAIL)
    assert "false alarm" in second.reason
