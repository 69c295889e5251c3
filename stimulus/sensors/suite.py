"""All of the ego's sensors, and every quantity that they give."""

from dataclasses import dataclass, field

import numpy as np

from stimulus.sensors.chassis import CHASSIS_UNITS, Chassis
from stimulus.sensors.dgps import DGPS_UNITS, Dgps, DgpsSetup
from stimulus.sensors.lanes import LANE_UNITS, LaneCamera, LaneSetup
from stimulus.sensors.objects import OBJECT_UNITS, ObjectList, ObjectSetup
from stimulus.sensors.sensor import Sensor, Timing

#: By stream, each quantity's SI unit.
STREAMS = {
    "vehicle": CHASSIS_UNITS,
    "dgps": DGPS_UNITS,
    "lanes": LANE_UNITS,
    "objects": OBJECT_UNITS,
}
QUANTITIES = {name: unit for units in STREAMS.values() for name, unit in units.items()}


@dataclass(frozen=True)
class SensorSetup:
    vehicle: Timing = field(default_factory=Timing)
    dgps: DgpsSetup = field(default_factory=DgpsSetup)
    lanes: LaneSetup = field(default_factory=LaneSetup)
    objects: ObjectSetup = field(default_factory=ObjectSetup)

    def build(self, seed: int) -> tuple[Sensor, ...]:
        """Each sensor draws from its own stream, so changing one leaves the others' noise alone."""
        seeds = np.random.SeedSequence(seed).spawn(4)
        return (
            Chassis(self.vehicle, seeds[0]),
            Dgps(self.dgps, seeds[1]),
            LaneCamera(self.lanes, seeds[2]),
            ObjectList(self.objects, seeds[3]),
        )
