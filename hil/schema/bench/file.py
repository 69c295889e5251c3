"""The keys of a bench file."""

from enum import StrEnum
from typing import Literal

from pydantic import Field, field_validator

from evaluation.channels import ECU_FLAGS
from hil.base.errors import suggest
from hil.base.files.schema import OneOrMore, Section
from hil.schema.bench.can import BusSection, ReceiveSection, SendSection
from hil.schema.bench.diagnostics import DiagnosticsSection
from hil.schema.bench.instruments import DaqSection, SupplySection
from hil.schema.bench.rig import RigSection
from hil.schema.bench.sequences import SequenceSection
from stimulus.sensors.suite import SensorSetup
from stimulus.vehicle import Vehicle
from stimulus.world import SteeringInterface

FORMAT = 1


class ClockKind(StrEnum):
    LOCKSTEP = "lockstep"
    REALTIME = "realtime"


Route = Literal["can", "zeromq", "both"]


class StreamsSection(Section):
    dgps: Route = "can"
    lanes: Route = "can"
    objects: Route = "can"

    def over(self, wire: Literal["can", "zeromq"]) -> tuple[str, ...]:
        return tuple(name for name, route in self if route in (wire, "both"))


class ZeromqSection(Section):
    endpoint: str = "tcp://127.0.0.1:29537"
    bind: bool = False  # the bench connects to the ECU, unless this is set
    #: In real time, how long a subscriber may leave ZeroMQ's pings unanswered. 0 sends none.
    stall_limit_ms: int = Field(default=500, ge=0, le=10_000)


class LinkSection(Section):
    endpoint: str = "tcp://127.0.0.1:29536"
    #: In lockstep, switch the ECU on afresh for each run, so that no run depends on another.
    restart_each_run: bool = True


class TimingSection(Section):
    stall_limit_ms: float = Field(
        default=50.0, gt=0
    )  # a tick later than this makes the run invalid
    priority: bool = True  # in real time, ask the host to put the loop before all else
    cpu: int | None = Field(default=None, ge=0)  # in real time, the one core that the loop runs on
    retries: int = Field(default=3, ge=0)  # for a run that was invalid or an error
    connect_timeout: float = Field(
        default=10.0, gt=0
    )  # s, for handshakes and for a lockstep answer
    arming_timeout: float = Field(
        default=10.0, gt=0
    )  # s at the start, for the ECU to talk and to arm


class BenchFile(Section):
    format: int = FORMAT
    extends: str | None = None
    description: str = ""
    clock: ClockKind = ClockKind.REALTIME
    rate: float = Field(default=100.0, ge=10, le=2000)  # ticks a second
    timing: TimingSection = TimingSection()
    vehicle: Vehicle | None = None  # by default each protocol's own
    steering: SteeringInterface = SteeringInterface.TORQUE
    sensors: SensorSetup = SensorSetup()
    streams: StreamsSection = StreamsSection()
    zeromq: ZeromqSection = ZeromqSection()
    link: LinkSection = LinkSection()
    dbc_folders: OneOrMore[str] = ()  # searched after the bench file's own folder
    buses: dict[str, BusSection] = Field(min_length=1, max_length=16)
    send: dict[str, SendSection] = Field(default_factory=dict)
    receive: dict[str, ReceiveSection] = Field(default_factory=dict)
    pulsed: OneOrMore[str] = ()
    daq: DaqSection | None = None
    supply: SupplySection | None = None
    diagnostics: DiagnosticsSection | None = None
    sequences: dict[str, SequenceSection] = Field(default_factory=dict, max_length=200)
    rig: RigSection | None = None
    #: Warnings of `hil doctor` by their ids, each with why it does no harm on this bench.
    acknowledged: dict[str, str] = Field(default_factory=dict)

    @property
    def period(self) -> int:
        """Of a tick, in nanoseconds."""
        return round(1e9 / self.rate)

    @property
    def restarts(self) -> bool:
        """Whether each run meets an ECU that has just been switched on."""
        return self.clock is ClockKind.LOCKSTEP and self.link.restart_each_run

    @field_validator("pulsed")
    @classmethod
    def _pulsed_are_flags(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in set(names) - set(ECU_FLAGS):
            raise ValueError(f'there is no 0-or-1 channel "{name}". {suggest(name, ECU_FLAGS)}')
        return names
