"""The DGPS unit's solution, moved from the centre of gravity to OSI's two reference points."""

import math
from collections.abc import Mapping

from stimulus.vehicle import Vehicle

EARTH_RADIUS = 6_371_000.0  # m. A sphere is wrong by under 1 % of the few decimetres moved here.
#: The fields of `vehicle_localization` and of `vehicle_motion`, as the functions below give them.
LOCALIZATION = (
    *("position.x", "position.y", "position.z", "orientation.yaw"),
    *("geodetic_position.latitude", "geodetic_position.longitude", "geodetic_position.altitude"),
)
MOTION = (
    *("position.x", "position.y", "position.z", "orientation.yaw", "orientation_rate.yaw"),
    *("velocity.x", "velocity.y", "acceleration.x", "acceleration.y", "current_curvature"),
)


def localization(values: Mapping[str, float], car: Vehicle) -> tuple[float, ...]:
    """Of the centre of the bounding box. `gps_altitude` is the road's."""
    ahead, up = car.cg_to_front - car.length / 2, car.height / 2
    yaw, heading, latitude = values["gps_yaw"], values["gps_heading"], values["gps_latitude"]
    arc = ahead / EARTH_RADIUS
    longitude = values["gps_longitude"] + arc * math.sin(heading) / math.cos(latitude)
    return (
        values["gps_east"] + ahead * math.cos(yaw),
        values["gps_north"] + ahead * math.sin(yaw),
        up,
        yaw,
        math.degrees(latitude + arc * math.cos(heading)),
        math.remainder(math.degrees(longitude), 360),
        values["gps_altitude"] + up,
    )


def motion(values: Mapping[str, float], car: Vehicle) -> tuple[float, ...]:
    """Of the middle of the rear axle. Velocity and acceleration are in the vehicle's axes."""
    behind, yaw, yaw_rate = car.cg_to_rear_axle, values["gps_yaw"], values["gps_yaw_rate"]
    return (
        values["gps_east"] - behind * math.cos(yaw),
        values["gps_north"] - behind * math.sin(yaw),
        car.wheel_radius,
        yaw,
        yaw_rate,
        values["gps_speed_x"],
        values["gps_speed_y"] - behind * yaw_rate,
        values["gps_accel_x"] + behind * yaw_rate * yaw_rate,
        values["gps_accel_y"] - behind * values["gps_yaw_accel"],
        values["gps_curvature"],
    )
