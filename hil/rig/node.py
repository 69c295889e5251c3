"""The virtual ECU's CAN node: the bench's wiring, seen from its other end."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from hil.devices.canbus.codec import Decoder
from hil.devices.canbus.frames import EXTENDED, Frame, contents
from hil.devices.canbus.health import Fault, Health
from hil.devices.canbus.scheduler import Scheduler
from hil.devices.canbus.wiring import Address, Wiring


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
        self._identifiers = {message.frame_id for message in read}
        self._protected = [
            h for h in self.health.values() if h.message.counter or h.message.checksum
        ]
        self._decoders = {message.address: Decoder(message).decode for message in read}
        self.payloads: dict[Address, bytes] = {}  # the last that were valid
        self._containers = dict(wiring.containers)
        self._started = now
        self.scheduler = Scheduler(wiring.received, period, now)

    def take(self, now: int, frames: Iterable[Frame]) -> None:
        identifiers = self._identifiers
        for frame in frames:
            if frame[1] in identifiers:
                address = frame[0], frame[1], frame[2] & EXTENDED == EXTENDED
                if address in self._containers:
                    for part in contents(frame, self._containers[address]):
                        self._take(now, *part)
                else:
                    self._take(now, address, frame[3])

    def _take(self, now: int, address: Address, data: bytes) -> None:
        health = self.health.get(address)
        if health and health.accept(now, data) and self.payloads.get(address) != data:
            self.payloads[address] = data
            values = self._decoders[address](data)
            if math.isnan(sum(values.values())):
                values = {q: 0.0 if math.isnan(value) else value for q, value in values.items()}
            self.signals.update(values)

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
