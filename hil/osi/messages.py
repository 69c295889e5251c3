"""Bench quantities as OSI messages: `HostVehicleData` for DGPS, `SensorData` for the rest."""

import math
from collections.abc import Callable, Mapping

from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_lane_pb2 import LaneBoundary
from osi3.osi_object_pb2 import MovingObject
from osi3.osi_sensordata_pb2 import SensorData
from osi3.osi_trafficsign_pb2 import TrafficSign, TrafficSignValue

from evaluation.geometry import Boundary, Side
from evaluation.units import KMH
from stimulus.sensors.lanes import PREVIEW
from stimulus.sensors.objects import SLOT_NAMES, SLOT_UNITS
from stimulus.targets import TargetKind

Values = Mapping[str, float]

POINT_SPACING = 10.0  # m along a boundary; a chord then lies within OSI's 5 cm at 250 m radius
BOUNDARY_TYPES = {
    Boundary.NONE: LaneBoundary.Classification.TYPE_NO_LINE,
    Boundary.DASHED: LaneBoundary.Classification.TYPE_DASHED_LINE,
    Boundary.SOLID: LaneBoundary.Classification.TYPE_SOLID_LINE,
    Boundary.EDGE: LaneBoundary.Classification.TYPE_GRASS_EDGE,
}
VEHICLE_TYPES = {
    TargetKind.CAR: MovingObject.VehicleClassification.TYPE_CAR,
    TargetKind.TWO_WHEELER: MovingObject.VehicleClassification.TYPE_MOTORCYCLE,
    TargetKind.TRICYCLE: MovingObject.VehicleClassification.TYPE_OTHER,
}
BOUNDARY_IDS = {Side.LEFT: 1001, Side.RIGHT: 1002}
_MainSign = TrafficSign.MainSign.Classification


def _stamp(message: HostVehicleData | SensorData, now: int) -> None:
    message.version.version_major, message.version.version_minor = 3, 8
    message.timestamp.seconds, message.timestamp.nanos = divmod(now, 10**9)


def _sensor_data(now: int, values: Values) -> SensorData:
    """OSI's vehicle frame starts at the rear axle; the sensor sits at the front edge."""
    data = SensorData()
    _stamp(data, now)
    front = values["vehicle_wheelbase"] + values["vehicle_front_overhang"]
    data.mounting_position.position.x = front
    return data


def dgps(now: int, values: Values) -> bytes:
    data = HostVehicleData()
    _stamp(data, now)
    where, motion = data.vehicle_localization, data.vehicle_motion
    geodetic = where.geodetic_position
    geodetic.latitude, geodetic.longitude = values["gps_latitude"], values["gps_longitude"]
    geodetic.altitude = values["gps_altitude"]
    where.position.x, where.position.y = values["gps_east"], values["gps_north"]
    where.orientation.yaw = values["gps_yaw"]
    motion.velocity.x, motion.velocity.y = values["gps_speed_x"], values["gps_speed_y"]
    motion.acceleration.x, motion.acceleration.y = values["gps_accel_x"], values["gps_accel_y"]
    motion.orientation_rate.yaw = values["gps_yaw_rate"]
    motion.current_curvature = values["gps_curvature"]
    return bytes(data.SerializeToString())


def lanes(now: int, values: Values) -> bytes:
    data = _sensor_data(now, values)
    shape = _lane_shape(values)
    for side in Side:
        boundary = data.lane_boundary.add()
        boundary.header.tracking_id.value = BOUNDARY_IDS[side]
        boundary.header.existence_probability = 1.0
        kind = BOUNDARY_TYPES[Boundary(round(values[f"lane_{side}_type"]))]
        boundary.candidate.add(probability=1.0).classification.type = kind
        offset, add = values[f"lane_{side}_offset"], boundary.boundary_line.add
        for x, y, cos, sin in shape:
            position = add().position
            position.x, position.y = x - offset * sin, y + offset * cos
    return bytes(data.SerializeToString())


def _lane_shape(values: Values) -> list[tuple[float, float, float, float]]:
    """Points of the line that runs parallel to the lane through the sensor, with its direction."""
    known = [values["lane_left_curvature"], *(values[f"lane_curvature_{d}"] for d in PREVIEW)]
    x, y, heading = 0.0, 0.0, values["lane_left_heading"]
    points = [(x, y, math.cos(heading), math.sin(heading))]
    for step in range(int(min(values["lane_range"], PREVIEW[-1]) / POINT_SPACING)):
        index, share = divmod((step + 0.5) * POINT_SPACING / PREVIEW[0], 1)
        near, far = known[int(index)], known[int(index) + 1]
        turn = (near + (far - near) * share) * POINT_SPACING
        x += POINT_SPACING * math.cos(heading + turn / 2)
        y += POINT_SPACING * math.sin(heading + turn / 2)
        heading += turn
        points.append((x, y, math.cos(heading), math.sin(heading)))
    return points


def objects(now: int, values: Values) -> bytes:
    data = _sensor_data(now, values)
    for names in SLOT_NAMES:
        if len(data.moving_object) >= values["object_count"]:
            break
        if values[names[0]]:
            _add_object(
                data,
                {short: values[name] for short, name in zip(SLOT_UNITS, names, strict=True)},
                values,
            )
    if values["sign_valid"]:
        sign = data.traffic_sign.add().main_sign
        sign.base.position.x, sign.base.position.y = values["sign_x"], values["sign_y"]
        kind = sign.candidate.add(probability=1.0).classification
        kind.type = _MainSign.TYPE_SPEED_LIMIT_BEGIN
        kind.variability = (
            TrafficSign.VARIABILITY_VARIABLE
            if values["sign_led"]
            else TrafficSign.VARIABILITY_FIXED
        )
        kind.value.value = round(values["sign_limit"] / KMH)
        kind.value.value_unit = TrafficSignValue.UNIT_KILOMETER_PER_HOUR
    return bytes(data.SerializeToString())


def _add_object(data: SensorData, slot: Values, values: Values) -> None:
    """Place, velocity and acceleration are relative to the sensor, as OSI has them."""
    detected = data.moving_object.add()
    detected.header.tracking_id.value = round(slot["id"])
    detected.header.existence_probability = 1.0
    base, yaw = detected.base, slot["yaw"]
    base.position.x, base.position.y = slot["x"], slot["y"]
    base.velocity.x, base.velocity.y = slot["speed_x"], slot["speed_y"]
    base.acceleration.x = slot["accel"] * math.cos(yaw) - values["accel_x"]
    base.orientation.yaw = yaw
    base.dimension.length, base.dimension.width = slot["length"], slot["width"]
    candidate = detected.candidate.add(probability=1.0, type=MovingObject.TYPE_VEHICLE)
    candidate.vehicle_classification.type = VEHICLE_TYPES[TargetKind(round(slot["kind"]))]


#: By stream, which is also the ZeroMQ topic.
ENCODERS: dict[str, Callable[[int, Values], bytes]] = {
    "dgps": dgps,
    "lanes": lanes,
    "objects": objects,
}
