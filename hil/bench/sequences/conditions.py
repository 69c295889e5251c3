"""What a sequence or a fault waits for: a channel or a signal, and the values that will do."""

import math
from dataclasses import dataclass

from hil.bench.loop.loop import Loop
from hil.devices.canbus.codec import extract
from hil.devices.canbus.wiring import Address, SignalLayout
from stimulus.truth import truth, truth_names


@dataclass(frozen=True)
class CanSignal:
    name: str  # MESSAGE.SIGNAL
    address: Address
    length: int  # of its frame
    layout: SignalLayout
    selectors: tuple[tuple[SignalLayout, frozenset[int]], ...] = ()

    def read(self, loop: Loop, since: int) -> float | None:
        time, data = loop.reception.payloads.get(self.address, (since - 1, b""))
        return None if time < since else self.value_in(data)

    def value_in(self, data: bytes) -> float | None:
        """None if the payload is too short, or is another page of a multiplexed message."""
        data = data[: self.length]
        if len(data) < self.length:
            return None
        if any(extract(selector, data) not in raws for selector, raws in self.selectors):
            return None
        return extract(self.layout, data) * self.layout.scale + self.layout.offset


@dataclass(frozen=True)
class EcuChannel:
    name: str

    def read(self, loop: Loop, since: int) -> float | None:
        return loop.reception.value_since(self.name, since)


@dataclass(frozen=True)
class WorldChannel:
    name: str

    def read(self, loop: Loop, since: int) -> float | None:
        return dict(zip(truth_names(loop.world), truth(loop.world), strict=True)).get(self.name)


@dataclass(frozen=True)
class Condition:
    """A bound of None is the value that the case wants. Without bounds, any value but 0 will do."""

    source: CanSignal | EcuChannel | WorldChannel
    bounds: tuple[float | None, float | None] | None = None
    within: float = 0.0
    gain: float = 1.0  # from the source's unit to that of the bounds
    wanted_gain: float = 1.0  # from SI to it

    def read(self, loop: Loop, since: int) -> float | None:
        """None unless a value has come since then: what the ECU said earlier proves nothing."""
        value = self.source.read(loop, since)
        return None if value is None or math.isnan(value) else value * self.gain

    def holds(self, value: float | None, wanted: float = 0.0) -> bool:
        if value is None or self.bounds is None:
            return bool(value)
        low, high = self._bounds(wanted)
        return low - self.within - 1e-6 <= value <= high + self.within + 1e-6

    def describe(self, wanted: float) -> str:
        if self.bounds is None:
            return "anything but 0"
        low, high = self._bounds(wanted)
        if math.isinf(low) or math.isinf(high):
            return f"at most {high:g}" if math.isinf(low) else f"at least {low:g}"
        return f"{low:g}" if low == high else f"{low:g} to {high:g}"

    def _bounds(self, wanted: float) -> list[float]:
        return [wanted * self.wanted_gain if b is None else b for b in self.bounds or ()]
