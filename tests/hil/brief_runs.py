"""Runs of a few ticks, and of one case, on a bench that is already open."""

from evaluation import Settings
from hil.bench.faults.resolve import wire_faults
from hil.bench.runs.case import drive_case
from hil.schema.catalogue import find_case
from hil.schema.faults import FaultSection
from stimulus.scenario import Scenario, Start
from stimulus.vehicle import VEHICLES


class Brief(Scenario):
    """A run of `seconds`, at whose start the driver changes these controls."""

    def __init__(self, start=None, seconds=0.05, **changes):
        self.start, self.time_limit, self.changes = start or Start(0.0), seconds, changes

    def begin(self, world):
        world.controls.update(self.changes)

    def step(self, world, time, ecu):
        return False


def drive(bench, case="ivista-lane/ldw-left", *faults):
    sections = [FaultSection(**fault) for fault in faults]
    return drive_case(bench, *find_case(case), Settings(), 1, faults=sections)


def brief(bench, case="", scenario=None, *faults):
    wired = wire_faults([FaultSection(**fault) for fault in faults], bench.config)
    return bench.drive(scenario or Brief(), VEHICLES["car"], 1, case, wired)


def sent(recording, frame_id):
    """Time and payload of each frame with this id."""
    ticks = recording.traffic.sent
    return [(time, f[3]) for time, frames in ticks for f in frames if f[1] == frame_id]
