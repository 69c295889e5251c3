"""A road whose course ahead can change while the car is on it."""

import math
from bisect import bisect_right

from stimulus.road import NODE_SPACING, Lanes, Pose, Road, _along


class OpenRoad(Road):
    """Its nodes are made as they are first needed, so a new curve costs a tick nothing."""

    def __init__(self, origin: Pose, lanes: Lanes) -> None:
        super().__init__(origin, lanes)
        # The curvature runs linearly between these stations, and stays as it is past the last.
        self._stations, self._curvatures = [0.0], [0.0]

    def bend_to(self, curvature: float, station: float, clothoid: float) -> None:
        """Drop what lies past `station`, and go on from there with a clothoid and an arc."""
        here, kept = self.curvature(station), bisect_right(self._stations, station)
        self._stations[kept:] = station, station + clothoid
        self._curvatures[kept:] = here, curvature
        del self._nodes[max(math.floor(station / NODE_SPACING), 1) :]

    def bends_from(self, station: float) -> bool:
        later = self._curvatures[bisect_right(self._stations, station) :]
        return bool(self.curvature(station)) or any(later)

    def curvature(self, station: float) -> float:
        stations, curvatures = self._stations, self._curvatures
        after = bisect_right(stations, station)
        if after in (0, len(stations)):
            return curvatures[-1] if after else 0.0
        share = (station - stations[after - 1]) / (stations[after] - stations[after - 1])
        return curvatures[after - 1] + share * (curvatures[after] - curvatures[after - 1])

    def _centre(self, station: float) -> tuple[float, float, float, float]:
        nodes = self._nodes
        while len(nodes) * NODE_SPACING <= station:
            x, y, heading, _ = _along(nodes[-1], NODE_SPACING)
            nodes.append(Pose(x, y, heading, self.curvature((len(nodes) + 0.5) * NODE_SPACING)))
        return super()._centre(station)
