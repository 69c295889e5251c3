"""The DGPS unit's solution, moved from the centre of gravity to OSI's two reference points."""

import math
from collections.abc import Mapping

from osi3.osi_hostvehicledata_pb2 import HostVehicleData

from stimulus.vehicle import Vehicle

EARTH_RADIUS = 6_371_000.0  # m. A sphere is wrong by under 1 % of the few decimetres moved here.


def fill_localization(data: HostVehicleData, values: Mapping[str, float], car: Vehicle) -> None:
    """Of the centre of the bounding box. `gps_altitude` is the road's."""
    where, ahead, up = data.vehicle_localization, car.cg_to_front - car.length / 2, car.height / 2
    yaw, heading, latitude = values["gps_yaw"], values["gps_heading"], values["gps_latitude"]
    position, geodetic = where.position, where.geodetic_position
    position.x = values["gps_east"] + ahead * math.cos(yaw)
    position.y = values["gps_north"] + ahead * math.sin(yaw)
    position.z = up
    where.orientation.yaw = yaw
    arc = ahead / EARTH_RADIUS
    longitude = values["gps_longitude"] + arc * math.sin(heading) / math.cos(latitude)
    geodetic.latitude = math.degrees(latitude + arc * math.cos(heading))
    geodetic.longitude = math.remainder(math.degrees(longitude), 360)
    geodetic.altitude = values["gps_altitude"] + up


def fill_motion(data: HostVehicleData, values: Mapping[str, float], car: Vehicle) -> None:
    """Of the middle of the rear axle. Velocity and acceleration are in the vehicle's axes."""
    motion, behind = data.vehicle_motion, car.cg_to_rear_axle
    yaw, yaw_rate = values["gps_yaw"], values["gps_yaw_rate"]
    position, velocity, acceleration = motion.position, motion.velocity, motion.acceleration
    position.x = values["gps_east"] - behind * math.cos(yaw)
    position.y = values["gps_north"] - behind * math.sin(yaw)
    position.z = car.wheel_radius
    motion.orientation.yaw, motion.orientation_rate.yaw = yaw, yaw_rate
    velocity.x = values["gps_speed_x"]
    velocity.y = values["gps_speed_y"] - behind * yaw_rate
    acceleration.x = values["gps_accel_x"] + behind * yaw_rate * yaw_rate
    acceleration.y = values["gps_accel_y"] - behind * values["gps_yaw_accel"]
    motion.current_curvature = values["gps_curvature"]
