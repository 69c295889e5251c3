"""The scenarios' geometry against the assumed values, with no ECU in the loop."""

import pytest

from evaluation import Settings, Side
from evaluation.protocols import BUILT_IN
from stimulus import Conditions, World, scenario_for
from stimulus.lead_in import place_at
from stimulus.scenarios.traffic import gap_to, within
from stimulus.sensors.suite import SensorSetup
from stimulus.vehicle import VEHICLES

CASES = {case.id: (protocol, case) for protocol in BUILT_IN for case in protocol.cases}


def driving(case_id):
    """Yields the world after each tick."""
    protocol, case = CASES[case_id]
    vehicle = VEHICLES[protocol.vehicle]
    scenario = scenario_for(case.manoeuvre, Conditions(Settings(), vehicle, Side.RIGHT))
    world = World(vehicle, 0.01)
    place_at(world, scenario.start)
    world.robot.speed = scenario.start.speed
    world.controls.update(scenario.start.controls)
    scenario.begin(world)
    for tick in range(round(scenario.time_limit * 100)):
        over = scenario.step(world, tick / 100, {})
        world.step()
        yield world
        if over:
            return


@pytest.mark.parametrize("rate", [0.4, 0.6])
def test_without_elk_the_targets_front_meets_the_rear_axle(rate):
    world = next(w for w in driving(f"elk-overtake-{rate}") if abs(side_gap(w)) < 0.004)
    (target,), van = world.targets, world.vehicle
    front = gap_to(world, target) + target.footprint.length
    assert front == pytest.approx(-van.front_overhang - van.wheelbase, abs=0.3)


def side_gap(world):
    van = world.vehicle
    return 3.75 / 2 + 1.5 - 1.712 / 2 - world.offset_of(-van.cg_to_rear_axle, van.width / 2)


def test_the_fast_car_starts_2_s_before_ttc_7_5_on_the_side_asked_for():
    world = next(driving("bsd-car-120"))
    x, y = world.seen_from_front(world.targets[0].x, world.targets[0].y)
    assert -x - 4.8 - 4.023 / 2 == pytest.approx(9.5 * 60 / 3.6, abs=0.2)
    assert -y == pytest.approx(1.5 + (1.85 + 1.712) / 2)


@pytest.mark.parametrize("case", ["cutout-stationary-60", "cutout-slow-40"])
def test_tv2_is_hidden_until_tv1_cuts_out_and_both_keep_their_ids(case):
    sensor, seen = SensorSetup().build(1)[3], []
    for world in driving(case):
        reading = sensor.measure(world, 0)
        seen.append((world.targets[0].path.at(world.targets[0].station)[0], reading))
    uncovered = next(moved for moved, reading in seen if reading["object_count"] == 2)
    assert 0.1 < uncovered < 1.712  # by the time that it has moved its own width
    assert {reading.get("object_1_id") for _, reading in seen} == {None, 2}
    assert within(world, world.targets[1])


@pytest.mark.parametrize("case", ["stationary-60", "stationary-100", "slow-120", "braking-4"])
def test_the_driver_steers_clear_when_nothing_brakes(case):
    ttc = None
    for world in driving(case):
        (target,) = world.targets
        assert not within(world, target)
        if ttc is None and world.plan.knots:
            ttc = gap_to(world, target) / (world.motion.speed - target.speed)
    assert 2.4 < ttc < 2.5
