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
        #: The signals in which the last rejection began with values that no valid frame has had.
        #: A wrong rule holds for as long as what it gets wrong stays at rest.
        self.untried: tuple[str, ...] = ()
        #: A frame of this length needs no closer look.
        self._plain_length = None if message.counter or message.checksum else message.length
        self._count: int | None = None
        self._ones = self._zeros = 0  # the bits that have been 1, and 0, under a valid checksum
        self._wrapped = False  # the counter has gone straight from its last value to its first

    def accept(self, now: int, data: bytes) -> bool:
        self.counts["frames"] += 1
        if len(data) != self._plain_length and (fault := self._inspect(data)):
            self.counts[fault.value] += 1
            if not self.streak or fault is not self.rejection:
                self.untried = self._untried(fault, data)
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
        if message.checksum:
            if message.checksum.seal(data) != data:
                return Fault.BAD_CHECKSUM
            bits = int.from_bytes(data, "little")
            self._ones, self._zeros = self._ones | bits, self._zeros | ~bits
        if counter := message.counter:
            count = counter.field.read(data)
            if not counter.first <= count <= counter.last:
                return Fault.BAD_COUNTER
            before, self._count = self._count, count
            if count == before:
                return Fault.STUCK_COUNTER
            self._wrapped |= not self.streak and (before, count) == (counter.last, counter.first)
            if before is not None and (lost := counter.steps(before, count) - 1):
                self.counts["lost"] += lost
        return None

    def _untried(self, fault: Fault, data: bytes) -> tuple[str, ...]:
        message, length, new = self.message, self.message.length, 0
        if fault is Fault.BAD_CHECKSUM and message.checksum:
            bits = int.from_bytes(data[:length], "little")
            new = (bits & ~self._ones | ~bits & ~self._zeros) & ~message.checksum.field.mask(length)
        elif fault is Fault.BAD_COUNTER and message.counter and not self._wrapped:
            new = message.counter.field.mask(length)
        signals = (signal for signal, _ in message.resting)
        return tuple(dict.fromkeys(signal.name for signal in signals if signal.mask(length) & new))
