"""A camera's view of the boundaries of the lane that the ego is in."""

from dataclasses import dataclass

import numpy as np

from evaluation.geometry import Side
from evaluation.units import DEGREE
from stimulus.sensors.sensor import Reading, Sensor, Timing
from stimulus.world import World

#: A cubic cannot describe a bend that starts ahead, so the curvature is also given there, in m.
PREVIEW = (20, 40, 60, 80, 100, 120)

_BOUNDARY_UNITS = {"offset": "m", "heading": "rad", "curvature": "1/m", "curvature_rate": "1/m^2"}
LANE_UNITS = {
    **{f"lane_{side}_{name}": unit for side in Side for name, unit in _BOUNDARY_UNITS.items()},
    **{f"lane_{side}_type": "" for side in Side},
    **{f"lane_curvature_{ahead}": "1/m" for ahead in PREVIEW},
    **dict.fromkeys(("lane_centre_offset", "lane_width", "lane_range"), "m"),
}


@dataclass(frozen=True)
class LaneSetup(Timing):
    rate: float = 50.0
    latency: float = 0.04
    range: float = 120.0


class LaneCamera(Sensor):
    """Each line's inner edge as y(x), from the middle of the ego's front edge."""

    stream = "lanes"

    def __init__(self, setup: LaneSetup, seed: np.random.SeedSequence) -> None:
        super().__init__(setup, seed)
        self._range = setup.range
        self._preview = [(min(ahead, setup.range), f"lane_curvature_{ahead}") for ahead in PREVIEW]

    def measure(self, world: World, now: int) -> Reading:
        road, place, noise = world.road, world.place, self.noise
        front = world.vehicle.cg_to_front
        station, offset = place.station + front, world.offset_of(front, 0.0)
        index = road.lanes.index(offset)
        centre, half = index * road.lanes.width - offset, road.lanes.width / 2
        left, right = road.lanes.boundaries(index)
        here = road.curvature(station)
        heading = (place.curvature + here) / 2 * front - place.heading + 0.1 * DEGREE * noise()
        curvature = here + 5e-5 * noise()
        change = (road.curvature(station + 10) - here) / 10
        to_left, to_right = centre + half + 0.03 * noise(), centre - half + 0.03 * noise()
        reading = {
            "lane_left_offset": to_left,
            "lane_right_offset": to_right,
            "lane_centre_offset": (to_left + to_right) / 2,
            "lane_width": to_left - to_right,
            "lane_left_heading": heading,
            "lane_right_heading": heading,
            "lane_left_curvature": curvature,
            "lane_right_curvature": curvature,
            "lane_left_curvature_rate": change,
            "lane_right_curvature_rate": change,
            "lane_left_type": float(left),
            "lane_right_type": float(right),
            "lane_range": self._range,
        }
        for ahead, name in self._preview:
            reading[name] = road.curvature(station + ahead) + 5e-5 * noise()
        return reading
