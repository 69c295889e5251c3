"""What every sensor has: a rate, a latency and seeded noise."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import ClassVar

import numpy as np

from stimulus.world import World

Reading = dict[str, float]


@dataclass(frozen=True)
class Timing:
    rate: float = 100.0  # Hz
    latency: float = 0.0  # s, rounded up to whole ticks
    noise: float = 1.0  # times the sensor's own bounds; 0 switches it off

    def __post_init__(self) -> None:
        if not (self.rate > 0 and 0 <= self.latency <= 5 and self.noise >= 0):
            raise ValueError("rate must be above 0, latency 0 to 5 s, and noise at least 0")


def bounded_noise(seed: np.random.SeedSequence, scale: float) -> Iterator[float]:
    """Normal noise within ±`scale`, which is three standard deviations."""
    generator = np.random.default_rng(seed)
    blocks = (generator.normal(0, 1 / 3, size).clip(-1, 1) * scale for size in repeat(2048))
    return chain.from_iterable(block.tolist() for block in blocks)


class Sensor(ABC):
    #: The name under which a bench file sets it up and routes it.
    stream: ClassVar[str]

    def __init__(self, timing: Timing, seed: np.random.SeedSequence) -> None:
        self._period = round(1e9 / timing.rate)
        self._latency = round(timing.latency * 1e9)
        self._due: int | None = None
        self._underway: deque[tuple[int, Reading]] = deque()
        self.noise = bounded_noise(seed, timing.noise).__next__

    @abstractmethod
    def measure(self, world: World, now: int) -> Reading:
        """The quantities at `now`, in nanoseconds. Those left out keep their last value."""

    def poll(self, world: World, now: int) -> Reading | None:
        """Measure if it is time to, and return what has come through the latency since."""
        due = now if self._due is None else self._due
        if now >= due:
            self._due = due + ((now - due) // self._period + 1) * self._period
            if not self._latency:
                return self.measure(world, now)
            self._underway.append((now + self._latency, self.measure(world, now)))
        reading = None
        while self._underway and self._underway[0][0] <= now:
            newer = self._underway.popleft()[1]
            reading = newer if reading is None else reading | newer
        return reading
