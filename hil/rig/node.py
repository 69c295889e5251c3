"""The virtual ECU's CAN node: the bench's wiring, seen from its other end."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from hil.devices.canbus.codec import Decoder
from hil.devices.canbus.frames import EXTENDED, Frame, contents
from hil.devices.canbus.health import Fault, Health
from hil.devices.canbus.scheduler import Scheduler
from hil.devices.canbus.wiring import Address, WiredMessage, Wiring


class Node:
    def __init__(self, wiring: Wiring, period: int, now: int) -> None:
        self.signals: dict[str, float] = {}
        # Like a controller's acceptance filter. No function of this ECU reads DGPS.
        read = [
            message
            for message in wiring.sent
            if message.counter
            or message.checksum
            or not message.quantities
            or not all(quantity.startswith("gps_") for quantity in message.quantities)
        ]
        self.health = {message.address: Health(message) for message in read}
        self._protected = [
            h for h in self.health.values() if h.message.counter or h.message.checksum
        ]
        self._decoders = {message.address: _decoder(message) for message in read}
        self.payloads: dict[Address, bytes] = {}  # the last that were valid
        self._containers = dict(wiring.containers)
        self._started = now
        self.scheduler = Scheduler(wiring.received, period, now)

    def take(self, now: int, frames: Iterable[Frame]) -> None:
        payloads, containers = self.payloads, self._containers
        for address, data in self._unpacked(frames) if containers else map(_addressed, frames):
            health = self.health.get(address)
            if health and health.accept(now, data) and payloads.get(address) != data:
                payloads[address] = data
                self.signals.update(self._decoders[address](data))

    def _unpacked(self, frames: Iterable[Frame]) -> Iterator[tuple[Address, bytes]]:
        for frame in frames:
            address, data = _addressed(frame)
            container = self._containers.get(address)
            yield from contents(frame, container) if container else [(address, data)]

    def faults(self, now: int) -> dict[str, Fault]:
        """The inputs that have failed at present, by message."""
        since, inputs = self._started, self.health.values()
        return {each.message.name: fault for each in inputs if (fault := each.fault(now, since))}

    def permitted(self, now: int, said: Mapping[str, float]) -> Mapping[str, float]:
        """As a production ECU does, it stands down while a protected input has failed."""
        if self._protected and any(each.fault(now, self._started) for each in self._protected):
            return {"ecu_uptime": said.get("ecu_uptime", 0.0)}
        return said

    def frames(self, now: int, said: Mapping[str, float]) -> list[Frame]:
        return self.scheduler.due(now, defaultdict(float, said))


def _addressed(frame: Frame) -> tuple[Address, bytes]:
    return (frame[0], frame[1], frame[2] & EXTENDED == EXTENDED), frame[3]


def _decoder(message: WiredMessage) -> Callable[[bytes], dict[str, float]]:
    """A signal without a value reads 0."""
    decoder = Decoder(message)
    if decoder.gives_numbers:
        return decoder.decode
    return lambda data: {q: 0.0 if math.isnan(v) else v for q, v in decoder.decode(data).items()}
