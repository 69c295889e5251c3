"""What the ECU says on CAN: the latest value of each channel, and whether it is still fresh."""

from collections.abc import Sequence

from hil.canbus.codec import Decoder
from hil.canbus.frames import ERROR, EXTENDED, REMOTE, Frame
from hil.canbus.wiring import WiredMessage
from hil.errors import BenchError, EcuLost

#: A request is void once it is this old, in nanoseconds, and older than three of its cycles.
STALE = 100_000_000


class Incoming:
    __slots__ = ("decode", "heard", "message")

    def __init__(self, message: WiredMessage) -> None:
        self.message = message
        self.decode = Decoder(message)
        self.heard: int | None = None


class Reception:
    def __init__(self, messages: Sequence[WiredMessage]) -> None:
        self.latest: dict[str, float] = {}
        self.incoming = [Incoming(message) for message in messages]
        self._by_id = {
            (i.message.bus, i.message.frame_id, i.message.extended): i for i in self.incoming
        }
        self._by_channel = {q: i for i in self.incoming for q in i.message.quantities}

    def take(self, now: int, frame: Frame) -> tuple[WiredMessage, dict[str, float]] | None:
        """Decode a frame, if it is one of the ECU's mapped messages."""
        bus, frame_id, flags, data = frame
        incoming = self._by_id.get((bus, frame_id, bool(flags & EXTENDED)))
        if incoming is None or flags & (ERROR | REMOTE):
            return None
        message = incoming.message
        if len(data) < message.length:
            raise BenchError(
                f"{message.name} came with {len(data)} bytes, and its DBC says {message.length}. "
                "Check that the DBC is this ECU's."
            )
        values = incoming.decode(data)
        restarted = values.get("ecu_uptime", 1e99) < self.latest.get("ecu_uptime", 0.0)
        self.latest.update(values)
        incoming.heard = now
        if restarted:
            raise EcuLost("the ECU reset: its uptime fell")
        return message, values

    def request(self, channel: str, gate: str, now: int) -> float | None:
        """A request to the vehicle, unless it is stale or its gate is off."""
        incoming = self._by_channel.get(channel)
        if incoming is None or incoming.heard is None or not self.latest.get(gate, 1.0):
            return None
        fresh = now - incoming.heard <= max(STALE, 3 * incoming.message.cycle)
        return self.latest[channel] if fresh else None

    def silent(self, now: int) -> list[str]:
        """The messages that have not come within their timeout."""
        return [
            i.message.name
            for i in self.incoming
            if i.heard is None or now - i.heard > i.message.timeout
        ]

    def all_heard_since(self, moment: int) -> bool:
        return all(i.heard is not None and i.heard >= moment for i in self.incoming)
