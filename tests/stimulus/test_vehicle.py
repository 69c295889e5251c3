import math
from dataclasses import replace

import pytest

from stimulus.actuator import Actuator, Response
from stimulus.vehicle import CAR, VAN, Motion, advance
from stimulus.world import SteeringInterface, World


@pytest.mark.parametrize("car", [CAR, VAN])
@pytest.mark.parametrize("speed", [0.5, 5, 20, 35])
def test_steady_cornering_matches_the_closed_form(car, speed):
    delta, motion = 0.01, Motion(speed=speed)
    for _ in range(600):
        advance(motion, car, delta * car.steering_ratio, 0, 0.01)
    a, length = car.front_axle_to_cg, car.wheelbase
    b = length - a
    gradient = car.mass / length * (b / car.front_stiffness - a / car.rear_stiffness)
    yaw_rate = speed * delta / (length + gradient * speed**2)
    slip = yaw_rate / speed * (b - car.mass * a * speed**2 / (length * car.rear_stiffness))
    assert motion.yaw_rate == pytest.approx(yaw_rate, rel=1e-6)
    assert motion.accel_y == pytest.approx(speed * yaw_rate, rel=1e-6)
    assert motion.lateral_speed / speed == pytest.approx(slip, rel=1e-5)


def test_braking_in_a_turn_ends_at_rest_after_the_distance_of_the_formula():
    motion = Motion(speed=10)
    for _ in range(500):
        advance(motion, CAR, 1.0, -4, 0.01)
    assert (motion.speed, motion.accel_x) == (0, 0)
    assert abs(motion.yaw_rate) < 1e-9
    assert motion.distance == pytest.approx(10**2 / 2 / 4, abs=1e-3)


def test_the_tyres_cannot_exceed_their_grip():
    motion = Motion(speed=30)
    for _ in range(300):
        advance(motion, CAR, 4.0, 0, 0.01)
    assert motion.accel_y == pytest.approx(0.95 * 9.81, rel=0.05)


def test_an_actuator_has_its_delay_lag_and_limits():
    response = Response(delay=0.1, lag=0.2, low=-2, high=2, rate_limit=100)

    def steps(response, demand):
        actuator = Actuator(response, 0.01)
        return [actuator.step(demand) for _ in range(300)]

    assert steps(response, 1)[9] == 0
    assert steps(response, 1)[29] == pytest.approx(1 - 1 / math.e)
    assert steps(response, 5)[-1] == pytest.approx(2, abs=1e-4)
    assert steps(replace(response, rate_limit=1), 2)[59] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("interface", "request_"),
    [("torque", 1.0), ("curvature", 1 / 400), ("angle", CAR.steering_for(1 / 400, 20))],
)
def test_each_kind_of_request_turns_the_car_left_once_the_robot_lets_go(interface, request_):
    world = World(CAR, 0.01, SteeringInterface(interface))
    world.motion.speed = world.robot.speed = 20
    for _ in range(100):
        world.step(request_)
    assert world.motion.accel_y == 0
    world.robot.path = None
    for _ in range(300):
        world.step(request_)
    assert world.motion.accel_y == pytest.approx(1.0, rel=1e-3)
