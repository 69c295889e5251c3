"""A closed-loop run of a chosen length, on a real bench."""

from collections.abc import Mapping

from evaluation.geometry import Footprint
from evaluation.results import Verdict
from hil.bench.loop.recording import Recording
from hil.bench.runs.controller import BenchController
from stimulus import Scenario, Start, Target, TargetKind, World
from stimulus.vehicle import CAR


class Cruise(Scenario):
    """The ECU steers and follows a car, so that every part of a tick has work."""

    def __init__(self, seconds: float, speed: float) -> None:
        self.start = Start(speed, controls={"acc_on": 1, "lcc_on": 1, "set_speed": speed})
        self.time_limit = seconds

    def begin(self, world: World) -> None:
        world.add(Target(TargetKind.CAR, Footprint(4.0, 1.7), 45.0, self.start.speed))
        world.robot.path = world.robot.speed = None

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        return False


def cruise(bench: BenchController, seconds: float, speed: float = 10.0) -> Recording:
    recording = bench.drive(Cruise(seconds, speed), CAR, seed=1)
    if recording.fault:
        print(f"  a run was {recording.fault.verdict}: {recording.fault.reason}")
    return recording


def broke_off(recording: Recording) -> bool:
    """Such a run lacks its worst ticks, so it gives no figure. A merely invalid one has them."""
    return recording.fault is not None and recording.fault.verdict is Verdict.ERROR
