"""Where the ego and the road's lines are. Points are complex, so that a turn is a product."""

from dataclasses import dataclass, replace

import numpy as np

from evaluation.geometry import Boundary, Side
from evaluation.trace import Array, Trace
from hil.bench.loop.scene import ROAD_BEYOND, ROAD_STEP, Scene
from hil.report.top_view import SKETCH, Points, has, values_at

#: As shares of the length, where a run does not say: enough for a sketch.
CG_TO_FRONT, FRONT_OVERHANG, WHEELBASE = 0.45, 0.19, 0.59
LINE_WIDTH = 0.15  # m
#: A drive whose heading changes by less than this is drawn on a straight road, rad.
STRAIGHT = 0.15


@dataclass(frozen=True, eq=False)
class Ground:
    time: Array
    front: Points  # the middle of the ego's front edge
    yaw: Array
    heading: Array  # of the road, abreast of the ego
    reach: dict[Side, Array]  # from the front axle's middle to the left, to each known line
    centre: Points  # along the middle of the ego's first lane
    lines: list[tuple[Boundary, Points]]  # along their middles; NONE is of an unknown kind
    paved: tuple[float, float]  # from `centre` to the left, to each side of the road
    ego: dict[str, float]

    def anchor(self, moment: float, side: Side | None) -> tuple[complex, complex]:
        """The ego's front, or the line beside it, and the road's direction there."""
        turn = complex(np.exp(1j * np.interp(moment, self.time, self.heading)))
        aside = float(np.interp(moment, self.time, self.reach[side])) if side else 0.0
        return complex(np.interp(moment, self.time, self.front)) + 1j * turn * aside, turn


def ground_of(trace: Trace, scene: Scene | None) -> Ground | None:
    """None if nothing tells how the ego moved, or where anything was."""
    names = ("east", "speed", "dtle_left", "dtle_right", "tv1_x")
    if (base := next((name for name in names if has(trace, name)), None)) is None:
        return None
    time, body = trace[base].measured().time, trace.vehicle or SKETCH
    shares = {"cg_to_front": CG_TO_FRONT, "front_overhang": FRONT_OVERHANG, "wheelbase": WHEELBASE}
    ego = {"length": body.length, "width": body.width, "tyre_span": body.width}
    ego |= scene.about["ego"] if scene else {n: share * body.length for n, share in shares.items()}
    dtle = {s: values_at(trace, f"dtle_{s}", time) for s in Side if has(trace, f"dtle_{s}")}
    reach = {side: side.sign * (gap + ego["tyre_span"] / 2) for side, gap in dtle.items()}
    across = np.mean(list(reach.values()), axis=0) if reach else np.zeros_like(time)
    front, yaw, heading = _motion(trace, time, across, ego)
    axle, left = front - np.exp(1j * yaw) * ego["front_overhang"], 1j * np.exp(1j * heading)
    centre = axle + left * (across if len(reach) == 2 else 0.0)
    bend = float(values_at(trace, "road_curvature", time)[-1])
    lines = [
        (Boundary.NONE, _extended(axle + left * (gap + side.sign * LINE_WIDTH / 2), heading, bend))
        for side, gap in reach.items()
    ]
    found = Ground(
        time, front, yaw, heading, reach, _extended(centre, heading, bend), lines, (-6, 6), ego
    )
    return _on_road(found, scene) if scene else found


def _motion(
    trace: Trace, time: Array, across: Array, ego: dict[str, float]
) -> tuple[Points, Array, Array]:
    """The ego's front and yaw, and the road's heading. Without positions, by dead reckoning."""
    seconds = np.diff(time, prepend=time[0])
    steps = values_at(trace, "speed", time) * seconds
    heading = np.cumsum(steps * values_at(trace, "road_curvature", time))
    turned = np.cumsum(seconds * values_at(trace, "yaw_rate", time))
    if not has(trace, "road_curvature") and np.ptp(turned) > STRAIGHT:
        heading = turned
    if all(has(trace, name) for name in ("east", "north", "yaw")):
        yaw = values_at(trace, "yaw", time)
        cg = values_at(trace, "east", time) + 1j * values_at(trace, "north", time)
        return cg + np.exp(1j * yaw) * ego["cg_to_front"], yaw, heading + yaw[0]
    direction = np.exp(1j * heading)
    axle = np.cumsum(steps * direction) - 1j * direction * across
    station = np.cumsum(abs(steps))
    ahead, behind = (np.interp(station + way, station, across) for way in (3, -3))
    yaw = heading + (np.arctan2(behind - ahead, 6) if station[-1] > 6 else 0.0)
    return axle + np.exp(1j * yaw) * ego["front_overhang"], yaw, heading


def _extended(points: Points, heading: Array, bend: float) -> Points:
    """With a point each half metre at most. It comes in straight, and goes on with `bend`."""
    travelled = np.cumsum(abs(np.diff(points, prepend=points[0])))
    kept = points[np.unique(travelled // 0.5, return_index=True)[1]]
    beyond = np.arange(ROAD_STEP, ROAD_BEYOND, ROAD_STEP)
    before = kept[0] - beyond[::-1] * np.exp(1j * heading[0])
    onward = np.exp(1j * (heading[-1] + np.clip(bend * (beyond - ROAD_STEP / 2), -1, 1)))
    return np.concatenate((before, kept, kept[-1] + ROAD_STEP * np.cumsum(onward)))


def _on_road(ground: Ground, scene: Scene) -> Ground:
    """With the road as it was laid: two more lanes to each side that has no road edge."""
    east, north, heading = scene.road.T
    centre, left, lanes = east + 1j * north, 1j * np.exp(1j * heading), scene.about["lanes"]
    lines, paved = list[tuple[Boundary, Points]](), []
    for side in (Side.RIGHT, Side.LEFT):
        own = Boundary(lanes[side])
        kinds = [own] if own is Boundary.EDGE else [own, Boundary.DASHED, Boundary.DASHED]
        for lane, kind in enumerate(kinds):
            offset = side.sign * ((lane + 0.5) * lanes["width"] + LINE_WIDTH / 2)
            lines += [(kind, centre + left * offset)] if kind is not Boundary.NONE else []
        paved.append(offset + side.sign * LINE_WIDTH)
    return replace(ground, centre=centre, lines=lines, paved=(paved[0], paved[1]))
