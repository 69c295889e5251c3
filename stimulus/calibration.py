"""Fitting an actuator's gain, delay and lag, so that the model answers requests as a car did."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluation.filters import slope
from evaluation.trace import Array, Channel
from stimulus.actuator import Actuator, Response
from stimulus.vehicle import Motion, Vehicle, advance
from stimulus.world import SCRUB_SPEED, SteeringInterface

#: Of gain, delay and lag: the range that is searched, and a typical size.
LOWEST, HIGHEST, TYPICAL = (0.05, 0.0, 0.005), (20.0, 1.0, 3.0), (1.0, 0.1, 0.2)
#: The delays from which the search may start, s. It goes on from the one that fits best.
FIRST_DELAYS = (0.045, 0.205, 0.505)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A time in which the ECU's requests moved the car, and the requests that led up to it."""

    time: Array  # a tick apart
    request: Array
    speed: Array
    lead: int  # ticks
    settled: float  # the answer at the end of the lead, smoothed
    answer: Channel  # as it was recorded, from the end of the lead on
    window: float = 0.0  # the answer is a slope of the speed over this time


@dataclass(frozen=True)
class Plant:
    """The model from a request to its answer, `accel_x`, `yaw_rate` or `accel_y`."""

    vehicle: Vehicle
    period: float
    answer: str
    steering: SteeringInterface | None = None  # None for the drive and brakes

    @property
    def response(self) -> Response:
        return self.vehicle.steering if self.steering else self.vehicle.drive

    def predict(self, response: Response, stretch: Stretch) -> Array:
        """The model's answer, on the stamps of the recorded one."""
        values = (self._turn if self.steering else self._drive)(response, stretch)
        # What a tick's request brings about is seen a tick later.
        time, stamps = stretch.time[stretch.lead :], stretch.answer.time
        answer = np.array([stretch.settled, *values[:-1]])
        if not stretch.window:
            return np.asarray(np.interp(stamps, time, answer))
        speed = np.concatenate(([0.0], np.cumsum(answer[1:] + answer[:-1]) * self.period / 2))
        return slope(Channel(stamps, np.interp(stamps, time, speed)), stretch.window).values

    def _after_lead(self, response: Response, demands: Array, lead: int, value: float) -> Actuator:
        actuator = Actuator(response, self.period)
        for demand in demands[:lead].tolist():
            actuator.step(demand)
        actuator.value = value
        return actuator

    def _drive(self, response: Response, stretch: Stretch) -> list[float]:
        step = self._after_lead(response, stretch.request, stretch.lead, stretch.settled).step
        return [step(demand) for demand in stretch.request[stretch.lead :].tolist()]

    def _turn(self, response: Response, stretch: Stretch) -> list[float]:
        car, lead, speeds = self.vehicle, stretch.lead, stretch.speed
        demands = stretch.request
        if self.steering is SteeringInterface.TORQUE:
            demands = demands * car.accel_per_torque / speeds.clip(SCRUB_SPEED) ** 2
        if self.steering is not SteeringInterface.ANGLE:
            demands = np.array(list(map(car.steering_for, demands.tolist(), speeds.tolist())))
        speed = float(speeds[lead])
        curvature = stretch.settled / speed / (1.0 if self.answer == "yaw_rate" else speed)
        wheel, motion = car.steering_for(curvature, speed), Motion(speed=speed)
        for _ in range(round(1 / self.period)):  # into the steady turn in which the lead ended
            advance(motion, car, wheel, 0.0, self.period)
        step, values = self._after_lead(response, demands, lead, wheel).step, []
        for demand, speed in zip(demands[lead:].tolist(), speeds[lead:].tolist(), strict=True):
            motion.speed = speed
            advance(motion, car, step(demand), 0.0, self.period)
            values.append(getattr(motion, self.answer))
        return values

    def errors(self, response: Response, recording: Sequence[Stretch]) -> Array:
        return np.concatenate([self.predict(response, s) - s.answer.values for s in recording])

    def opposes(self, stretches: Sequence[Stretch]) -> bool:
        """Whether the answer goes against the request. A long delay could hide that in a slalom."""
        expected = _centred([self.predict(self.response, each) for each in stretches])
        return bool(expected @ _centred([each.answer.values for each in stretches]) < 0)


@dataclass(frozen=True)
class Fit:
    response: Response
    doubt: tuple[float, float, float]  # one standard deviation of gain, delay and lag
    explained: float  # the share of the answer's variance that the model accounts for
    at_bound: bool  # a value ran to the end of its range


def fit(plant: Plant, recordings: Sequence[Sequence[Stretch]]) -> Fit:
    """Least squares. Each recording may have an offset, from its sensor or the road's slope."""
    from scipy.optimize import least_squares

    def response(values: Sequence[float]) -> Response:
        gain, delay, lag = map(float, values)
        return replace(plant.response, gain=gain, delay=delay, lag=lag)

    def residuals(values: Sequence[float]) -> Array:
        return _centred([plant.errors(response(values), each) for each in recordings])

    starts = [(TYPICAL[0], delay, TYPICAL[2]) for delay in FIRST_DELAYS]
    start = min(starts, key=lambda values: float(np.square(residuals(values)).sum()))
    found = least_squares(
        residuals, start, bounds=(LOWEST, HIGHEST), x_scale=TYPICAL, ftol=1e-6, max_nfev=40
    )
    left = found.fun
    answers = _centred([np.concatenate([s.answer.values for s in each]) for each in recordings])
    # Errors that last over many samples tell less than their number suggests.
    alike = float(np.clip(left[1:] @ left[:-1] / max(left @ left, 1e-30), 0, 0.99))
    variance = left.var() * (1 + alike) / (1 - alike)
    information = found.jac.T @ found.jac + 1e-12 * np.eye(3)
    gain, delay, lag = np.sqrt(abs(np.diag(np.linalg.inv(information))) * max(variance, 1e-9))
    return Fit(
        response(found.x.round(4)),
        (float(gain), float(delay), float(lag)),
        1 - float(left.var() / max(answers.var(), 1e-30)),
        bool(found.x[0] < 1.01 * LOWEST[0] or (found.x > 0.99 * np.array(HIGHEST)).any()),
    )


def _centred(parts: Sequence[Array]) -> Array:
    return np.concatenate([part - part.mean() for part in parts])
