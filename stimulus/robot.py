"""The steering and pedal robot."""

from dataclasses import dataclass

from stimulus.path import Path
from stimulus.road import Place, Road
from stimulus.vehicle import Motion, Vehicle

BANDWIDTH, DAMPING = 1.8, 0.9  # of the path control: rad/s, and its damping ratio
PREVIEW = 0.06  # s: about the time by which the car's course follows the wheel
STEERING_RATE = 7.0  # rad/s at the wheel
SPEED_GAIN = 1.2  # 1/s


@dataclass(slots=True)
class Robot:
    """With `path` or `speed` set to None, it leaves the wheel or the pedals to the ECU."""

    path: Path | None = None
    speed: float | None = 0.0
    most_accel: float = 2.5
    most_lateral: float = 3.0  # m/s² that it adds to the path's own to get back on it

    def steer(self, car: Vehicle, motion: Motion, road: Road, place: Place, period: float) -> float:
        """The steering-wheel angle for the next period."""
        assert self.path is not None
        speed = max(motion.speed, 5.0)
        offset, slope, _ = self.path.at(place.station)
        ahead = place.station + PREVIEW * motion.speed
        drift = motion.speed * (place.heading - slope) + motion.lateral_speed
        pull = BANDWIDTH * (BANDWIDTH * (offset - place.offset) - 2 * DAMPING * drift)
        pull = min(max(pull, -self.most_lateral), self.most_lateral)
        bend = road.curvature(ahead)
        curvature = bend / (1 - bend * offset) + self.path.at(ahead)[2] + pull / (speed * speed)
        change = car.steering_for(curvature, motion.speed) - motion.steering_angle
        most = STEERING_RATE * period
        return motion.steering_angle + min(max(change, -most), most)

    def pedals(self, motion: Motion) -> float:
        """The acceleration to ask for."""
        assert self.speed is not None
        if self.speed == 0:
            return -min(self.most_accel, 0.5 + SPEED_GAIN * motion.speed)
        accel = SPEED_GAIN * (self.speed - motion.speed)
        return min(max(accel, -self.most_accel), self.most_accel)
