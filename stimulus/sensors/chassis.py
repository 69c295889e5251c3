"""The vehicle's own signals, and the driver's controls."""

import math

from evaluation.units import DEGREE, KMH
from stimulus.sensors.sensor import Reading, Sensor
from stimulus.world import CONTROLS, World

WHEELS = ("front_left", "front_right", "rear_left", "rear_right")
_CODING = ("length", "width", "tyre_span", "front_overhang", "wheelbase")

#: These only ever count up, and start again where their signal ends.
WRAPPING_UNITS = {
    **{f"wheel_pulses_{wheel}": "" for wheel in WHEELS},
    "odometer": "m",
    "timestamp": "s",
}
CHASSIS_UNITS = {
    "speed": "m/s",
    **{f"wheel_speed_{wheel}": "m/s" for wheel in WHEELS},
    "accel_x": "m/s^2",
    "accel_y": "m/s^2",
    "yaw_rate": "rad/s",
    "steering_angle": "rad",
    "steering_rate": "rad/s",
    "standstill": "",
    "steer_delivered": "",  # that of the bench's `steer_request`
    "accel_delivered": "m/s^2",
    "driver_torque": "Nm",
    **dict.fromkeys(("accelerator_pedal", "brake_pedal"), "%"),
    **dict.fromkeys(("accelerator_pressed", "brake_pressed"), ""),
    **WRAPPING_UNITS,
    **dict.fromkeys(CONTROLS, ""),
    "set_speed": "m/s",
    "time_gap": "s",
    **{f"vehicle_{name}": "m" for name in _CODING},
}
TYRE_WIDTH = 0.22


class Chassis(Sensor):
    stream = "vehicle"

    def measure(self, world: World, now: int) -> Reading:
        motion, car, noise = world.motion, world.vehicle, self.noise
        speed = motion.speed
        jitter = min(0.1 * KMH, speed)  # a wheel that stands gives no pulses
        turning = motion.yaw_rate * (car.tyre_span - TYRE_WIDTH) / 2
        turned = motion.yaw * (car.tyre_span - TYRE_WIDTH) / 2
        pulse = math.tau * car.wheel_radius / car.pulses_per_turn
        left, right = (motion.distance - turned) // pulse, (motion.distance + turned) // pulse
        accelerator, brake = world.robot.pedal_travel(car, motion)
        return {
            "speed": speed + jitter * noise(),
            "wheel_speed_front_left": speed - turning + jitter * noise(),
            "wheel_speed_front_right": speed + turning + jitter * noise(),
            "wheel_speed_rear_left": speed - turning + jitter * noise(),
            "wheel_speed_rear_right": speed + turning + jitter * noise(),
            "accel_x": motion.accel_x + 0.1 * noise(),
            "accel_y": motion.accel_y + 0.1 * noise(),
            "yaw_rate": motion.yaw_rate + 0.1 * DEGREE * noise(),
            "steering_angle": motion.steering_angle + 0.1 * DEGREE * noise(),
            "steering_rate": motion.steering_rate + DEGREE * noise(),
            "standstill": float(speed == 0),
            "steer_delivered": world.steer_delivered,
            "accel_delivered": world.powertrain.delivered,
            "driver_torque": world.driver_torque,
            "accelerator_pedal": 100 * accelerator,
            "brake_pedal": 100 * brake,
            "accelerator_pressed": float(accelerator > 0),
            "brake_pressed": float(brake > 0),
            "wheel_pulses_front_left": left,
            "wheel_pulses_front_right": right,
            "wheel_pulses_rear_left": left,
            "wheel_pulses_rear_right": right,
            "odometer": motion.distance,
            "timestamp": now / 1e9,
            "vehicle_length": car.length,
            "vehicle_width": car.width,
            "vehicle_tyre_span": car.tyre_span,
            "vehicle_front_overhang": car.front_overhang,
            "vehicle_wheelbase": car.wheelbase,
            **world.controls,
        }
