"""What turns the wheel beside the ECU once the robot has let go."""

from dataclasses import replace

from stimulus.actuator import Actuator
from stimulus.vehicle import Vehicle


class Hands:
    """Both are in Nm at the wheel, left positive. Their angle adds to that of the ECU's request."""

    def __init__(self, vehicle: Vehicle, period: float) -> None:
        self.torque = 0.0  # the driver's, which the torque sensor reads
        self.pull = 0.0  # the road's, as from a cross slope, which it does not read
        # The delay and the gain belong to the ECU's request. The lag is the steering's own.
        self.column = Actuator(replace(vehicle.steering, delay=0.0, gain=1.0), period)
