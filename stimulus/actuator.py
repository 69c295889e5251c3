"""An actuator's response: gain, dead time, first-order lag, and limits on value and rate."""

import math
from collections import deque
from dataclasses import dataclass

from stimulus.limiting import within

LONGEST_DELAY = 2.0  # s


@dataclass(frozen=True)
class Response:
    delay: float
    lag: float
    low: float
    high: float
    rate_limit: float
    gain: float = 1.0

    def __post_init__(self) -> None:
        if not (0 <= self.delay <= LONGEST_DELAY and self.lag >= 0):
            raise ValueError(f"delay must be 0 to {LONGEST_DELAY:g} s, and lag at least 0")
        if not (self.low < 0 < self.high and self.rate_limit > 0 and self.gain > 0):
            raise ValueError("low must be below 0; high, rate_limit and gain above 0")


class Actuator:
    def __init__(self, response: Response, period: float) -> None:
        self.response = response
        self.value = 0.0
        steps, self._fraction = divmod(round(response.delay / period, 9), 1)
        self._line = deque([0.0] * (int(steps) + 2), maxlen=int(steps) + 2)
        self._share = 1 - math.exp(-period / response.lag) if response.lag else 1.0
        self._most = response.rate_limit * period

    def step(self, demand: float) -> float:
        """Advance one period. A delay that is no whole number of periods is interpolated."""
        line, response = self._line, self.response
        line.append(demand)
        goal = (line[1] + self._fraction * (line[0] - line[1])) * response.gain
        goal = within(goal, response.low, response.high)
        self.value += within((goal - self.value) * self._share, -self._most, self._most)
        return self.value
