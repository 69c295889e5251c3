"""The ego vehicle: its data, and a dynamic single-track model that holds down to standstill."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

from evaluation.geometry import Body
from evaluation.units import GRAVITY
from stimulus.actuator import Response
from stimulus.limiting import within

#: Slip angles are taken against at least this speed, where they would otherwise be undefined.
CREEP = 0.1


@dataclass(frozen=True)
class Vehicle:
    """SI units. The values of `CAR` and `VAN` are typical of their class, not of any model."""

    length: float
    width: float
    tyre_span: float  # between the outer edges of an axle's contact patches
    front_overhang: float
    wheelbase: float
    front_axle_to_cg: float
    eye_from_front: float
    mass: float
    yaw_inertia: float
    front_stiffness: float  # N/rad, of the axle
    rear_stiffness: float
    friction: float
    steering_ratio: float
    accel_per_torque: float  # steady lateral m/s² for 1 Nm of requested torque, hands off
    steering: Response  # of the steering wheel's angle to the ECU's request
    drive: Response  # of the acceleration to the request, braking included
    brakes: Response | None = None  # takes the braking over from `drive`
    wheel_radius: float = 0.33
    pulses_per_turn: float = 96  # of a wheel's speed sensor
    height: float = 1.5

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, Response | None) and not 0 < value < math.inf:
                raise ValueError(f"{field.name} must be above 0")
        if not 0.1 <= self.wheel_radius <= 1.5:
            raise ValueError("wheel_radius must be 0.1 to 1.5. Give it in metres")
        if not self.front_axle_to_cg < self.wheelbase < self.length - self.front_overhang:
            raise ValueError("the axles must lie within the length, the centre of gravity between")

    @property
    def body(self) -> Body:
        return Body(self.length, self.width, self.eye_from_front)

    @cached_property
    def cg_to_rear_axle(self) -> float:
        return self.wheelbase - self.front_axle_to_cg

    @cached_property
    def cg_to_front(self) -> float:
        return self.front_axle_to_cg + self.front_overhang

    @cached_property
    def understeer(self) -> float:
        """The understeer gradient: road-wheel angle per lateral acceleration, rad s²/m."""
        front = self.cg_to_rear_axle / self.front_stiffness
        return self.mass / self.wheelbase * (front - self.front_axle_to_cg / self.rear_stiffness)

    @cached_property
    def accel_per_wheel_torque(self) -> float:
        """m/s² for 1 Nm at the wheels, all taken together."""
        return 1 / (self.mass * self.wheel_radius)

    def course_lag(self, speed: float) -> float:
        """The mean time by which the lateral acceleration follows the wheel, s."""
        front, rear = self.front_stiffness, self.rear_stiffness
        ahead, behind, inertia = self.front_axle_to_cg, self.cg_to_rear_axle, self.yaw_inertia
        damping = (front + rear) / self.mass + (front * ahead**2 + rear * behind**2) / inertia
        spring = front * rear * self.wheelbase**2 / (self.mass * speed**2)
        spring = (spring + rear * behind - front * ahead) / inertia
        return (damping / spring - behind) / speed

    def steering_for(self, curvature: float, speed: float) -> float:
        """The steering-wheel angle that holds `curvature` in steady state."""
        return self.steering_ratio * curvature * (self.wheelbase + self.understeer * speed * speed)


CAR = Vehicle(
    length=4.8,
    width=1.85,
    tyre_span=1.8,
    front_overhang=0.95,
    wheelbase=2.8,
    front_axle_to_cg=1.25,
    eye_from_front=2.3,
    mass=1650,
    yaw_inertia=2900,
    front_stiffness=125_000,
    rear_stiffness=150_000,
    friction=0.95,
    steering_ratio=15.5,
    accel_per_torque=1.0,
    steering=Response(delay=0.04, lag=0.12, low=-8.5, high=8.5, rate_limit=4.0),
    drive=Response(delay=0.08, lag=0.2, low=-9.0, high=3.0, rate_limit=30.0),
)
VAN = Vehicle(
    length=5.5,
    width=2.0,
    tyre_span=1.96,
    front_overhang=1.0,
    wheelbase=3.4,
    front_axle_to_cg=1.55,
    eye_from_front=1.9,
    mass=2500,
    yaw_inertia=6200,
    front_stiffness=150_000,
    rear_stiffness=200_000,
    friction=0.85,
    steering_ratio=17.5,
    accel_per_torque=0.85,
    steering=Response(delay=0.05, lag=0.15, low=-10.0, high=10.0, rate_limit=4.0),
    drive=Response(delay=0.1, lag=0.25, low=-8.0, high=2.2, rate_limit=25.0),
    wheel_radius=0.35,
    height=2.2,
)
VEHICLES = {"car": CAR, "van": VAN}


@dataclass(slots=True)
class Motion:
    """The state of the centre of gravity. x is east, y north; the rest is in vehicle axes."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    speed: float = 0.0
    lateral_speed: float = 0.0
    yaw_rate: float = 0.0
    accel_x: float = 0.0
    accel_y: float = 0.0
    steering_angle: float = 0.0  # of the wheel in the driver's hands
    steering_rate: float = 0.0
    distance: float = 0.0
    yaw_accel: float = 0.0


def advance(motion: Motion, car: Vehicle, steering: float, accel: float, period: float) -> None:
    """Move on by one period. The car stops under braking and does not roll back.

    The lateral equations turn stiff as the speed falls, so they are solved implicitly.
    """
    m, a, b, grip = car.mass, car.front_axle_to_cg, car.cg_to_rear_axle, car.friction * GRAVITY
    before, vy, r = motion.speed, motion.lateral_speed, motion.yaw_rate
    vx = within(before + within(accel, -grip, grip) * period, 0.0, math.inf)
    rolling = within(vx, CREEP, math.inf)
    aim = vx * steering / car.steering_ratio
    # Axle force per sideways speed of the tyre, capped so that it cannot exceed the grip.
    load = m * grip / car.wheelbase
    front = within(car.front_stiffness / rolling, 0.0, load * b / (abs(aim - vy - a * r) + 1e-9))
    rear = within(car.rear_stiffness / rolling, 0.0, load * a / (abs(b * r - vy) + 1e-9))

    coupling = a * front - b * rear
    m11, m12 = m / period + front + rear, coupling + m * vx
    m22 = car.yaw_inertia / period + a * a * front + b * b * rear
    f1, f2 = m * vy / period + front * aim, car.yaw_inertia * r / period + a * front * aim
    determinant = m11 * m22 - m12 * coupling
    new_vy, new_r = (f1 * m22 - m12 * f2) / determinant, (m11 * f2 - coupling * f1) / determinant

    turn = (r + new_r) / 2 * period
    cos, sin = math.cos(motion.yaw + turn / 2), math.sin(motion.yaw + turn / 2)
    forward, sideways = (before + vx) / 2 * period, (vy + new_vy) / 2 * period
    motion.x += forward * cos - sideways * sin
    motion.y += forward * sin + sideways * cos
    motion.yaw += turn
    motion.distance += forward
    motion.accel_x = (vx - before) / period
    motion.accel_y = (new_vy - vy) / period + vx * new_r
    motion.yaw_accel = (new_r - r) / period
    motion.steering_rate = (steering - motion.steering_angle) / period
    motion.speed, motion.lateral_speed, motion.yaw_rate = vx, new_vy, new_r
    motion.steering_angle = steering
