"""The virtual ECU's CAN node: the bench's wiring, seen from its other end."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from hil.canbus.codec import Decoder
from hil.canbus.frames import EXTENDED, Frame
from hil.canbus.scheduler import Scheduler
from hil.canbus.wiring import Wiring


class Node:
    def __init__(self, wiring: Wiring, period: int, now: int) -> None:
        self.signals: dict[str, float] = {}
        # Like a controller's acceptance filter. No function of this ECU reads DGPS.
        self._decoders = {
            (message.bus, message.frame_id, message.extended): Decoder(message)
            for message in wiring.sent
            if not all(quantity.startswith("gps_") for quantity in message.quantities)
        }
        self._last: dict[object, bytes] = {}
        self._scheduler = Scheduler(wiring.received, period, now)

    def take(self, now: int, frames: Iterable[Frame]) -> None:
        for bus, frame_id, flags, data in frames:
            decode = self._decoders.get((bus, frame_id, bool(flags & EXTENDED)))
            if decode and self._last.get(decode) != data:
                self._last[decode] = data
                self.signals.update(decode(data))

    def frames(self, now: int, said: Mapping[str, float]) -> list[Frame]:
        return self._scheduler.due(now, defaultdict(float, said))
