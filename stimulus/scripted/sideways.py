"""Moves across the road, planned by time so that a change of speed leaves their rate alone."""

import math
from dataclasses import dataclass

from stimulus.path import Path

#: Below this speed, m/s, a move slows down with the vehicle, which cannot go sideways alone.
CRAWL = 3.0


@dataclass(frozen=True)
class LocalPath(Path):
    """A parabola through `offset` at `station`. It is good for one tick."""

    station: float = 0.0
    slope: float = 0.0
    curvature: float = 0.0

    def at(self, station: float) -> tuple[float, float, float]:
        past = station - self.station
        slope = self.slope + self.curvature * past
        return self.offset + (self.slope + slope) / 2 * past, slope, self.curvature


@dataclass(frozen=True)
class Line:
    """What a move settles on: an offset that grows by `rate`, with a sine on top."""

    offset: float
    rate: float = 0.0
    amplitude: float = 0.0
    period: float = 1.0

    def at(self, time: float) -> tuple[float, float, float]:
        """The offset, its rate and its acceleration."""
        pace = math.tau / self.period
        swing = self.amplitude * math.sin(pace * time)
        rate = self.rate + self.amplitude * pace * math.cos(pace * time)
        return self.offset + self.rate * time + swing, rate, -swing * pace * pace


class SidewaysMove:
    """From an offset and a rate onto `line` within `duration`, by a quintic: nothing jumps."""

    def __init__(self, offset: float, rate: float, line: Line, duration: float) -> None:
        self._line, self.duration, self.time = line, duration, 0.0
        on_line = line.at(0.0)
        gap, lead = offset - on_line[0], (rate - on_line[1]) * duration
        self._terms = gap, lead, -10 * gap - 6 * lead, 15 * gap + 8 * lead, -6 * gap - 3 * lead

    def now(self) -> tuple[float, float, float]:
        """The offset, its rate and its acceleration."""
        offset, rate, accel = self._line.at(self.time)
        if (u := self.time / self.duration) < 1:
            c0, c1, c3, c4, c5 = self._terms
            offset += c0 + c1 * u + u**3 * (c3 + c4 * u + c5 * u * u)
            rate += (c1 + u * u * (3 * c3 + 4 * c4 * u + 5 * c5 * u * u)) / self.duration
            accel += u * (6 * c3 + 12 * c4 * u + 20 * c5 * u * u) / self.duration**2
        return offset, rate, accel

    def step(self, station: float, speed: float, period: float) -> Path:
        """The path for this tick, of a vehicle that is at `station`."""
        offset, rate, accel = self.now()
        pace = max(speed, CRAWL)
        self.time += period * speed / pace
        return LocalPath(offset, station=station, slope=rate / pace, curvature=accel / pace**2)
