"""What a script and the loop say to each other. Times are in s from T0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hil.base.errors import HilError
from hil.bench.faults.injector import WiredFault
from hil.bench.loop.recording import Recording
from hil.bench.sequences.steps import Step
from hil.devices.canbus.frames import Frame
from stimulus.scenario import Scenario
from stimulus.vehicle import Vehicle


@dataclass(frozen=True)
class Begin:
    """The arguments of `BenchController.drive`. A `live` run takes its steps by further orders."""

    scenario: Scenario
    vehicle: Vehicle
    seed: int
    case: str
    faults: Sequence[WiredFault] = ()
    live: bool = False


@dataclass(frozen=True)
class Play:
    step: Step


@dataclass(frozen=True)
class Until:
    """Tick until this time. For a time that has passed, it only asks what the time is."""

    time: float


@dataclass(frozen=True)
class Ask:
    """A UDS request, or with none the trouble codes."""

    text: str
    payload: bytes | None = None


@dataclass(frozen=True)
class End:
    """Not before `time`. A script that has `failed` does not wait for faults that are to come."""

    time: float = 0.0
    failed: bool = False


@dataclass(frozen=True)
class Abort:
    """Leave the run at the next tick. It is taken out of turn."""


Order = Begin | Play | Until | Ask | End | Abort


@dataclass(frozen=True)
class Ticked:
    """One tick of a live run. The first also has the last frames of the lead-in."""

    time: float
    wall: float  # by `time.monotonic`, which processes share
    world: Mapping[str, float]
    #: Each frame with its time, and the channels that were taken from it.
    frames: Sequence[tuple[float, Frame, Mapping[str, float]]]


@dataclass(frozen=True)
class Done:
    """The answer to an order, and to `Begin` once the lead-in is over."""

    began: float
    ended: float
    answer: object = None
    error: HilError | None = None  # after which the run goes on


@dataclass(frozen=True)
class Over:
    recording: Recording


@dataclass(frozen=True)
class Lost:
    """The loop has ended, and answers no more. Without `error` it closed its bench in order."""

    error: BaseException | None = None


@dataclass(frozen=True)
class Report:
    """With neither ticks nor an answer, it only shows that the loop lives."""

    ticks: Sequence[Ticked] = field(default_factory=tuple)
    answer: Done | Over | Lost | None = None
