"""What is published, held against OSI 3.8's `.proto` comments and the world's own motion."""

import math
from dataclasses import replace

import numpy as np
import pymap3d
import pytest
from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_object_pb2 import MovingObject
from osi3.osi_sensordata_pb2 import SensorData

from evaluation.geometry import Footprint
from hil.devices.osi.messages import encoders
from stimulus.sensors.suite import QUANTITIES, SensorSetup
from stimulus.targets import Sign, Target, TargetKind
from stimulus.vehicle import CAR, VAN, advance
from stimulus.world import SteeringInterface, World

PERIOD = 0.01
MESSAGES = {"dgps": HostVehicleData, "lanes": SensorData, "objects": SensorData}
SHARE, SIZE = (0, 1), (1e-3, math.inf)
#: By type of message, the fields that OSI requires, each with its range if it has one.
REQUIRED = {
    "SensorData": dict.fromkeys(("version", "timestamp", "sensor_id", "mounting_position")),
    "HostVehicleData": dict.fromkeys(("version", "timestamp")),
    "Timestamp": {"seconds": (0, math.inf), "nanos": (0, 999_999_999)},
    "Identifier": {"value": (0, 2**64 - 2)},
    "GeodeticPosition": {"latitude": (-90, 90), "longitude": (-180, 180), "altitude": (-300, 1e4)},
    "Dimension3d": {"length": SIZE, "width": SIZE, "height": SIZE},
    "BaseMoving": dict.fromkeys(("dimension", "position", "orientation")),
    "BaseStationary": dict.fromkeys(("dimension", "position", "orientation")),
    "DetectedItemHeader": {"tracking_id": None, "existence_probability": SHARE},
    **{f"Detected{kind}": {"header": None} for kind in ("MovingObject", "LaneBoundary")},
    "DetectedTrafficSign": {"header": None, "main_sign": None},
    "CandidateLaneBoundary": {"probability": SHARE},
    "CandidateMainSign": {"probability": SHARE},
    "CandidateMovingObject": {
        "probability": SHARE,
        "type": (MovingObject.TYPE_VEHICLE,) * 2,
        "vehicle_classification": None,
    },
}
each_vehicle = pytest.mark.parametrize("car", [CAR, VAN], ids=["car", "van"])


def parts(message):
    yield message
    for field, value in message.ListFields():
        if field.message_type:
            for each in [value] if hasattr(value, "ListFields") else value:
                yield from parts(each)


def swerve(car, **place):
    """A second of steering into a curve among targets. Yields each tick's messages, by topic."""
    world = World(car, PERIOD, SteeringInterface.TORQUE)
    world.motion.speed, world.motion.yaw = 20.0, 0.1
    for kind in TargetKind:
        world.add(Target(kind, Footprint(4.0 / kind, 1.8 / kind), -20.0 * kind + 75, 0.0))
        world.targets[-1].x, world.targets[-1].y = 90 - 20.0 * kind, 6.0 * kind
    world.signs.append(Sign(70.0, -4.0, 80 / 3.6))
    setup, exact = SensorSetup(), {"rate": 100, "latency": 0, "noise": 0}
    sensors = SensorSetup(
        replace(setup.vehicle, **exact),
        replace(setup.dgps, **exact, **place),
        replace(setup.lanes, **exact),
        replace(setup.objects, **exact, half_angle_deg=180),
    ).build(seed=1)
    values, encode = dict.fromkeys(QUANTITIES, 0.0), encoders()
    for tick in range(100):
        advance(world.motion, car, 0.6 * tick * PERIOD, 0.0, PERIOD)
        for sensor in sensors:
            values |= sensor.poll(world, tick * 10**7)
        sent = {topic: encode[topic](tick * 10**7, values, car) for topic in MESSAGES}
        yield world, {topic: MESSAGES[topic].FromString(data) for topic, data in sent.items()}


