"""What a drawing of a run needs beside its trace: the road, and what the sensors reported."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import asdict, dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from evaluation.geometry import Side
from evaluation.trace import Array, Channel
from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.file import BenchFile
from stimulus.sensors.objects import MOST_SLOTS, SIGN_UNITS, of_sensor
from stimulus.sensors.suite import STREAMS, SensorSetup
from stimulus.world import World

ROAD_STEP, ROAD_BEYOND = 2.0, 260.0  # m: between points, and past each end of the drive
SLOT = ("valid", "x", "y", "yaw", "length", "width", "speed_x", "speed_y")
_LINE = ("offset", "heading", "curvature", "curvature_rate", "type")
_LANES = tuple(f"lane_{side}_{name}" for side in Side for name in _LINE)


@dataclass(frozen=True, eq=False)
class Scene:
    about: Mapping[str, Any]  # in JSON's types; docs/view.md has the keys
    road: Array  # east, north and heading along the centre of lane 0, a row a point
    reported: Mapping[str, Channel]  # the sensors' quantities, injected faults included


@dataclass(frozen=True)
class Sensed:
    """Of the sensors that reach the ECU at all."""

    lists: tuple[str, ...]  # their names; the fused list has none
    others: tuple[str, ...]  # the quantities of the lane lines and of the sign


def sensed(file: BenchFile, wiring: Wiring) -> Sensed:
    sent = wiring.sent_quantities.union(*(STREAMS[name] for name in file.streams.over("zeromq")))

    def reaches(prefix: str) -> bool:
        return any(quantity.startswith(prefix) for quantity in sent)

    lists = (name for name in ("", *file.sensors.mounted) if reaches(of_sensor(name, "object_")))
    return Sensed(tuple(lists), _LANES * reaches("lane_") + tuple(SIGN_UNITS) * reaches("sign_"))


class SceneRecorder:
    """A tick costs it one copy of a few dozen numbers."""

    def __init__(self) -> None:
        self._blocks: list[tuple[tuple[str, ...], array[float]]] = []
        self._slots = -1
        self._pick: Callable[[Mapping[str, float]], Sequence[float]] = lambda values: ()
        self._rows = array("d")
        self._world: World | None = None

    def begin(self, world: World) -> None:
        self._world = world

    def note(self, time: int, values: Mapping[str, float], slots: int, sent: Sensed) -> None:
        """`time` is in ns from T0. No list fills more than `slots`, which may grow in a run."""
        if slots > self._slots:
            fields = [f"object_{n}_{name}" for n in range(min(slots, MOST_SLOTS)) for name in SLOT]
            names = (*sent.others, *(of_sensor(own, name) for own in sent.lists for name in fields))
            self._slots, self._rows = slots, array("d")
            self._pick = itemgetter(*names) if names else self._pick
            self._blocks.append((names, self._rows))
        self._rows.fromlist([time, *self._pick(values)])

    def end(self) -> None:
        """The lead-in that follows lays another road, and clears it."""
        assert self._world
        world = self._world = copy(self._world)
        world.place = copy(world.place)
        world.targets, world.signs = list(world.targets), list(world.signs)

    def scene(self, sensors: SensorSetup) -> Scene | None:
        """None for a run that never began."""
        if not (self._blocks and (world := self._world)):
            return None
        stations = np.arange(-ROAD_BEYOND, world.place.station + ROAD_BEYOND, ROAD_STEP)
        road = np.array([world.road.pose(station)[:3] for station in stations.tolist()])
        return Scene(_about(world, sensors), road, self._channels())

    def _channels(self) -> dict[str, Channel]:
        parts: dict[str, list[Array]] = {}
        for names, rows in self._blocks:
            table = np.array(rows).reshape(-1, len(names) + 1)
            for column, name in enumerate(names, 1):
                parts.setdefault(name, []).append(table[:, (0, column)])
        joined = {name: np.concatenate(own) for name, own in parts.items()}
        return {name: Channel(both[:, 0] / 1e9, both[:, 1]) for name, both in joined.items()}


def _about(world: World, sensors: SensorSetup) -> dict[str, Any]:
    car, lanes = world.vehicle, world.road.lanes
    return {
        "lanes": {"width": lanes.width, "left": int(lanes.left), "right": int(lanes.right)},
        "ego": {
            name: getattr(car, name)
            for name in ("cg_to_front", "front_overhang", "wheelbase", "tyre_span")
        },
        "kinds": {f"tv{n}": each.kind.name.lower() for n, each in enumerate(world.targets, 1)},
        "signs": [
            {"at": list(world.road.pose(sign.station, sign.offset)[:2]), "limit": sign.limit}
            for sign in world.signs
        ],
        "objects": asdict(sensors.objects),
        "mounted": {name: asdict(setup) for name, setup in sensors.mounted.items()},
    }
