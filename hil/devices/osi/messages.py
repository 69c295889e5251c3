"""Bench quantities as OSI messages: `HostVehicleData` for DGPS, `SensorData` for the rest."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from operator import itemgetter

from osi3.osi_hostvehicledata_pb2 import HostVehicleData
from osi3.osi_lane_pb2 import LaneBoundary
from osi3.osi_object_pb2 import MovingObject
from osi3.osi_sensordata_pb2 import SensorData
from osi3.osi_trafficsign_pb2 import TrafficSign, TrafficSignValue

from evaluation.geometry import Boundary, Side
from evaluation.units import KMH
from hil.devices.link.wire import Parts
from hil.devices.osi import host_vehicle
from hil.devices.osi.template import Slot, Template, slots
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
_MainSign = TrafficSign.MainSign.Classification
_curvatures = itemgetter("lane_left_curvature", *(f"lane_curvature_{ahead}" for ahead in PREVIEW))
#: For each chord of a boundary: the known curvature before its middle, and how far on that lies.
_CHORDS = [
    (int(index), share)
    for step in range(int(PREVIEW[-1] / POINT_SPACING))
    for index, share in [divmod((step + 0.5) * POINT_SPACING / PREVIEW[0], 1)]
]
_OBJECT = ("id", "kind", "x", "y", "yaw", "length", "width", "speed_x", "speed_y", "accel")
_OBJECTS = [
    (names[0], itemgetter(*(names[list(SLOT_UNITS).index(short)] for short in _OBJECT)))
    for names in SLOT_NAMES
]


class OsiStreams:
    """Encodes those of a tick's readings that go out as OSI. A stream's name is its topic."""

    def __init__(self, streams: Iterable[str]) -> None:
        self._encoders = {name: (name.encode(), encoders()[name]) for name in streams}

    def encode(self, now: int, updated: Iterable[str], values: Values, car: Vehicle) -> list[Parts]:
        messages = []
        for stream in updated:
            if stream in self._encoders:
                topic, encode = self._encoders[stream]
                messages.append((topic, encode(now, values, car)))
        return messages


def encoders() -> dict[str, Callable[[int, Values, Vehicle], bytes]]:
    return {"dgps": _dgps, "lanes": _lanes, "objects": _objects}


def _set_version(data: HostVehicleData | SensorData) -> None:
    version = data.version
    version.version_major, version.version_minor, version.version_patch = 3, 8, 0


def _sensor_data(stream: str) -> tuple[SensorData, list[Slot]]:
    """With the slots for `_mounting`."""
    _set_version(data := SensorData())
    data.sensor_id.value = SENSOR_IDS[stream]
    data.mounting_position.position.y = data.mounting_position.orientation.yaw = 0.0
    return data, slots(data.mounting_position.position, "x", "z")


def _mounting(car: Vehicle) -> list[float]:
    """From the middle of the rear axle, to the road below the middle of the front edge."""
    return [car.wheelbase + car.front_overhang, -car.wheel_radius]


def _dgps(now: int, values: Values, car: Vehicle) -> bytes:
    numbers = host_vehicle.localization(values, car) + host_vehicle.motion(values, car)
    return _dgps_template().filled(now, numbers)


@cache
def _dgps_template() -> Template:
    _set_version(data := HostVehicleData())
    where = slots(data.vehicle_localization, *host_vehicle.LOCALIZATION)
    return Template(data, where + slots(data.vehicle_motion, *host_vehicle.MOTION))


def _lanes(now: int, values: Values, car: Vehicle) -> bytes:
    """Each boundary lies beside the line that runs parallel to the lane through the sensor."""
    known, heading = _curvatures(values), values["lane_left_heading"]
    left, right = values["lane_left_offset"], values["lane_right_offset"]
    chords = _CHORDS[: max(int(min(values["lane_range"], PREVIEW[-1]) / POINT_SPACING), 0)]
    x, y, cos, sin = 0.0, 0.0, math.cos(heading), math.sin(heading)
    numbers = _mounting(car)
    numbers += x - left * sin, y + left * cos, x - right * sin, y + right * cos
    for index, share in chords:
        near = known[index]
        turn = (near + (known[index + 1] - near) * share) * POINT_SPACING
        middle = heading + turn / 2.0
        x += POINT_SPACING * math.cos(middle)
        y += POINT_SPACING * math.sin(middle)
        heading += turn
        cos, sin = math.cos(heading), math.sin(heading)
        numbers += x - left * sin, y + left * cos, x - right * sin, y + right * cos
    kinds = round(values["lane_left_type"]), round(values["lane_right_type"])
    return _lanes_template(*kinds, len(chords) + 1).filled(now, numbers)


@cache
def _lanes_template(left: int, right: int, points: int) -> Template:
    data, changing = _sensor_data("lanes")
    lines = []
    for side, kind in ((Side.LEFT, left), (Side.RIGHT, right)):
        boundary = data.lane_boundary.add()
        boundary.header.tracking_id.value = BOUNDARY_IDS[side]
        boundary.header.existence_probability = 1.0
        boundary.candidate.add(probability=1.0).classification.type = BOUNDARY_TYPES[Boundary(kind)]
        lines.append(boundary.boundary_line)
    for line in lines * points:
        changing += slots(line.add().position, "x", "y")
    return Template(data, changing)


def _objects(now: int, values: Values, car: Vehicle) -> bytes:
    """Place, velocity and acceleration are relative to the sensor, as OSI has them."""
    numbers, turning, seen = _mounting(car), values["objects_yaw_rate"], list[tuple[int, int]]()
    for valid, read in _OBJECTS:
        if len(seen) >= values["object_count"]:
            break
        if values[valid]:
            identity, kind, x, y, yaw, length, width, speed_x, speed_y, accel = read(values)
            seen.append((round(identity), round(kind)))
            numbers += x, y, length, width, yaw, accel * math.cos(yaw) - values["accel_x"]
            # OSI's velocity is the rate of change of the position, in axes that turn with the ego.
            numbers += speed_x + turning * y, speed_y - turning * (x + car.cg_to_front)
    sign = None
    if values["sign_valid"]:
        sign = bool(values["sign_led"])
        numbers += values["sign_x"], values["sign_y"], round(values["sign_limit"] / KMH)
    return _objects_template(tuple(seen), sign).filled(now, numbers)


@lru_cache(maxsize=256)
def _objects_template(seen: tuple[tuple[int, int], ...], sign_is_led: bool | None) -> Template:
    data, changing = _sensor_data("objects")
    for identity, kind in seen:
        changing += _add_object(data, identity, TargetKind(kind))
    if sign_is_led is not None:
        changing += _add_sign(data, sign_is_led)
    return Template(data, changing)


def _add_object(data: SensorData, identity: int, kind: TargetKind) -> list[Slot]:
    detected = data.moving_object.add()
    detected.header.tracking_id.value, detected.header.existence_probability = identity, 1.0
    detected.base.position.z, detected.base.dimension.height = HEIGHTS[kind] / 2, HEIGHTS[kind]
    candidate = detected.candidate.add(probability=1.0, type=MovingObject.TYPE_VEHICLE)
    candidate.vehicle_classification.type = VEHICLE_TYPES[kind]
    outline = "position.x", "position.y", "dimension.length", "dimension.width", "orientation.yaw"
    return slots(detected.base, *outline, "acceleration.x", "velocity.x", "velocity.y")


def _add_sign(data: SensorData, led: bool) -> list[Slot]:
    detected = data.traffic_sign.add()
    detected.header.tracking_id.value, detected.header.existence_probability = SIGN_ID, 1.0
    base = detected.main_sign.base
    base.position.z, size = SIGN_ABOVE_ROAD, base.dimension
    size.length, size.width, size.height = SIGN_THICKNESS, SIGN_DIAMETER, SIGN_DIAMETER
    base.orientation.yaw = math.pi  # its x axis points at the viewer
    kind = detected.main_sign.candidate.add(probability=1.0).classification
    kind.type = _MainSign.TYPE_SPEED_LIMIT_BEGIN
    kind.variability = TrafficSign.VARIABILITY_VARIABLE if led else TrafficSign.VARIABILITY_FIXED
    kind.value.value_unit = TrafficSignValue.UNIT_KILOMETER_PER_HOUR
    return slots(base.position, "x", "y") + slots(kind.value, "value")
