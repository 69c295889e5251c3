"""Sides, lane boundaries and the outlines of vehicles, in ISO 8855 axes."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum


class Side(StrEnum):
    LEFT = "left"
    RIGHT = "right"

    @property
    def sign(self) -> int:
        """The sign of y on this side."""
        return 1 if self is Side.LEFT else -1

    @property
    def opposite(self) -> "Side":
        return Side.RIGHT if self is Side.LEFT else Side.LEFT


class Boundary(IntEnum):
    NONE = 0
    DASHED = 1
    SOLID = 2
    EDGE = 3  # a solid line with no road beyond it


@dataclass(frozen=True)
class Footprint:
    length: float
    width: float


@dataclass(frozen=True)
class Body(Footprint):
    """The ego's outline. `eye_from_front` places line C of the side-support protocol."""

    eye_from_front: float | None = None
