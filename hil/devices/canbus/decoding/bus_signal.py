"""One database signal in the frames of one bus."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from cantools.database.can import Signal
from numpy.typing import NDArray

from evaluation.checks import State
from evaluation.trace import Array, Channel
from hil.base.samples import Samples
from hil.devices.canbus.database import signal_layout
from hil.devices.canbus.decoding.bits import is_number, raw_numbers
from hil.devices.canbus.decoding.samples import in_frames
from hil.devices.canbus.decoding.sources import Source
from hil.devices.canbus.no_value import codes_of

_FLOAT_BITS = 53


@dataclass(frozen=True, eq=False)
class BusSignal:
    name: str  # MESSAGE.SIGNAL, or a longer spelling where that would mean several
    full_name: str  # BUS/MESSAGE.SIGNAL
    spellings: tuple[str, ...]  # the shortest first
    bus: str
    sent: bool  # by the bench
    definition: Signal
    source: Source

    @classmethod
    def of(cls, bus: str, source: Source, signal: Signal, frame: str, sent: bool) -> "BusSignal":
        """`frame` is the message itself, or the container of which it is a PDU."""
        plain = f"{source.name}.{signal.name}"
        own = (plain,) if frame == source.name else (plain, f"{frame}.{plain}")
        spellings = (*own, *(f"{bus}/{name}" for name in own))
        return cls(plain, f"{bus}/{plain}", spellings, bus, sent, signal, source)

    @property
    def message(self) -> str:
        return self.source.name

    @property
    def unit(self) -> str:
        return (self.definition.unit or "").strip()

    @property
    def is_number(self) -> bool:
        """One of over 64 bits holds text or bytes. Its samples are NaN."""
        return is_number(self.definition)

    @property
    def value_names(self) -> dict[float, str]:
        return self._by_value({raw: str(n) for raw, n in (self.definition.choices or {}).items()})

    @property
    def no_value(self) -> dict[float, str]:
        """The values that say that there is none, such as "SNA". `channel` keeps them."""
        return self._by_value(codes_of(self.definition))

    def require_possible(self, state: State) -> None:
        """Raises ValueError if no value of it is in `state`, so that "never" would always pass."""
        layout = signal_layout(self.definition)
        if layout.is_float or not (self.is_number and layout.scale and state.bounded):
            return
        ends = np.array(layout.bit_range, dtype=np.float64)
        bounds = np.array([bound for bound in (state.low, state.high) if bound is not None])
        raw = ((bounds - layout.offset) / layout.scale).clip(*ends)
        nearest = np.concatenate((np.floor(raw), np.ceil(raw))) * layout.scale + layout.offset
        if not state.holds(nearest).any():
            low, high = sorted(ends * layout.scale + layout.offset)
            raise ValueError(
                f"{state} can never be: the signal goes from {low:g} to {high:g} in steps of "
                f"{abs(layout.scale):g}. Give one of its values, or a range."
            )

    def samples(self) -> Samples:
        """One for each frame that holds it, the lead-in's too. A time may repeat."""
        signal = self.definition
        frames, raw, _ = in_frames(self.source.frames(), self.source.message, signal)
        with np.errstate(over="ignore", invalid="ignore"):
            return Samples(frames.time, raw * signal.scale + signal.offset)

    def exact(self) -> tuple[Array, NDArray[Any]]:
        """The times and values of `samples`, with integers where a float would round them."""
        signal = self.definition
        plain = signal.scale == 1 and not signal.offset and not signal.is_float
        if plain and _FLOAT_BITS < signal.length <= 64:
            frames = in_frames(self.source.frames(), self.source.message, signal)[0]
            return frames.time, raw_numbers(frames.data, signal)
        samples = self.samples()
        return samples.time, samples.values

    def channel(self) -> Channel:
        """As `samples`, with only the last of those that share a time."""
        return self._channel

    @cached_property
    def _channel(self) -> Channel:
        return self.samples().channel()

    def _by_value(self, by_code: dict[float, str]) -> dict[float, str]:
        layout, named = signal_layout(self.definition), {}
        for code, name in by_code.items():
            try:
                named[float(layout.raw_code(code)) * layout.scale + layout.offset] = name
            except ValueError:  # a code that does not fit the signal never comes
                continue
        return named
