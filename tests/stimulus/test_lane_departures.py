"""Euro NCAP's lane departures with no ECU, against Lane Departure Collisions v1.1."""

import numpy as np
import pytest

from evaluation import Channel, Settings, Side, Trace, Verdict, judge
from evaluation.protocols.euroncap.lane_departure import CASES
from evaluation.results import RunResult
from stimulus import Conditions, World, scenario_for
from stimulus.lead_in import place_at
from stimulus.scenarios.drift_path import plan_drift
from stimulus.truth import truth, truth_names
from stimulus.vehicle import CAR

CELLS = {case.id: case for case in CASES}
BRIEF = Settings({"quiet_time": 0.0})
EARLY = RunResult(Verdict.INVALID, "", facts={"acted_early": True})


def plan(cell, *earlier, room=3.7 - 1.8):
    return plan_drift(CELLS[cell].manoeuvre, Conditions(BRIEF, CAR, Side.LEFT, earlier), room)


def unaided(cell, *earlier, vehicle=CAR):
    """The world at the end of the run, and the run's result."""
    scenario = scenario_for(CELLS[cell].manoeuvre, Conditions(BRIEF, vehicle, Side.LEFT, earlier))
    world, rows = World(vehicle, 0.01), []
    place_at(world, scenario.start)
    world.robot.speed = scenario.start.speed
    scenario.begin(world)
    for tick in range(round(scenario.time_limit * 100)):
        rows.append(truth(world))
        if scenario.step(world, tick / 100, {}):
            break
        world.step()
    time, columns = np.arange(len(rows)) / 100, zip(truth_names(world), np.array(rows).T)  # noqa: B905
    trace = Trace({name: Channel.of(time, values) for name, values in columns}, vehicle.body)
    return world, judge(CELLS[cell], trace, BRIEF)


@pytest.mark.parametrize(
    ("cell", "d1", "d2"),
    [
        ("elk-re-50-0.2", 0.062, 0.7),
        ("elk-re-60-0.7", 0.529, 0.525),
        ("elk-re-70-0.3", 0.143, 0.9),
        ("elk-re-90-0.5", 0.240, 0.75),
        ("cc-elk-on-100-0.6", 0.560, 0.6),
        ("cm-elk-ovu-130-0.7", 0.451, 0.525),
        ("cc-elk-ovi-50-0.4", 0.249, 0.8),
        ("cc-elk-ovi-50-0.5", 0.259, 0.75),
        ("cm-elk-ovi-90-0.8", 0.410, 0.4),
    ],
)
def test_the_paths_are_those_of_table_a_1(cell, d1, d2):
    assert (plan(cell).start_dtle, plan(cell).steady) == pytest.approx((d1 + d2, d2), abs=0.001)


def test_an_ecu_that_acted_early_gets_the_path_of_table_a_2_as_far_as_the_lane_allows():
    assert plan("elk-re-70-0.6", EARLY).start_dtle == pytest.approx(0.381 + 1.2, abs=0.001)
    assert plan("elk-re-70-0.7", EARLY).start_dtle == pytest.approx(1.9 - 0.1)
    assert plan("elk-re-70-0.4", EARLY).steady == pytest.approx(0.8)
    assert plan("elk-re-70-0.4", EARLY, EARLY).start_dtle == pytest.approx(1.9 - 0.1)


def test_every_cell_reaches_its_rate_before_the_line_in_the_narrowest_lane_with_a_van():
    for cell, case in CELLS.items():
        path = plan(cell, room=3.5 - 1.96)
        assert path.start_dtle < 3.5 - 1.96
        assert path.steady / case.manoeuvre.rate >= 0.5, cell


@pytest.mark.parametrize("earlier", [(), (EARLY,)], ids=["a1", "a2"])
@pytest.mark.parametrize("cell", ["elk-re-50-0.2", "elk-re-60-0.7", "elk-re-100-0.7"])
def test_the_car_leaves_the_road_within_every_tolerance(cell, earlier):
    result = unaided(cell, *earlier)[1]
    assert (result.verdict, result.not_checked) == (Verdict.FAIL, ()), result.reason


@pytest.mark.parametrize("cell", ["50-0.3", "50-0.6", "100-0.3", "100-0.6"])
@pytest.mark.parametrize(("kind", "share", "aside"), [("cc", 0.9, 1.712 / 2), ("cm", 1.1, 0)])
def test_an_oncoming_target_meets_the_stated_share_of_the_width(kind, share, aside, cell):
    world, result = unaided(f"{kind}-elk-on-{cell}")
    (target,) = world.targets
    x, y = world.seen_from_front(target.x - target.footprint.length / 2, target.y - aside)
    assert "contact" in result.reason
    assert -0.6 < x < 0.05  # they close by 0.56 m in a tick
    assert y == pytest.approx((share - 0.5) * 1.85, abs=0.06)


@pytest.mark.parametrize("kind", ["cc", "cm"])
@pytest.mark.parametrize(
    "cell", ["ovu-50-0.2", "ovu-50-0.7", "ovu-130-0.2", "ovu-130-0.7", "ovi-60-0.8", "ovi-90-0.4"]
)
def test_an_overtaking_targets_front_meets_a_quarter_of_the_length(kind, cell):
    world, result = unaided(f"{kind}-elk-{cell}")
    (target,) = world.targets
    x, _ = world.seen_from_front(target.x + target.footprint.length / 2, target.y)
    assert "contact" in result.reason
    assert x == pytest.approx(-0.75 * 4.8, abs=0.4)
    assert world.controls["indicator_left"] == ("ovi" in cell)
