"""One run as it travels to the process that drives it, and what comes back."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

from evaluation.geometry import Side
from evaluation.protocol import Case, Manoeuvre, Protocol
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.bench.config import BenchConfig
from hil.bench.loop.recording import BenchFault, Recording, Traffic
from hil.schema.catalogue import find_case
from hil.schema.faults import FaultSection
from hil.schema.own.protocol import OwnProtocol
from hil.schema.own.python_file import load_code
from hil.schema.own.stored import stored_protocol
from hil.schema.settings import Override
from stimulus.vehicle import Vehicle


@dataclass(frozen=True)
class Carried:
    """A campaign's own protocol, which travels as its definition and is made anew on arrival."""

    protocol: OwnProtocol

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrive, (self.protocol.id, self.protocol.definition, self.protocol.code)


def _arrive(protocol_id: str, definition: Mapping[str, Any], code: str) -> Carried:
    if code:
        return Carried(load_code(code, definition["path"]))
    return Carried(stored_protocol(protocol_id, definition, "the campaign"))


@dataclass(frozen=True)
class Job:
    #: It comes first, since the manoeuvres' classes may be in its code.
    own: Carried | None = field(default=None, kw_only=True)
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

    def find_case(self) -> tuple[Protocol, Case]:
        return find_case(self.case, among=[self.own.protocol] if self.own else [])


@dataclass(frozen=True)
class Request:
    """A job for the loop's process, without the earlier results that its last job had too.

    Or each run of a long series would cost more than the one before it.
    """

    job: Job
    kept: int  # of the last job's earlier results
    cycle_power: bool

    @classmethod
    def after(cls, last: tuple[RunResult, ...], job: Job, cycle_power: bool) -> "Request":
        same = takewhile(lambda pair: pair[0] is pair[1], zip(last, job.earlier, strict=False))
        kept = len(list(same))
        return cls(replace(job, earlier=job.earlier[kept:]), kept, cycle_power)

    def whole(self, last: tuple[RunResult, ...]) -> Job:
        return replace(self.job, earlier=last[: self.kept] + self.job.earlier)


@dataclass(frozen=True)
class Outcome:
    recording: Recording
    result: RunResult
    events: tuple[str, ...] = ()  # for the log
    #: The content of a worker's own bench files by path, for the results folder to keep.
    files: Mapping[str, bytes] = field(default_factory=dict)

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
