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
_NEIGHBOURS = 3  # frequencies to each side, over which the power of the errors is averaged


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
    total_doubt: float  # the same of delay plus lag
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
    covariance = _covariance(found.jac, left)
    gain, delay, lag = np.sqrt(abs(np.diag(covariance)))
    return Fit(
        response(found.x.round(4)),
        (float(gain), float(delay), float(lag)),
        float(np.sqrt(abs(covariance[1:, 1:].sum()))),
        1 - float(left.var() / max(answers.var(), 1e-30)),
        bool(found.x[0] < 1.01 * LOWEST[0] or (found.x > 0.99 * np.array(HIGHEST)).any()),
    )


def _covariance(slopes: Array, errors: Array) -> Array:
    """Of the fitted values, given how each moves each error.

    Errors that last over many samples tell less than their number suggests. But a road's slope
    hides only what is as slow as itself, so each frequency is weighed by its own errors.
    """
    count = len(errors)
    power = np.abs(np.fft.fft(errors)) ** 2 / count
    shifts = range(-_NEIGHBOURS, _NEIGHBOURS + 1)
    power = np.mean([np.roll(power, shift) for shift in shifts], axis=0).clip(1e-9)
    waves = np.fft.fft(slopes, axis=0)
    spread = ((waves.conj().T * power) @ waves).real / count
    inverse = np.linalg.inv(slopes.T @ slopes + 1e-12 * np.eye(3))
    # The last term keeps a value that moves no error from looking certain.
    return np.asarray(inverse @ spread @ inverse + 1e-9 * inverse)


def _centred(parts: Sequence[Array]) -> Array:
    return np.concatenate([part - part.mean() for part in parts])
