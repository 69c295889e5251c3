"""The driver's torque against the ECU's."""

import pytest

from stimulus.hands import Hands
from stimulus.lead_in import place_at
from stimulus.path import Path
from stimulus.scenario import Start
from stimulus.vehicle import CAR, VAN
from stimulus.world import World


def held(vehicle, request, torque=0.0, pull=0.0):
    world = World(vehicle, 0.01)
    place_at(world, Start(20.0))
    world.robot.path, world.robot.speed = None, 20.0
    world.hands = Hands(vehicle, 0.01)
    world.hands.torque, world.hands.pull = torque, pull
    for _ in range(300):
        world.step(request)
    return world


@pytest.mark.parametrize("vehicle", [CAR, VAN])
@pytest.mark.parametrize(("asked", "torque"), [(-2.0, 2.0), (-2.0, 3.0), (1.0, 0.5), (0.0, -1.0)])
def test_the_car_turns_by_the_sum_of_both_torques(vehicle, asked, torque):
    world = held(vehicle, asked, torque)
    expected = (asked + torque) * vehicle.accel_per_torque
    assert world.motion.accel_y == pytest.approx(expected, abs=0.005)
    assert (world.driver_torque, world.steer_delivered) == pytest.approx((torque, asked))


def test_the_roads_pull_turns_the_car_unseen_by_the_torque_sensor():
    world = held(CAR, 0.0, pull=0.3)
    assert (world.motion.accel_y, world.driver_torque) == pytest.approx((0.3, 0), abs=0.005)


def test_the_robot_takes_the_wheel_out_of_those_hands():
    world = held(CAR, 0.0, 1.0)
    world.follow(Path())
    assert world.hands is None
