"""One run as it travels to the process that drives it, and what comes back."""

import time
from dataclasses import dataclass

from evaluation.geometry import Side
from evaluation.protocol import Manoeuvre
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.bench.config import BenchConfig
from hil.bench.loop.recording import BenchFault, Recording, Traffic
from hil.schema.faults import FaultSection
from hil.schema.settings import Override
from stimulus.vehicle import Vehicle


@dataclass(frozen=True)
class Job:
    run: str  # its folder, from the campaign's
    case: str  # PROTOCOL/CASE. A case holds functions, so it goes by name.
    bench: BenchConfig
    overrides: tuple[Override, ...]  # which `bench` has had already
    settings: Settings
    seed: int
    side: Side | None
    judged: Manoeuvre
    driven: Manoeuvre
    faults: tuple[FaultSection, ...] = ()
    earlier: tuple[RunResult, ...] = ()  # of its series
    vehicle: Vehicle | None = None  # where a study has drawn one


@dataclass(frozen=True)
class Outcome:
    recording: Recording
    result: RunResult
    events: tuple[str, ...] = ()  # for the log

    @classmethod
    def of_error(cls, reason: str) -> "Outcome":
        fault = BenchFault(Verdict.ERROR, reason)
        recording = Recording(Trace({}), Traffic(), time.time(), fault=fault)
        return cls(recording, fault.overrule(RunResult(Verdict.ERROR, reason)))

    @property
    def broke(self) -> bool:
        """Whether the bench or the ECU was lost, as against a run that could not be judged."""
        fault = self.recording.fault
        return fault is not None and fault.verdict is Verdict.ERROR