def series(ticks, vector):
    return np.array([(vector(sent).x, vector(sent).y) for _, sent in ticks])


def rate_of(values):
    return np.gradient(values, PERIOD, axis=0)


@each_vehicle
def test_every_rule_of_the_proto_files_holds(car):
    seen = set()
    for _, sent in swerve(car, longitude_deg=179.99995):  # which crosses the date line
        assert sent["lanes"].sensor_id != sent["objects"].sensor_id
        for part in (part for message in sent.values() for part in parts(message)):
            seen.add(name := part.DESCRIPTOR.name)
            for field, limits in REQUIRED.get(name, {}).items():
                assert part.HasField(field), (name, field)
                assert not limits or limits[0] <= getattr(part, field) <= limits[1], (name, field)
    assert seen >= REQUIRED.keys()


@pytest.mark.parametrize(("car", "behind_cg", "up"), [(CAR, 0.2, 0.75), (VAN, 0.2, 1.1)])
def test_the_localization_is_of_the_boxs_centre_in_degrees(car, behind_cg, up):
    *_, (world, sent) = swerve(car)
    where, motion = sent["dgps"].vehicle_localization, world.motion
    east = motion.x - behind_cg * math.cos(motion.yaw)
    north = motion.y - behind_cg * math.sin(motion.yaw)
    point = where.geodetic_position
    found = pymap3d.geodetic2enu(point.latitude, point.longitude, point.altitude, 29.6, 106.3, 300)
    assert found == pytest.approx((east, north, up), abs=0.002)
    assert (where.position.x, where.position.y, where.position.z) == pytest.approx(
        (east, north, up)
    )


@pytest.mark.parametrize(("car", "behind_cg"), [(CAR, 1.55), (VAN, 1.85)])
def test_the_motion_is_that_of_the_rear_axle(car, behind_cg):
    ticks = list(swerve(car))
    cg, last = ticks[-1][0].motion, ticks[-1][1]["dgps"].vehicle_motion.position
    axle = cg.x - behind_cg * math.cos(cg.yaw), cg.y - behind_cg * math.sin(cg.yaw)
    assert (last.x, last.y, last.z) == pytest.approx((*axle, car.wheel_radius))

    def complex_series(name):
        return series(ticks, lambda sent: getattr(sent["dgps"].vehicle_motion, name)) @ (1, 1j)

    to_own_axes = np.exp([-1j * sent["dgps"].vehicle_motion.orientation.yaw for _, sent in ticks])
    velocity = rate_of(complex_series("position"))
    assert np.abs(velocity * to_own_axes - complex_series("velocity"))[2:-2].max() < 0.005
    error = rate_of(velocity) * to_own_axes - complex_series("acceleration")
    assert np.abs(error)[2:-2].max() < 0.05  # that of the centre of gravity is off by 0.3


@each_vehicle
def test_the_mounting_position_leads_from_the_rear_axle_to_each_object(car):
    *_, (world, sent) = swerve(car)
    axle, data = sent["dgps"].vehicle_motion, sent["objects"]
    mount, turn = data.mounting_position.position, np.exp(1j * axle.orientation.yaw)
    for detected, target in zip(data.moving_object, world.targets, strict=True):
        own = detected.base.position
        flat = complex(mount.x + own.x, mount.y + own.y) * turn
        flat += complex(axle.position.x, axle.position.y)
        assert flat == pytest.approx(complex(target.x, target.y))
        on_the_road = detected.base.dimension.height / 2
        assert axle.position.z + mount.z + own.z == pytest.approx(on_the_road)


def test_an_objects_velocity_is_the_rate_of_change_of_its_position():
    ticks = list(swerve(CAR))
    position = series(ticks, lambda sent: sent["objects"].moving_object[0].base.position)
    velocity = series(ticks, lambda sent: sent["objects"].moving_object[0].base.velocity)
    assert np.abs(rate_of(position) - velocity)[1:-1].max() < 0.02
