"""An inertial DGPS unit at the centre of gravity, on WGS-84 and GPS time."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from evaluation.units import DEGREE, GRAVITY, KMH
from stimulus.sensors.sensor import Reading, Sensor, Timing
from stimulus.world import World

GPS_EPOCH = datetime(1980, 1, 6)
LEAP_SECONDS = 18  # by which GPS time leads UTC, since 2017
PATCH = 25.0  # m around an exactly converted point; within it, a linear map is good to 0.1 mm

_CLOCK = ("century", "year", "month", "day", "hour", "minute", "second", "minutes")
DGPS_UNITS = {
    **{f"gps_{name}": "" for name in (*_CLOCK, "satellites", "fix")},
    **dict.fromkeys(("gps_time", "gps_subsecond", "gps_utc_offset"), "s"),
    **{
        f"gps_{name}": "rad"
        for name in ("latitude", "longitude", "heading", "track", "slip", "yaw")
    },
    **{f"gps_{name}": "m" for name in ("altitude", "east", "north", "distance")},
    **{f"gps_speed{part}": "m/s" for part in ("", "_north", "_east", "_x", "_y")},
    **{f"gps_accel_{axis}": "m/s^2" for axis in "xyz"},
    "gps_yaw_rate": "rad/s",
    "gps_yaw_accel": "rad/s^2",
    "gps_curvature": "1/m",
}


@dataclass(frozen=True)
class DgpsSetup(Timing):
    latitude_deg: float = 29.6
    longitude_deg: float = 106.3
    altitude: float = 300.0
    start_time: float = 1_419_724_800.0  # GPS seconds at bench time 0: the start of 2025
    satellites: int = 18
    fix: int = 6  # as OxTS numbers its position modes: 6 is RTK integer

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (abs(self.latitude_deg) <= 85 and abs(self.longitude_deg) <= 180):
            raise ValueError("latitude_deg must lie within ±85, and longitude_deg within ±180")


class Dgps(Sensor):
    """`gps_heading` and `gps_track` run clockwise from north; `gps_yaw` the other way from east."""

    stream = "dgps"

    def __init__(self, setup: DgpsSetup, seed: np.random.SeedSequence) -> None:
        super().__init__(setup, seed)
        self._setup = setup
        self._start, self._second = round(setup.start_time * 1e3) * 10**6, -1
        self._anchor_at(0.0, 0.0)

    def measure(self, world: World, now: int) -> Reading:
        motion, noise = world.motion, self.noise
        east, north = motion.x + 0.03 * noise(), motion.y + 0.03 * noise()
        if abs(east - self._east) > PATCH or abs(north - self._north) > PATCH:
            self._anchor_at(east, north)
        de, dn = east - self._east, north - self._north
        (lat, lat_e, lat_n), (lon, lon_e, lon_n) = self._map
        yaw = motion.yaw + 0.1 * DEGREE * noise()
        heading = math.pi / 2 - yaw - self._convergence
        forward = motion.speed + min(0.1 * KMH, motion.speed) * noise()
        slip = math.atan2(motion.lateral_speed, motion.speed) if motion.speed > 0.5 else 0.0
        speed, track = math.hypot(forward, motion.lateral_speed), heading - slip
        second, nanoseconds = divmod(self._start + now, 10**9)
        reading = {
            "gps_time": second + nanoseconds / 1e9,
            "gps_subsecond": nanoseconds // 10**7 / 100,
            "gps_latitude": lat + lat_e * de + lat_n * dn,
            "gps_longitude": math.remainder(lon + lon_e * de + lon_n * dn, math.tau),
            "gps_altitude": self._setup.altitude + 0.03 * noise(),
            "gps_east": east,
            "gps_north": north,
            "gps_distance": motion.distance,
            "gps_yaw": math.remainder(yaw, math.tau),
            "gps_heading": heading % math.tau,
            "gps_track": track % math.tau,
            "gps_slip": slip,
            "gps_speed": speed,
            "gps_speed_north": speed * math.cos(track),
            "gps_speed_east": speed * math.sin(track),
            "gps_speed_x": forward,
            "gps_speed_y": motion.lateral_speed,
            "gps_accel_x": motion.accel_x + 0.1 * noise(),
            "gps_accel_y": motion.accel_y + 0.1 * noise(),
            "gps_accel_z": GRAVITY,  # an accelerometer at rest feels the road push up
            "gps_yaw_rate": motion.yaw_rate + 0.1 * DEGREE * noise(),
            "gps_yaw_accel": motion.yaw_accel,
            "gps_curvature": motion.yaw_rate / motion.speed if motion.speed > 0.5 else 0.0,
        }
        if second != self._second:
            self._second = second
            reading |= self._status(second)
        return reading

    def _status(self, second: int) -> Reading:
        date = GPS_EPOCH + timedelta(seconds=second)
        clock = (*divmod(date.year, 100), *date.timetuple()[1:6], second // 60)
        return {
            **{f"gps_{name}": float(value) for name, value in zip(_CLOCK, clock, strict=True)},
            "gps_utc_offset": -LEAP_SECONDS,
            "gps_satellites": self._setup.satellites,
            "gps_fix": self._setup.fix,
        }

    def _anchor_at(self, east: float, north: float) -> None:
        """Convert one point exactly, and its neighbours for the slopes: a tick cannot afford it."""
        import pymap3d  # which those who only read a bench file are spared

        setup = self._setup
        origin = (setup.latitude_deg * DEGREE, setup.longitude_deg * DEGREE, setup.altitude)
        here, to_east, to_north = (
            tuple(map(float, pymap3d.enu2geodetic(east + e, north + n, 0, *origin, deg=False)))
            for e, n in ((0, 0), (1, 0), (0, 1))
        )
        self._east, self._north = east, north
        self._map = [
            (
                here[i],
                *(math.remainder(point[i] - here[i], math.tau) for point in (to_east, to_north)),
            )
            for i in (0, 1)
        ]
        local_east, local_north, _ = pymap3d.geodetic2enu(*to_east, *here, deg=False)
        self._convergence = math.atan2(local_north, local_east)
