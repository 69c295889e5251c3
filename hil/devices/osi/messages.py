"""Bench quantities as OSI messages: `HostVehicleData` for DGPS, `SensorData` for the rest."""

import math
from collections.abc import Callable, Mapping
from typing import Any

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
_AHEAD = [f"lane_curvature_{distance}" for distance in PREVIEW]
_MainSign = TrafficSign.MainSign.Classification


class _Stream:
    """Keeps its message and fills it in again: building one anew takes several times as long."""

    def __init__(self, data: HostVehicleData | SensorData) -> None:
        data.version.version_major, data.version.version_minor = 3, 8
        self._message, self._stamp = data, data.timestamp

    def serialised(self, now: int) -> bytes:
        self._stamp.seconds, self._stamp.nanos = divmod(now, 10**9)
        return bytes(self._message.SerializeToString())


def _mount(data: SensorData, values: Values) -> None:
    """OSI's vehicle frame starts at the rear axle; the sensor sits at the front edge."""
    front = values["vehicle_wheelbase"] + values["vehicle_front_overhang"]
    data.mounting_position.position.x = front


class _Dgps(_Stream):
    def __init__(self) -> None:
        super().__init__(data := HostVehicleData())
        where, motion = data.vehicle_localization, data.vehicle_motion
        self._fields = (
            (where.geodetic_position, "latitude", "gps_latitude"),
            (where.geodetic_position, "longitude", "gps_longitude"),
            (where.geodetic_position, "altitude", "gps_altitude"),
            (where.position, "x", "gps_east"),
            (where.position, "y", "gps_north"),
            (where.orientation, "yaw", "gps_yaw"),
            (motion.velocity, "x", "gps_speed_x"),
            (motion.velocity, "y", "gps_speed_y"),
            (motion.acceleration, "x", "gps_accel_x"),
            (motion.acceleration, "y", "gps_accel_y"),
            (motion.orientation_rate, "yaw", "gps_yaw_rate"),
            (motion, "current_curvature", "gps_curvature"),
        )

    def __call__(self, now: int, values: Values) -> bytes:
        for part, field, quantity in self._fields:
            setattr(part, field, values[quantity])
        return self.serialised(now)


class _Lanes(_Stream):
    def __init__(self) -> None:
        super().__init__(data := SensorData())
        self._data = data
        self._sides: list[tuple[str, str, Any, Any, list[Any]]] = []
        for side in Side:
            boundary = data.lane_boundary.add()
            boundary.header.tracking_id.value = BOUNDARY_IDS[side]
            boundary.header.existence_probability = 1.0
            kind = boundary.candidate.add(probability=1.0).classification
            self._sides.append((f"lane_{side}_type", f"lane_{side}_offset", kind, boundary, []))

    def __call__(self, now: int, values: Values) -> bytes:
        _mount(self._data, values)
        shape = _lane_shape(values)
        for type_name, offset_name, kind, boundary, points in self._sides:
            if len(points) != len(shape):
                del boundary.boundary_line[:]
                points[:] = [boundary.boundary_line.add().position for _ in shape]
            kind.type = BOUNDARY_TYPES[Boundary(round(values[type_name]))]
            offset = values[offset_name]
            for point, (x, y, cos, sin) in zip(points, shape, strict=True):
                point.x, point.y = x - offset * sin, y + offset * cos
        return self.serialised(now)


def _lane_shape(values: Values) -> list[tuple[float, float, float, float]]:
    """Points of the line that runs parallel to the lane through the sensor, with its direction."""
    known = [values["lane_left_curvature"], *(values[name] for name in _AHEAD)]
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


def _objects(now: int, values: Values) -> bytes:
    """Made anew each time, since a message never frees the parts that it has dropped."""
    data = SensorData()
    _mount(data, values)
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
    return _Stream(data).serialised(now)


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


def encoders() -> dict[str, Callable[[int, Values], bytes]]:
    """By stream, which is also the ZeroMQ topic."""
    return {"dgps": _Dgps(), "lanes": _Lanes(), "objects": _objects}
