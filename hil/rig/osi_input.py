"""The virtual ECU's OSI reader, which gives the same signals as its CAN node."""

import math
from itertools import pairwise

from osi3.osi_sensordata_pb2 import SensorData
from osi3.osi_trafficsign_pb2 import TrafficSign

from evaluation.units import KMH
from hil.devices.osi.messages import BOUNDARY_IDS, BOUNDARY_TYPES, POINT_SPACING, VEHICLE_TYPES
from stimulus.sensors.lanes import PREVIEW
from stimulus.sensors.objects import MOST_SLOTS

_SIDES = {identity: side for side, identity in BOUNDARY_IDS.items()}
_BOUNDARIES = {osi: ours for ours, osi in BOUNDARY_TYPES.items()}
_KINDS = {osi: ours for ours, osi in VEHICLE_TYPES.items()}


def read_lanes(payload: bytes, signals: dict[str, float]) -> None:
    for boundary in SensorData.FromString(payload).lane_boundary:
        prefix = f"lane_{_SIDES[boundary.header.tracking_id.value]}"
        points = [(point.position.x, point.position.y) for point in boundary.boundary_line]
        chords = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(points)]
        curvatures = [(b - a) / POINT_SPACING for a, b in pairwise(chords)] or [0.0]
        heading = chords[0] - curvatures[0] * POINT_SPACING / 2
        signals[f"{prefix}_type"] = _BOUNDARIES[boundary.candidate[0].classification.type]
        signals[f"{prefix}_offset"] = points[0][1] - points[0][0] * heading
        signals[f"{prefix}_heading"] = heading
        signals[f"{prefix}_curvature"] = curvatures[0]
        for ahead in PREVIEW:
            index = min(round(ahead / POINT_SPACING), len(curvatures)) - 1
            signals[f"lane_curvature_{ahead}"] = curvatures[index]


def read_objects(payload: bytes, signals: dict[str, float]) -> None:
    data = SensorData.FromString(payload)
    # The sensor's axes turn with the car, about a point that is close to its rear axle.
    turning, front = signals.get("yaw_rate", 0.0), data.mounting_position.position.x
    for slot, detected in enumerate(data.moving_object):
        base = detected.base
        values = {
            "valid": 1.0,
            "id": detected.header.tracking_id.value,
            "kind": _KINDS[detected.candidate[0].vehicle_classification.type],
            "x": base.position.x,
            "y": base.position.y,
            "speed_x": base.velocity.x - turning * base.position.y,
            "speed_y": base.velocity.y + turning * (base.position.x + front),
            "accel": base.acceleration.x + signals.get("accel_x", 0.0),
            "yaw": base.orientation.yaw,
            "length": base.dimension.length,
            "width": base.dimension.width,
        }
        signals.update({f"object_{slot}_{name}": value for name, value in values.items()})
    for slot in range(len(data.moving_object), MOST_SLOTS):
        if not signals.pop(f"object_{slot}_valid", 0):
            break
    signals["sign_valid"] = float(bool(data.traffic_sign))
    for sign in data.traffic_sign:
        kind = sign.main_sign.candidate[0].classification
        signals["sign_x"] = sign.main_sign.base.position.x
        signals["sign_limit"] = kind.value.value * KMH
        signals["sign_led"] = float(kind.variability == TrafficSign.VARIABILITY_VARIABLE)


READERS = {"lanes": read_lanes, "objects": read_objects}
