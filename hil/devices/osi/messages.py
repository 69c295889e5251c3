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
from hil.devices.osi.host_vehicle import fill_localization, fill_motion
from stimulus.sensors.lanes import PREVIEW
from stimulus.sensors.objects import SLOT_NAMES, SLOT_UNITS
from stimulus.targets import TargetKind
from stimulus.vehicle import Vehicle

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
SENSOR_IDS = {"lanes": 1, "objects": 2}
SIGN_ID = 2001
#: The world is flat, so these are typical sizes in m, with a rider where there is one.
HEIGHTS = {TargetKind.CAR: 1.45, TargetKind.TWO_WHEELER: 1.65, TargetKind.TRICYCLE: 1.7}
SIGN_ABOVE_ROAD, SIGN_DIAMETER, SIGN_THICKNESS = 2.5, 1.0, 0.02
_AHEAD = [f"lane_curvature_{distance}" for distance in PREVIEW]
_MainSign = TrafficSign.MainSign.Classification


class _Stream:
    """Keeps its message and fills it in again: building one anew takes several times as long."""

    def __init__(self, data: HostVehicleData | SensorData) -> None:
        version = data.version
        version.version_major, version.version_minor, version.version_patch = 3, 8, 0
        self._message, self._stamp = data, data.timestamp

    def serialised(self, now: int) -> bytes:
        self._stamp.seconds, self._stamp.nanos = divmod(now, 10**9)
        return bytes(self._message.SerializeToString())


def _mount(data: SensorData, stream: str, car: Vehicle) -> None:
    """From the middle of the rear axle, to the road below the middle of the front edge."""
    data.sensor_id.value = SENSOR_IDS[stream]
    position = data.mounting_position.position
    position.x, position.y, position.z = car.wheelbase + car.front_overhang, 0.0, -car.wheel_radius
    data.mounting_position.orientation.yaw = 0.0


class _Dgps(_Stream):
    def __init__(self) -> None:
        super().__init__(data := HostVehicleData())
        self._data = data

    def __call__(self, now: int, values: Values, car: Vehicle) -> bytes:
        fill_localization(self._data, values, car)
        fill_motion(self._data, values, car)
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

    def __call__(self, now: int, values: Values, car: Vehicle) -> bytes:
        _mount(self._data, "lanes", car)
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


def _objects(now: int, values: Values, car: Vehicle) -> bytes:
    """Made anew each time, since a message never frees the parts that it has dropped."""
    data = SensorData()
    _mount(data, "objects", car)
    for names in SLOT_NAMES:
        if len(data.moving_object) >= values["object_count"]:
            break
        if values[names[0]]:
            _add_object(
                data,
                {short: values[name] for short, name in zip(SLOT_UNITS, names, strict=True)},
                values,
                car,
            )
    if values["sign_valid"]:
        _add_sign(data, values)
    return _Stream(data).serialised(now)


def _add_sign(data: SensorData, values: Values) -> None:
    detected = data.traffic_sign.add()
    detected.header.tracking_id.value, detected.header.existence_probability = SIGN_ID, 1.0
    base = detected.main_sign.base
    position, size = base.position, base.dimension
    position.x, position.y, position.z = values["sign_x"], values["sign_y"], SIGN_ABOVE_ROAD
    size.length, size.width, size.height = SIGN_THICKNESS, SIGN_DIAMETER, SIGN_DIAMETER
    base.orientation.yaw = math.pi  # its x axis points at the viewer
    kind = detected.main_sign.candidate.add(probability=1.0).classification
    kind.type = _MainSign.TYPE_SPEED_LIMIT_BEGIN
    kind.variability = (
        TrafficSign.VARIABILITY_VARIABLE if values["sign_led"] else TrafficSign.VARIABILITY_FIXED
    )
    kind.value.value = round(values["sign_limit"] / KMH)
    kind.value.value_unit = TrafficSignValue.UNIT_KILOMETER_PER_HOUR


def _add_object(data: SensorData, slot: Values, values: Values, car: Vehicle) -> None:
    """Place, velocity and acceleration are relative to the sensor, as OSI has them."""
    detected = data.moving_object.add()
    detected.header.tracking_id.value = round(slot["id"])
    detected.header.existence_probability = 1.0
    base, x, y, yaw = detected.base, slot["x"], slot["y"], slot["yaw"]
    kind, turning = TargetKind(round(slot["kind"])), values["objects_yaw_rate"]
    position, size = base.position, base.dimension
    position.x, position.y, position.z = x, y, HEIGHTS[kind] / 2
    size.length, size.width, size.height = slot["length"], slot["width"], HEIGHTS[kind]
    # OSI's velocity is the rate of change of the position, in axes that turn with the ego.
    base.velocity.x = slot["speed_x"] + turning * y
    base.velocity.y = slot["speed_y"] - turning * (x + car.cg_to_front)
    base.acceleration.x = slot["accel"] * math.cos(yaw) - values["accel_x"]
    base.orientation.yaw = yaw
    candidate = detected.candidate.add(probability=1.0, type=MovingObject.TYPE_VEHICLE)
    candidate.vehicle_classification.type = VEHICLE_TYPES[kind]


def encoders() -> dict[str, Callable[[int, Values, Vehicle], bytes]]:
    """By stream, which is also the ZeroMQ topic."""
    return {"dgps": _Dgps(), "lanes": _Lanes(), "objects": _objects}
