"""The bench file's CAN sections: `buses`, `send` and `receive`."""

from typing import Any

from pydantic import Field, model_validator

from hil.base.files.schema import OneOrMore, Section
from hil.schema.bench.protection import ChecksumSection, CounterSection, E2eSection
from hil.schema.mapping import SignalMapping
from stimulus.sensors.objects import MOST_SLOTS

#: The python-can interface of our own link to a software ECU.
LINK_INTERFACE = "adas_hil"
LONGEST_MS = 3_600_000


class RestbusSection(Section):
    """Messages that the bench sends with their start values. Names may hold `*` and `?`."""

    ecu: OneOrMore[str] = ()  # its node in the DBC: what that sends is left to it
    messages: OneOrMore[str] = ()  # by default all
    without: OneOrMore[str] = ()
    cycle_ms: float | None = Field(default=None, gt=0, le=LONGEST_MS)  # where the DBC gives none

    @model_validator(mode="after")
    def _names_something(self) -> "RestbusSection":
        if not self.ecu and not self.messages:
            raise ValueError("name the ECU's node with `ecu:`, or list `messages:`.")
        return self


class BusSection(Section):
    interface: str
    channel: str | int
    dbc: OneOrMore[str]
    cluster: str | None = None  # this bus, where an ARXML or KCD file describes several
    bitrate: int = Field(default=500_000, gt=0)
    data_bitrate: int | None = Field(default=None, gt=0)  # makes it a CAN FD bus
    #: In percent of a bit. By default the driver's own; see docs/adapters.md.
    sample_point: float | None = Field(default=None, ge=50, le=95)
    data_sample_point: float | None = Field(default=None, ge=50, le=95)
    all_fd: bool = False  # for a DBC that does not mark its short messages as CAN FD
    options: dict[str, Any] = Field(default_factory=dict)  # for python-can, as they are
    #: The adapter's shortest delivery time, which the bench cannot measure. It adds to uncertainty.
    latency_ms: float = Field(default=1.0, ge=0)
    tolerated_error_frames: int = Field(default=0, ge=0)  # in a run
    restbus: RestbusSection | None = None
    #: For every message on the bus that has the signal, and no such rule of its own.
    counter: CounterSection | None = None
    checksum: ChecksumSection | None = None

    @model_validator(mode="after")
    def _has_data_phase(self) -> "BusSection":
        if self.data_sample_point and not self.data_bitrate:
            raise ValueError("data_sample_point is for CAN FD. Add `data_bitrate`.")
        return self


class CanMapping(SignalMapping):
    limits: tuple[float, float] | None = None  # in place of the DBC's range
    delay_ms: float = Field(default=0.0, ge=0, le=10_000)  # of a channel that is sent back
    optional: bool = False  # it is skipped if the message has no such signal

    @model_validator(mode="after")
    def _limits_rise(self) -> "CanMapping":
        if self.limits and self.limits[0] >= self.limits[1]:
            raise ValueError("limits are [lowest, highest].")
        return self


class MessageSection(Section):
    message: str | None = None  # its name in the DBC, by default the section's key
    bus: str | None = None  # needed where several buses have such a message
    cycle_ms: float | None = Field(default=None, gt=0, le=LONGEST_MS)  # by default the DBC's
    map: dict[str, OneOrMore[CanMapping]] = Field(default_factory=dict)
    constants: dict[str, float | str] = Field(default_factory=dict)
    raw: dict[str, int] = Field(default_factory=dict)  # constants, as raw codes
    #: Every page of a multiplexed message in each cycle. By default, only where they are slots.
    burst: bool | None = None
    counter: CounterSection | None = None
    checksum: ChecksumSection | None = None
    e2e: E2eSection | None = None
    bus_protection: bool = True  # whether the bus's counter and checksum apply

    @model_validator(mode="after")
    def _one_protection(self) -> "MessageSection":
        if self.e2e and (self.counter or self.checksum):
            raise ValueError("e2e brings its own counter and checksum. Keep one or the other.")
        return self


class SendSection(MessageSection):
    #: Repeats the section for each object slot: `{n}` is the slot, plus `first` in DBC names.
    slots: int | None = Field(default=None, ge=1, le=MOST_SLOTS)
    first: int = Field(default=0, ge=0)
    slot_signal: str | None = None  # where slots share signals: the one that says whose they are
    sensor: str | None = None  # of `sensors.mounted`, whose objects these are

    @model_validator(mode="after")
    def _has_slots(self) -> "SendSection":
        if self.slot_signal and not self.slots:
            raise ValueError("slot_signal needs `slots:`, the number of objects.")
        return self


class ReceiveSection(MessageSection):
    #: By default ten cycles, and at least 500 ms.
    timeout_ms: float | None = Field(default=None, gt=0, le=LONGEST_MS)
    tolerated: int = Field(default=0, ge=0)  # rejected frames in a run
