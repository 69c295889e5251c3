"""All of the ego's sensors, and every quantity that they give."""

import re
from dataclasses import dataclass, field

import numpy as np

from stimulus.sensors.chassis import CHASSIS_UNITS, Chassis
from stimulus.sensors.dgps import DGPS_UNITS, Dgps, DgpsSetup
from stimulus.sensors.lanes import LANE_UNITS, LaneCamera, LaneSetup
from stimulus.sensors.mounted import MountedSensor, MountedSetup
from stimulus.sensors.objects import OBJECT_UNITS, ObjectList, ObjectSetup, list_units
from stimulus.sensors.sensor import Sensor, Timing

#: By stream, each quantity's SI unit.
STREAMS = {
    "vehicle": CHASSIS_UNITS,
    "dgps": DGPS_UNITS,
    "lanes": LANE_UNITS,
    "objects": OBJECT_UNITS,
}
QUANTITIES = {name: unit for units in STREAMS.values() for name, unit in units.items()}
MOST_MOUNTED = 16


@dataclass(frozen=True)
class SensorSetup:
    vehicle: Timing = field(default_factory=Timing)
    dgps: DgpsSetup = field(default_factory=DgpsSetup)
    lanes: LaneSetup = field(default_factory=LaneSetup)
    objects: ObjectSetup = field(default_factory=ObjectSetup)
    mounted: dict[str, MountedSetup] = field(default_factory=dict)  # object sensors, by name

    def __post_init__(self) -> None:
        if len(self.mounted) > MOST_MOUNTED:
            raise ValueError(f"mounted takes at most {MOST_MOUNTED} sensors. Remove some.")
        for name in self.mounted:
            if not re.fullmatch(r"[\w-]+", name):
                raise ValueError(f'"{name}" is no name for a sensor. Use letters, digits, _ and -.')

    @property
    def quantities(self) -> dict[str, str]:
        """`QUANTITIES`, and those of the mounted sensors."""
        own = (list_units(name) for name in self.mounted)
        return QUANTITIES | {name: unit for units in own for name, unit in units.items()}

    def build(self, seed: int) -> tuple[Sensor, ...]:
        """Each sensor draws from its own stream, so changing one leaves the others' noise alone."""
        seeds = np.random.SeedSequence(seed).spawn(4)
        return (
            Chassis(self.vehicle, seeds[0]),
            Dgps(self.dgps, seeds[1]),
            LaneCamera(self.lanes, seeds[2]),
            ObjectList(self.objects, seeds[3]),
            *(
                MountedSensor(name, setup, np.random.SeedSequence([seed, *name.encode()]))
                for name, setup in self.mounted.items()
            ),
        )
