"""Drive and brakes, the actuators' answers, the driver and mounted sensors, against formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest

from evaluation.geometry import Footprint
from evaluation.trace import Channel
from stimulus import Lanes, Path, Segment, Start, Target, TargetKind, World
from stimulus.actuator import Response
from stimulus.lead_in import LeadIn, place_at
from stimulus.powertrain import SplitRequest
from stimulus.requests import summed_request
from stimulus.sensors.chassis import Chassis
from stimulus.sensors.mounted import MountedSensor, MountedSetup
from stimulus.sensors.sensor import Timing
from stimulus.vehicle import CAR
from stimulus.world import SteeringInterface

SEED = np.random.SeedSequence(1)


def moving(speed=20.0, car=CAR, steering=SteeringInterface.TORQUE):
    world = World(car, 0.01, steering)
    place_at(world, Start(speed))
    world.robot.speed = None
    return world


def after(world, seconds, *requests):
    for _ in range(round(seconds / world.period)):
        world.step(*requests)
    return Chassis(Timing(noise=0), SEED).measure(world, 0)


def test_the_vehicle_gets_the_sum_of_all_requests():
    split = SplitRequest(drive=0.5, torque=1650 * 0.33, brake=3.0)
    said = after(moving(), 3, None, 0.25, split)
    assert said["accel_delivered"] == pytest.approx(0.25 + 0.5 + 1 - 3, abs=1e-3)
    assert said["accel_x"] == pytest.approx(said["accel_delivered"])


@pytest.mark.parametrize(
    ("requests", "wanted"),
    [
        ((None, SplitRequest(brake=1.0)), -(1 - math.exp(-0.2 / 0.05))),
        ((-1.0,), -(1 - math.exp(-0.2 / 0.05))),
        ((None, SplitRequest(drive=1.0)), 1 - math.exp(-(0.2 - 0.08) / 0.2)),
    ],
)
def test_drive_and_brakes_each_follow_their_own_response(requests, wanted):
    car = replace(CAR, brakes=Response(0.0, 0.05, -9.0, 3.0, 100.0))
    assert after(moving(car=car), 0.2, None, *requests)["accel_x"] == pytest.approx(wanted)


def test_a_hold_stops_a_creeping_car_against_the_drive_and_leaves_a_fast_one_alone():
    held = SplitRequest(drive=1.0, hold=True)
    assert after(moving(0.4), 3, None, None, held)["standstill"] == 1
    assert after(moving(20), 3, None, None, held)["accel_x"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("steering", SteeringInterface)
def test_the_steering_delivers_the_request_after_its_lag_though_the_robot_holds_the_wheel(steering):
    said = after(moving(steering=steering), 0.16, 0.001)
    assert said["steer_delivered"] == pytest.approx(0.001 * (1 - math.exp(-1)))


def test_the_robot_gives_the_torque_that_the_ecu_does_not():
    world = moving()
    world.lay_road(Lanes(), [Segment(2000, 1 / 400, 1 / 400)])  # 1 m/s², so 1 Nm
    assert after(world, 8)["driver_torque"] == pytest.approx(1, abs=0.02)
    assert after(world, 2, 0.7)["driver_torque"] == pytest.approx(0.3, abs=0.02)
    world.robot.path = None
    assert after(world, 0.1)["driver_torque"] == 0


def test_the_driver_drives_off_by_the_accelerator_and_presses_no_pedal_once_acc_is_on():
    world = World(CAR, 0.01)
    assert after(world, 0.1)["brake_pressed"] == 1
    lead_in, pedals = LeadIn(world, Start(15.0, controls={"acc_on": 1.0})), set()
    while not lead_in.step():
        said = after(world, 0.01)
        pedals.add((said["acc_on"], said["accelerator_pressed"], said["brake_pressed"]))
    assert pedals == {(0, 1, 0), (1, 0, 0)}


def test_wheel_pulses_count_each_wheels_own_way():
    world = moving()
    world.lay_road(Lanes(), [Segment(2000, 1 / 400, 1 / 400)])
    said, pulse = after(world, 10), math.tau * 0.33 / 96
    assert said["odometer"] == pytest.approx(200)
    left, right = said["wheel_pulses_rear_left"], said["wheel_pulses_rear_right"]
    assert (left + right) / 2 == pytest.approx(200 / pulse, abs=1)
    assert right - left == pytest.approx(0.5 * 1.58 / pulse, abs=2)  # half a radian of the curve


def test_the_traces_request_is_the_gated_sum_and_has_the_gaps_of_its_parts():
    time = np.arange(100) / 100
    channels = {
        "accel_request": Channel.of(time, np.full(100, 9.0)),
        "accel_active": Channel.of(time, 0 * time),
        "drive_torque_request": Channel.of(time[:50:2], np.full(25, 500.0)),
        "brake_request": Channel.of(time, np.full(100, 3.0)),
        "brake_active": Channel.of(time, time >= 0.3),
    }
    summed = summed_request(channels, 1 / 500)
    total = summed["accel_request"]
    assert (total.at(0.1), total.at(0.4)) == (1, -2)
    assert total.end == pytest.approx(0.48 + 0.1, abs=0.011)
    assert summed["accel_active"].values.all()
    assert summed["accel_request_can"] is channels["accel_request"]
    assert summed_request(channels, None) == {}


def test_the_sum_is_not_measured_where_a_gate_is_not():
    time = np.arange(3) / 100
    gate, brake = Channel.of(time, [1, np.nan, 0]), Channel.of(time, [3, 3, 3])
    total = summed_request({"brake_request": brake, "brake_active": gate}, None)["accel_request"]
    np.testing.assert_array_equal(total.values, [-3, np.nan, 0])


def seen(x, y, /, **setup):
    """A car of 4 m by 2 m at 25 m/s, whose centre is there from the ego's front edge."""
    world = moving()
    world.add(Target(TargetKind.CAR, Footprint(4, 2), x + CAR.cg_to_front, 25.0, Path(y)))
    reading = MountedSensor("it", MountedSetup(noise=0, **setup), SEED).measure(world, 0)
    names = ("x", "y", "range_rate")
    return tuple(reading[f"it.object_0_{n}"] for n in names) if reading["it.object_count"] else None


LOOKS_LEFT = {"edge": "rear", "y": 0.8, "heading_deg": 90, "half_angle_deg": 80}


@pytest.mark.parametrize(
    ("centre", "setup", "wanted"),
    [
        ((42, 0), {}, (40, 0, 5)),
        ((42, 0), {"reports": "centre", "x": -1}, (43, 0, 5)),
        ((-42, 0), {}, None),
        ((42, 0), {"range": 39}, None),
        ((42, 20), {}, None),
        # Its front right corner is 4 m behind the sensor and 3 m to its left.
        ((-10.8, 4.8), LOOKS_LEFT, (3, 4, -4)),
        ((-10.8, 4.8), LOOKS_LEFT | {"axes": "vehicle"}, (-8.8, 3.8, -44 / math.hypot(8.8, 3.8))),
        ((-10.8, -4.8), LOOKS_LEFT, None),
        ((-4, 4.8), LOOKS_LEFT, (3, 0, 0)),
    ],
)
def test_a_mounted_sensor_reports_what_is_in_its_view(centre, setup, wanted):
    assert seen(*centre, **setup) == (wanted and pytest.approx(wanted, abs=1e-6))
