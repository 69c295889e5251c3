"""The health of one received message: whether its frames can be trusted, and still come."""

from collections import Counter
from enum import StrEnum

from hil.devices.canbus.wiring import WiredMessage


class Fault(StrEnum):
    TIMEOUT = "timeout"
    TOO_SHORT = "too_short"
    BAD_CHECKSUM = "bad_checksum"
    STUCK_COUNTER = "stuck_counter"
    BAD_COUNTER = "bad_counter"  # outside its range


#: So many rejected frames in a row fail a message before its timeout does.
FAILING_STREAK = 3


class Health:
    """Times are in nanoseconds. `counts` holds "frames", "lost", "too_long" and each Fault."""

    def __init__(self, message: WiredMessage) -> None:
        self.message = message
        self.counts: Counter[str] = Counter()
        self.heard: int | None = None  # when the last good frame came
        self.accepted = 0
        self.rejection: Fault | None = None  # of the last frame that was rejected
        self.streak = 0  # frames rejected since the last good one
        self._count: int | None = None

    def accept(self, now: int, data: bytes) -> bool:
        self.counts["frames"] += 1
        if fault := self._inspect(data):
            self.counts[fault.value] += 1
            self.rejection, self.streak = fault, self.streak + 1
            return False
        self.heard, self.streak = now, 0
        self.accepted += 1
        return True

    def fault(self, now: int, since: int = 0) -> Fault | None:
        """Why the message has failed at present, for a node that has listened from `since`."""
        overdue = now - (since if self.heard is None else self.heard) > self.message.timeout
        if self.streak >= (1 if overdue else FAILING_STREAK):
            return self.rejection
        return Fault.TIMEOUT if overdue else None

    def _inspect(self, data: bytes) -> Fault | None:
        message = self.message
        if len(data) < message.length:
            return Fault.TOO_SHORT
        if len(data) > message.length:  # padded, as many gateways do
            self.counts["too_long"] += 1
            data = data[: message.length]
        if message.checksum and message.checksum.seal(data) != data:
            return Fault.BAD_CHECKSUM
        if counter := message.counter:
            count = counter.field.read(data)
            if not counter.first <= count <= counter.last:
                return Fault.BAD_COUNTER
            before, self._count = self._count, count
            if count == before:
                return Fault.STUCK_COUNTER
            if before is not None and (lost := counter.steps(before, count) - 1):
                self.counts["lost"] += lost
        return None
