"""Other road users and signs."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from evaluation.geometry import Footprint
from stimulus.path import Path
from stimulus.road import Road


class TargetKind(IntEnum):
    CAR = 1
    TWO_WHEELER = 2
    TRICYCLE = 3


@dataclass(slots=True)
class Target:
    """Its footprint's centre follows `path`. A scenario sets `accel`; it stops at standstill."""

    kind: TargetKind
    footprint: Footprint
    station: float
    speed: float
    path: Path = field(default_factory=Path)
    accel: float = 0.0
    id: int = 0  # given by the world
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    oncoming: bool = False  # it drives against the road's direction

    def advance(self, road: Road, period: float) -> None:
        before, self.speed = self.speed, max(self.speed + self.accel * period, 0.0)
        offset, slope, _ = self.path.at(self.station)
        stretch = math.hypot(1 - road.curvature(self.station) * offset, slope)
        travel = (before + self.speed) / 2 * period / stretch
        self.station += -travel if self.oncoming else travel
        offset, slope, _ = self.path.at(self.station)
        self.x, self.y, heading, _ = road.pose(self.station, offset)
        self.yaw = heading + math.atan(slope) + math.pi * self.oncoming


@dataclass(frozen=True)
class Sign:
    """A speed limit beside the road."""

    station: float
    offset: float
    limit: float  # m/s
    led: bool = False
