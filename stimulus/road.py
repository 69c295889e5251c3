"""A road of straights, clothoids and arcs, with lanes side by side.

A place on it is a station, along the centre of lane 0, and an offset to the left of that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluation.geometry import Boundary

NODE_SPACING = 1.0  # m; between nodes the centre line is a parabola, good to micrometres


@dataclass(frozen=True)
class Segment:
    """Curvature, left positive, runs linearly from `start` to `end`."""

    length: float
    start: float = 0.0
    end: float = 0.0


def bend(straight: float, clothoid: float, curvature: float, arc: float) -> tuple[Segment, ...]:
    """A straight, a clothoid into an arc, and a clothoid out of it."""
    return (
        Segment(straight),
        Segment(clothoid, 0.0, curvature),
        Segment(arc, curvature, curvature),
        Segment(clothoid, curvature, 0.0),
    )


@dataclass(frozen=True)
class Lanes:
    """`width` is between the inner edges of the lines. Lines other than lane 0's are dashed."""

    width: float = 3.75
    left: Boundary = Boundary.DASHED
    right: Boundary = Boundary.DASHED

    def index(self, offset: float) -> int:
        return round(offset / self.width)

    def boundaries(self, index: int) -> tuple[Boundary, Boundary]:
        """The left and right boundary of a lane."""
        lines = {0: self.left, -1: self.right}
        return lines.get(index, Boundary.DASHED), lines.get(index - 1, Boundary.DASHED)


class Pose(NamedTuple):
    x: float
    y: float
    heading: float
    curvature: float = 0.0


@dataclass(slots=True)
class Place:
    """Where the ego's centre of gravity is on the road."""

    station: float = 0.0
    offset: float = 0.0
    heading: float = 0.0  # of the car, against the road
    curvature: float = 0.0  # of the road


class Road:
    """Starts at `origin` with station 0, and runs straight before it and after its segments."""

    def __init__(self, origin: Pose, lanes: Lanes, segments: Sequence[Segment] = ()) -> None:
        self.lanes = lanes
        self._segments = tuple(segments)
        x, y, heading, _ = origin
        self._nodes: list[Pose] = []
        for index in range(math.ceil(sum(s.length for s in segments) / NODE_SPACING)):
            curvature = self.curvature((index + 0.5) * NODE_SPACING)
            self._nodes.append(Pose(x, y, heading, curvature))
            x, y, heading, _ = _along(self._nodes[-1], NODE_SPACING)
        self._nodes.append(Pose(x, y, heading))
        self._before = Pose(*origin[:3])

    def curvature(self, station: float) -> float:
        for segment in self._segments:
            if 0 <= station < segment.length:
                return segment.start + (segment.end - segment.start) * station / segment.length
            station -= segment.length
        return 0.0

    def pose(self, station: float, offset: float = 0.0) -> Pose:
        """The point at a station and offset, with the centre line's heading there."""
        x, y, heading, curvature = self._centre(station)
        if offset:
            x, y = x - offset * math.sin(heading), y + offset * math.cos(heading)
        return Pose(x, y, heading, curvature)

    def locate(self, x: float, y: float, near: float) -> tuple[float, float, float]:
        """A point's station, offset and the road's heading there, searched from station `near`."""
        station = near
        for _ in range(20):
            px, py, heading, curvature = self._centre(station)
            cos, sin = math.cos(heading), math.sin(heading)
            along, offset = (x - px) * cos + (y - py) * sin, (y - py) * cos - (x - px) * sin
            step = along / max(1 - curvature * offset, 0.1)
            station += step
            if abs(step) < 0.5:
                break
        return station, offset - curvature * along * step / 2, heading + curvature * step

    def _centre(self, station: float) -> tuple[float, float, float, float]:
        if station < 0:
            return _along(self._before, station)
        index, last = int(station / NODE_SPACING), len(self._nodes) - 1
        index = index if index < last else last
        return _along(self._nodes[index], station - index * NODE_SPACING)


def _along(node: Pose, distance: float) -> tuple[float, float, float, float]:
    x, y, heading, curvature = node
    middle = heading + curvature * distance / 2
    x, y = x + distance * math.cos(middle), y + distance * math.sin(middle)
    return x, y, heading + curvature * distance, curvature
