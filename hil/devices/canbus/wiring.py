"""Which quantity travels in which bits: a bench file resolved against its DBC files."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property

from hil.base.errors import suggest
from hil.devices.canbus.packing import Container
from hil.devices.canbus.protection import RollingCounter, Seal
from hil.schema.bench.diagnostics import DiagnosticsSection
from hil.schema.mapping import Conversion

#: bus index, identifier, whether that is extended
FrameAddress = tuple[int, int, bool]
#: Of a message: its frame's, and for a PDU of a container also its header id.
Address = FrameAddress | tuple[int, int, bool, int]
#: One variant of a multiplexed message: the raw value of each signal that selects it.
Page = tuple[tuple[str, int], ...]

_LARGEST_FLOAT = {16: 65504.0, 32: 3.4028234663852886e38, 64: sys.float_info.max}


def swap(bits: int, length: int) -> int:
    """A payload read as an integer of one byte order, as one of the other."""
    return int.from_bytes(bits.to_bytes(length, "big"), "little")


@dataclass(frozen=True)
class SignalLayout:
    """A signal as a DBC file states it."""

    name: str
    start: int
    length: int
    big_endian: bool
    signed: bool
    is_float: bool
    scale: float
    offset: float
    minimum: float | None
    maximum: float | None
    #: It is in a frame only while each of these multiplexers has one of its raw values.
    when: tuple[tuple[str, frozenset[int]], ...] = ()

    def shift(self, frame_length: int) -> int:
        """Of its lowest bit, in the payload read as one integer of the signal's byte order."""
        if not self.big_endian:
            return self.start
        return 8 * (frame_length - 1 - self.start // 8) + self.start % 8 - self.length + 1

    def mask(self, frame_length: int) -> int:
        """Its bits, in the payload read as one little-endian integer."""
        bits = (1 << self.length) - 1 << self.shift(frame_length)
        return swap(bits, frame_length) if self.big_endian else bits

    def raw_code(self, code: float) -> int:
        """A raw value as written, with a sign or in two's complement, as the signal reads it."""
        half = 1 << self.length - 1
        if not -half * self.signed <= code < 2 * half or code % 1:
            raise ValueError(f"{code} does not fit its {self.length} bits.")
        return int(code) - 2 * half * (self.signed and code >= half and not self.is_float)

    def meets(self, other: "SignalLayout") -> bool:
        """Whether some frame holds both."""
        theirs = dict(other.when)
        return all(not values.isdisjoint(theirs.get(name, values)) for name, values in self.when)

    @property
    def bit_range(self) -> tuple[float, float]:
        if self.is_float:
            return -_LARGEST_FLOAT[self.length], _LARGEST_FLOAT[self.length]
        half = 1 << (self.length - 1)
        return (-half, half - 1) if self.signed else (0, 2 * half - 1)

    @property
    def raw_range(self) -> tuple[float, float]:
        """What fits both the bits and the declared range."""
        low, high = self.bit_range
        if self.minimum is None or self.maximum is None or self.minimum >= self.maximum:
            return low, high
        ends = sorted((end - self.offset) / self.scale for end in (self.minimum, self.maximum))
        if not self.is_float:
            ends = [math.ceil(ends[0] - 1e-6), math.floor(ends[1] + 1e-6)]
        return (
            (max(low, ends[0]), min(high, ends[1]))
            if ends[0] <= high and ends[1] >= low
            else (low, high)
        )

    def exact(self, value: float) -> float:
        """The raw form of a fixed value, which may be an "invalid" code outside the range."""
        raw = (value - self.offset) / self.scale
        raw = raw if self.is_float else round(raw)
        if not self.bit_range[0] <= raw <= self.bit_range[1]:
            raise ValueError(f"{value:g} does not fit its {self.length} bits.")
        return raw


@dataclass(frozen=True)
class Binding:
    quantity: str
    signal: SignalLayout
    conversion: Conversion
    sign: SignalLayout | None = None
    negative: int = 1
    invalid: tuple[int, ...] = ()  # raw codes that stand for no value
    present: str | None = None  # while this quantity is 0 it has no value, and sends such a code
    wraps: bool = False  # a count, which starts again where its signal ends
    adds: bool = False  # one of several signals that are summed to a received request
    #: The received channel that it sends back, and after how many ns.
    echo: tuple[str, int] | None = None

    @property
    def step(self) -> float:
        """The least change of the quantity that its signal can show."""
        return 0.0 if self.signal.is_float else abs(self.signal.scale * self.conversion.gain)

    @cached_property
    def raw_range(self) -> tuple[float, float]:
        """A saturated value must not turn into an "invalid" code."""
        low, high = self.signal.raw_range
        while high in self.invalid:
            high -= 1
        while low in self.invalid:
            low += 1
        return low, high

    def carried(self, raw_range: tuple[float, float] | None = None) -> list[float]:
        """The ends of a range of raw values, by default its own, as values of the quantity."""
        signal, conversion = self.signal, self.conversion
        if conversion.table is not None:
            return [-math.inf, math.inf]
        ends = [
            (raw * signal.scale + signal.offset) * conversion.gain + conversion.bias
            for raw in raw_range or self.raw_range
        ]
        return sorted([-max(map(abs, ends)), max(map(abs, ends))] if self.sign else ends)


@dataclass(frozen=True)
class WiredMessage:
    name: str
    bus: int
    frame_id: int
    extended: bool
    fd: bool
    length: int
    cycle: int  # ns
    timeout: int  # ns
    bindings: tuple[Binding, ...]
    resting: tuple[tuple[SignalLayout, float], ...]  # raw start values, then constants
    pages: tuple[Page, ...] = ((),)
    burst: bool = False  # every page in each cycle, rather than one in turn
    counter: RollingCounter | None = None
    checksum: Seal | None = None
    tolerated: int = 0  # rejected frames in a run
    container: Container | None = None
    pdu_id: int | None = None  # with it, the message is one PDU of `container`

    @property
    def address(self) -> Address:
        frame = self.bus, self.frame_id, self.extended
        return frame if self.pdu_id is None else (*frame, self.pdu_id)

    @property
    def wire_length(self) -> int:
        """In bytes, with a PDU's header."""
        if self.container is None or self.pdu_id is None:
            return self.length
        return self.length + self.container.header_size

    @property
    def frames_per_cycle(self) -> int:
        return len(self.pages) if self.burst else 1

    @property
    def renewal(self) -> int:
        """The time in which each of its signals is sent once, in ns."""
        return self.cycle * len(self.pages) // self.frames_per_cycle

    @property
    def quantities(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(binding.quantity for binding in self.bindings))


@dataclass(frozen=True)
class Wiring:
    buses: tuple[str, ...]
    sent: tuple[WiredMessage, ...]
    received: tuple[WiredMessage, ...]
    warnings: tuple[str, ...] = ()  # what was fixed in the DBC files or left out of a restbus
    #: By their frames, also those that nothing is mapped from: a sequence may wait for a PDU.
    containers: tuple[tuple[Address, Container], ...] = ()

    @property
    def sent_quantities(self) -> set[str]:
        return {quantity for message in self.sent for quantity in message.quantities}

    @property
    def received_channels(self) -> set[str]:
        return {channel for message in self.received for channel in message.quantities}

    def diagnostic_addresses(
        self, section: DiagnosticsSection
    ) -> tuple[FrameAddress, FrameAddress]:
        """Of requests and of responses. Raises ValueError with the remedy."""
        if section.bus not in self.buses:
            raise ValueError(f'there is no bus "{section.bus}". {suggest(section.bus, self.buses)}')
        request, response = section.request_id, section.response_id
        bus, extended = self.buses.index(section.bus), max(request, response) > 0x7FF
        both = (bus, request, extended), (bus, response, extended)
        for message in (*self.sent, *self.received):
            if message.address[:3] in both:
                raise ValueError(
                    f"0x{message.frame_id:X} is also the id of {message.name}. Take that message "
                    "out of `send`, `receive` or the restbus."
                )
        return both
