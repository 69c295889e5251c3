"""Which targets the ECU is told of, through the sensors and the signals of a bench."""

import math
from dataclasses import replace

import numpy as np

from hil.bench.config import BenchConfig
from stimulus import World
from stimulus.sensors.mounted import MountedSensor
from stimulus.sensors.objects import OBJECT_UNITS, SLOT_UNITS, ObjectList, slot_names
from stimulus.sensors.sensor import Sensor

IN_LANE = 1.5  # m to the side, within which a distance alone places a target ahead
#: The quantities that place a target, by where it is.
AHEAD = ({"x"}, {"range"})
ANYWHERE = ({"x", "y"}, {"x", "bearing"}, {"range", "bearing"})
RELATIVE_SPEEDS = ("_speed_x", "_range_rate")
TARGET_STEP = 4.0  # m; a signal with steps over this does not place a target


def too_coarse(bench: BenchConfig, most: float) -> set[str]:
    """A wrong unit can round a distance to 0 without ever cutting it."""
    bindings = [binding for message in bench.wiring.sent for binding in message.bindings]
    return {b.quantity for b in bindings} - {b.quantity for b in bindings if b.step <= most}


class ObjectView:
    """The sensors of which the bench sends any object, without their noise."""

    def __init__(self, bench: BenchConfig) -> None:
        setup, seed = bench.file.sensors, np.random.SeedSequence(0)
        self.sensors: dict[str, Sensor] = {
            name: MountedSensor(name, replace(setup.mounted[name], noise=0), seed)
            if name
            else ObjectList(replace(setup.objects, noise=0), seed)
            for name in {q.rpartition(".")[0] for q in bench.told if "object_" in q}
        }
        bindings = (binding for message in bench.wiring.sent for binding in message.bindings)
        coarse = too_coarse(bench, TARGET_STEP)
        self._ranges = {b.quantity: b.carried() for b in bindings if b.quantity not in coarse}
        if "objects" in bench.file.streams.over("zeromq"):
            self._ranges |= {name: [-math.inf, math.inf] for name in OBJECT_UNITS}

    def shown(self, world: World) -> set[int]:
        """The targets whose place the ECU would be told, by id."""
        places = {target.id: world.seen_from_front(target.x, target.y) for target in world.targets}
        shown = set()
        for name, sensor in self.sensors.items():
            values = sensor.measure(world, 0)
            for names in slot_names(name)[: len(places)]:
                slot = dict(zip(SLOT_UNITS, names, strict=True))
                if (identity := round(values.get(slot["id"], 0))) not in places:
                    continue
                fits = {short for short, q in slot.items() if self._fits(q, values[q])}
                x, y = places[identity]
                if any(way <= fits for way in (AHEAD if x > 0 and abs(y) < IN_LANE else ANYWHERE)):
                    shown.add(identity)
        return shown

    def cut_speed(self, world: World) -> str | None:
        """A target's relative speed that is sent, in a signal that cannot hold it."""
        readings = (sensor.measure(world, 0).items() for sensor in self.sensors.values())
        speeds = ((q, v) for each in readings for q, v in each if q.endswith(RELATIVE_SPEEDS))
        return next((q for q, v in speeds if q in self._ranges and not self._fits(q, v)), None)

    def _fits(self, quantity: str, value: float) -> bool:
        low, high = self._ranges.get(quantity, (math.inf, -math.inf))
        return low <= value <= high
