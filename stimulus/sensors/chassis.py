"""The vehicle's own signals, and the driver's controls."""

from evaluation.units import DEGREE, KMH
from stimulus.sensors.sensor import Reading, Sensor
from stimulus.world import CONTROLS, World

WHEELS = ("front_left", "front_right", "rear_left", "rear_right")
_CODING = ("length", "width", "tyre_span", "front_overhang", "wheelbase")

CHASSIS_UNITS = {
    "speed": "m/s",
    **{f"wheel_speed_{wheel}": "m/s" for wheel in WHEELS},
    "accel_x": "m/s^2",
    "accel_y": "m/s^2",
    "yaw_rate": "rad/s",
    "steering_angle": "rad",
    "steering_rate": "rad/s",
    "standstill": "",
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
            "vehicle_length": car.length,
            "vehicle_width": car.width,
            "vehicle_tyre_span": car.tyre_span,
            "vehicle_front_overhang": car.front_overhang,
            "vehicle_wheelbase": car.wheelbase,
            **world.controls,
        }
