"""The scenarios and the rules together leave no period and phase at which a timer earns points."""

from functools import cache

import numpy as np
import pytest

from evaluation import Channel, RunResult, Settings, Side, Trace, Verdict, judge
from evaluation.channels import ECU_FLAGS
from stimulus import Conditions, Path, World, scenario_for
from stimulus.lead_in import place_at
from stimulus.truth import truth, truth_names
from stimulus.vehicle import VEHICLES
from tests.stimulus.test_scenarios import CASES

PERIOD = 0.04
WARNINGS = set(ECU_FLAGS) - {"ldp", "elk", "lss_ready", "acc_active", "lcc_active"}


@cache
def driven(case_id, repeat, side):
    """A run in which nothing steers or brakes."""
    protocol, case = CASES[case_id]
    vehicle, earlier = VEHICLES[protocol.vehicle], [RunResult(Verdict.PASS, "")] * repeat
    scenario = scenario_for(case.manoeuvre, Conditions(Settings(), vehicle, side, earlier))
    world, rows = World(vehicle, PERIOD), []
    place_at(world, scenario.start)
    world.follow(Path(scenario.start.offset))
    world.robot.speed = scenario.start.speed
    world.controls.update(scenario.start.controls)
    scenario.begin(world)
    while len(rows) * PERIOD < scenario.time_limit and not scenario.step(
        world, len(rows) * PERIOD, {}
    ):
        rows.append(truth(world))
        world.step()
    time = np.arange(len(rows)) * PERIOD
    columns = zip(truth_names(world), np.transpose(rows), strict=True)
    return {name: Channel.of(time, values) for name, values in columns}, vehicle.body


def points(case_id, period, width, phase):
    """As in lockstep, the ECU's clock starts again with each run."""
    case, runs = CASES[case_id][1], []
    while (tally := case.repeats.tally(runs, case.points, "")).points is None:
        channels, body = driven(case_id, len(runs), tally.wanted[0] or Side.LEFT)
        time = channels["speed"].time
        on = 1.0 * ((time - phase) % period < width)
        outputs = dict.fromkeys(WARNINGS, on) | {
            "speed_limit_kmh": on * getattr(case.manoeuvre, "limit_kmh", 0)
        }
        trace = Trace(channels | {n: Channel(time, v) for n, v in outputs.items()}, body)
        runs.append(judge(case, trace, Settings()))
        if not runs[-1].valid:
            assert "from the start" in runs[-1].reason
            return 0
    return tally.points


SEVERAL_RUNS = [
    "ldw-left",
    "ldw-curve",
    "ldw-right-0.2",
    "bsd-overtake",
    "bsd-car-120",
    "dow-15-front",
]
ONE_RUN = ["curve-100", "lane-change-blocked", "speed-sign-80", "speed-sign-led-100"]


@pytest.mark.parametrize("case", SEVERAL_RUNS + ONE_RUN)
def test_no_timer_earns_points(case):
    periods = [0.5, 1, 2, 3, 5, 7, 9] + [13, 20] * (case in SEVERAL_RUNS)
    timers = [
        (p, width, p * share)
        for p in periods
        for width in (0.1, p / 2)
        for share in np.arange(0.05, 1, 0.1)
    ]
    assert [timer for timer in timers if points(case, *timer)] == []
