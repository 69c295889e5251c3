"""Drive and brakes: what is asked of them, and the acceleration that they give together."""

from typing import NamedTuple

from stimulus.actuator import Actuator
from stimulus.requests import HOLD_ACCEL, HOLD_SPEED
from stimulus.vehicle import Vehicle


class SplitRequest(NamedTuple):
    """What an ECU asks of drive and brakes apart, beside its `accel_request`."""

    drive: float = 0.0  # m/s²
    torque: float = 0.0  # Nm at the wheels
    brake: float = 0.0  # m/s², positive slows
    hold: bool = False


NO_REQUEST = SplitRequest()


class Powertrain:
    def __init__(self, vehicle: Vehicle, period: float) -> None:
        self._per_torque = vehicle.accel_per_wheel_torque
        self._drive = Actuator(vehicle.drive, period)
        self._brakes = Actuator(vehicle.brakes, period) if vehicle.brakes else None
        self.delivered = 0.0  # m/s²

    def asked(self, accel: float, split: SplitRequest) -> float:
        """The sum of all requests, m/s²."""
        return accel + split.drive + split.torque * self._per_torque - split.brake

    def step(self, speed: float, accel: float, split: SplitRequest = NO_REQUEST) -> float:
        """Advance one period. `accel` goes to the drive above 0, and to the brakes below."""
        drive = (0.0 if accel < 0.0 else accel) + split.drive + split.torque * self._per_torque
        brakes = (0.0 if accel > 0.0 else accel) - split.brake
        if split.hold and speed < HOLD_SPEED:
            drive, brakes = 0.0, min(drive + brakes, HOLD_ACCEL)
        if self._brakes is None:
            self.delivered = self._drive.step(drive + brakes)
        else:
            self.delivered = self._drive.step(drive) + self._brakes.step(brakes)
        return self.delivered
