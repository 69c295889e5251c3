"""A planned path: the offset from the road's centre line, by station."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Path:
    """Curvature is continuous: each knot, (station, change), changes only its slope."""

    offset: float = 0.0
    knots: tuple[tuple[float, float], ...] = ()
    preview: float | None = None  # s by which the robot steers ahead, in place of its usual

    def at(self, station: float) -> tuple[float, float, float]:
        """The offset, its slope and its curvature."""
        offset, slope, curvature = self.offset, 0.0, 0.0
        for knot, change in self.knots:
            if (past := station - knot) > 0:
                curvature += change * past
                slope += change * past * past / 2
                offset += change * past * past * past / 6
        return offset, slope, curvature

    def turning(self, station: float, slope: float, radius: float, easing: float) -> "Path":
        """Turn to `slope` on an arc that starts at `station`, eased in and out over `easing`.

        The easing straddles each end, so the path leaves on the same line as the bare arc.
        """
        length = abs(slope) * radius
        change = slope / length / easing
        ends = ((station, change), (station + length, -change))
        knots = ((end + side * easing / 2, -side * c) for end, c in ends for side in (-1, 1))
        return Path(self.offset, (*self.knots, *knots))

    def shifting(self, station: float, length: float, sideways: float) -> "Path":
        """Move over by `sideways` within `length`, as in a lane change."""
        change = 32 * sideways / length**3
        shape = ((0.0, 1), (0.25, -2), (0.75, 2), (1.0, -1))
        return Path(
            self.offset, (*self.knots, *((station + u * length, n * change) for u, n in shape))
        )
