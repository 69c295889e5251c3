"""What a driven run leaves behind."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from evaluation.results import RunResult, Verdict
from evaluation.trace import Trace
from hil.base.errors import BenchError, EcuLost
from hil.bench.loop.scene import Scene
from hil.devices.canbus.database_file import DatabaseFile
from hil.devices.canbus.frames import Frame
from hil.devices.instruments.volts import LineVolts

#: By key of a run's details: what an engineer must know before trusting the verdict.
NOTES = {
    "switches_not_set": "the bench could not set {}",
    "error_frames_not_observable": "error frames are not observable on the bus {}",
    "silences": "the ECU fell silent and came back ({}): unless ecu_uptime is mapped, it may have "
    "reset",
    "saturated": "values were cut to fit their signals: {}",
}
#: Keys of a run's details: when each needed input was first cut, and what to check in the bench
#: file if the run did not pass.
CUT, HINTS = "cut", "hints"


@dataclass(frozen=True)
class TimingHealth:
    """From T0 to the end of the run, in seconds."""

    ticks: int = 0
    missed_ticks: int = 0
    lateness_median: float = 0.0
    lateness_p99: float = 0.0
    lateness_max: float = 0.0
    work_median: float = 0.0  # the bench's own time a tick; in lockstep the ECU's too
    work_p99: float = 0.0
    daq_uncertainty: float | None = None
    daq_drift_ppm: float | None = None


@dataclass(frozen=True)
class BenchFault:
    """Why the bench does not stand behind a run, whatever its trace shows."""

    verdict: Verdict  # invalid or error
    reason: str
    incident: bool = False  # the ECU reset, fell silent or sent bad frames

    @classmethod
    def of(cls, error: BenchError) -> "BenchFault":
        return cls(Verdict.ERROR, str(error), isinstance(error, EcuLost))

    def overrule(self, result: RunResult) -> RunResult:
        incidents = (self.reason,) if self.incident else ()
        return RunResult(
            self.verdict, self.reason, result.duration, side=result.side, incidents=incidents
        )


def cut_fault(quantities: Iterable[str]) -> BenchFault:
    return BenchFault(
        Verdict.ERROR,
        f"the ECU was told wrong values of {', '.join(sorted(quantities))}, which did not fit "
        "their signals: check each mapping's unit, scale, limits and table, and what its "
        "sensor sees",
    )


def with_bench_notes(
    result: RunResult, fault: BenchFault | None, details: Mapping[str, object]
) -> RunResult:
    if result.verdict is Verdict.PASS and isinstance(cut := details.get(CUT), Mapping):
        fault = fault or cut_fault(cut)  # it had failed first, but not under these settings
    result = fault.overrule(result) if fault else result
    if result.verdict is not Verdict.PASS and isinstance(hints := details.get(HINTS), list):
        result = replace(result, reason="; ".join((result.reason, *hints)))
    if fault:
        return result
    notes = (
        text.format(", ".join(sorted(names)))
        for key, text in NOTES.items()
        if isinstance(names := details.get(key), Mapping) and names
    )
    return replace(result, notes=(*result.notes, *notes))


@dataclass(frozen=True)
class Traffic:
    """Raw frames, the lead-in's too, timed in seconds from T0."""

    buses: tuple[str, ...] = ()
    sent: Sequence[tuple[float, Sequence[Frame]]] = ()
    received: Sequence[tuple[float, Frame]] = ()
    #: In real time, for each received frame: when it reached the bench, and the adapter's own
    #: stamp as it came. Its time above is the stamp, aligned.
    stamps: Sequence[tuple[float, float]] = ()
    #: Each OSI message from T0 to the end, behind its topic; and T0 in their own stamps, ns.
    published: Sequence[tuple[bytes, bytes]] = ()
    published_start: int = 0


@dataclass(frozen=True)
class Recording:
    trace: Trace  # timed from T0
    traffic: Traffic
    started: float  # T0 by the wall clock, s since 1970
    timing: TimingHealth = TimingHealth()
    fault: BenchFault | None = None
    #: Stored as they are, in JSON's types: "saturated" counts values cut to fit, by quantity;
    #: "health" the ECU's frames and their faults, by message; "error_frames" those, by bus.
    #: docs/results.md has the others.
    details: Mapping[str, object] = field(default_factory=dict)
    ecu: Mapping[str, str] = field(default_factory=dict)  # its identity, where that was read
    measured: Mapping[str, bool] = field(default_factory=dict)  # in place of declarations
    silenced: bool = False  # the ECU was silent for a time, under an injected fault
    #: The needed inputs that did not fit their signals, each with the time of its first cut.
    cut: Mapping[str, float] = field(default_factory=dict)
    volts: Mapping[str, LineVolts] = field(default_factory=dict)  # by DAQ line
    #: The SHA-256 of each file of the bench that drove it, by path; and which describe its buses.
    files: Mapping[str, str] = field(default_factory=dict)
    databases: Sequence[DatabaseFile] = ()
    scene: Scene | None = None
