"""The bench file's CAN sections: `buses`, `send` and `receive`."""

from typing import Any

from pydantic import Field

from hil.config.mapping import Link
from hil.files.schema import OneOrMore, Section
from stimulus.sensors.objects import MOST_SLOTS

#: The python-can interface of our own link to a software ECU.
LINK_INTERFACE = "adas_hil"


class BusSection(Section):
    interface: str
    channel: str | int
    dbc: OneOrMore[str]
    bitrate: int = Field(default=500_000, gt=0)
    data_bitrate: int | None = Field(default=None, gt=0)  # makes it a CAN FD bus
    options: dict[str, Any] = Field(default_factory=dict)  # for python-can, as they are
    #: The adapter's shortest delivery time, which the bench cannot measure. It adds to uncertainty.
    latency_ms: float = Field(default=1.0, ge=0)


class MessageSection(Section):
    message: str | None = None  # its name in the DBC, by default the section's key
    bus: str | None = None  # needed where several buses have such a message
    cycle_ms: float | None = Field(default=None, gt=0)  # by default the DBC's
    map: dict[str, OneOrMore[Link]] = Field(default_factory=dict)
    constants: dict[str, float | str] = Field(default_factory=dict)


class SendSection(MessageSection):
    #: Repeats the section for each object slot: `{n}` is the slot, plus `first` in DBC names.
    slots: int | None = Field(default=None, ge=1, le=MOST_SLOTS)
    first: int = 0


class ReceiveSection(MessageSection):
    timeout_ms: float | None = Field(
        default=None, gt=0
    )  # by default ten cycles, and at least 500 ms
