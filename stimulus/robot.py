"""The steering and pedal robot."""

from dataclasses import dataclass

from stimulus.limiting import within
from stimulus.path import Path
from stimulus.road import Place, Road
from stimulus.vehicle import Motion, Vehicle

BANDWIDTH, DAMPING = 1.8, 0.9  # of the path control: rad/s, and its damping ratio
PREVIEW = 0.06  # s: about the time by which the car's course follows the wheel
STEERING_RATE = 7.0  # rad/s at the wheel
SPEED_GAIN = 1.2  # 1/s
#: Where a real car's pedals would stand. The accelerator also works against the road load: this
#: many m/s², and this many more for each (m/s)². With no pedal pressed, the engine drags.
ROLLING, AIR, ENGINE_DRAG = 0.12, 0.00025, 0.3


def road_load(speed: float) -> float:
    """The deceleration of a car that rolls freely."""
    return ROLLING + AIR * speed**2


@dataclass(slots=True)
class Robot:
    """With `path` or `speed` set to None, it leaves the wheel or the pedals to the ECU."""

    path: Path | None = None
    speed: float | None = 0.0
    most_accel: float = 2.5
    most_lateral: float = 3.0  # m/s² that it adds to the path's own to get back on it
    feet_off: bool = False  # it keeps the speed as cruise control would, with no pedal pressed
    #: If set, the ECU's braking acts although the robot has the pedals, from this much on, m/s².
    gives_way_at: float | None = None
    accel: float | None = None  # if set, the pedals ask for this and no longer keep `speed`

    def steer(self, car: Vehicle, motion: Motion, road: Road, place: Place, period: float) -> float:
        """The steering-wheel angle for the next period."""
        assert self.path is not None
        speed = max(motion.speed, 5.0)
        offset, slope, _ = self.path.at(place.station)
        preview = PREVIEW if self.path.preview is None else self.path.preview
        ahead = place.station + preview * motion.speed
        drift = motion.speed * (place.heading - slope) + motion.lateral_speed
        pull = BANDWIDTH * (BANDWIDTH * (offset - place.offset) - 2 * DAMPING * drift)
        pull = within(pull, -self.most_lateral, self.most_lateral)
        bend = road.curvature(ahead)
        curvature = bend / (1 - bend * offset) + self.path.at(ahead)[2] + pull / (speed * speed)
        change = car.steering_for(curvature, motion.speed) - motion.steering_angle
        most = STEERING_RATE * period
        return motion.steering_angle + within(change, -most, most)

    def pedals(self, motion: Motion) -> float:
        """The acceleration to ask for."""
        assert self.speed is not None
        if self.accel is not None:
            return self.accel
        if self.speed == 0:
            return -min(self.most_accel, 0.5 + SPEED_GAIN * motion.speed)
        accel = SPEED_GAIN * (self.speed - motion.speed)
        return within(accel, -self.most_accel, self.most_accel)

    def gives_way(self, asked: float) -> bool:
        """Whether what the ECU has `asked` for acts in place of the pedals.

        From then on the foot stays where it is: more accelerator would override an AEB.
        """
        if self.gives_way_at is None or asked > -self.gives_way_at:
            return False
        self.accel = self.accel or 0.0
        return asked < self.accel

    def pedal_travel(self, car: Vehicle, motion: Motion) -> tuple[float, float]:
        """Of the accelerator and of the brake pedal, each from 0 to 1. It never presses both."""
        if self.speed is None or self.feet_off:
            return 0.0, 0.0
        effort = self.pedals(motion)
        if self.speed:
            effort += road_load(motion.speed)
            if effort > -ENGINE_DRAG:
                return within(effort / car.drive.high, 0.0, 1.0), 0.0
        return 0.0, min(effort / (car.brakes or car.drive).low, 1.0)
