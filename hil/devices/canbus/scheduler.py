"""The one scheduler that decides which frames go out in a tick."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

from hil.devices.canbus.codec import Encoder, extract, insert
from hil.devices.canbus.frames import Frame, flags_of
from hil.devices.canbus.wiring import SignalLayout, WiredMessage

#: Slow messages are spread over this many ticks at the most.
PHASE_SPAN = 200


class Outgoing:
    """One cyclic message. A frame is encoded, overridden, counted and sealed, in that order.

    `overrides`, and after them injected `distortions`, turn a signal's raw value into another.
    While `frozen` the counter stands still under a right checksum; while `corrupt` the checksum is
    wrong. Those two count the faults that ask for them.
    """

    def __init__(
        self,
        message: WiredMessage,
        due: int,
        saturated: Counter[str],
        excess: dict[str, float] | None = None,
    ) -> None:
        self.message, self.due = message, due
        self.overrides: dict[SignalLayout, Callable[[float], float]] = {}
        self.distortions: list[tuple[SignalLayout, Callable[[float], float]]] = []
        self.frozen = self.corrupt = 0
        self._bus, self._id, self._flags = message.bus, message.frame_id, flags_of(message)
        self._pages = cycle([Encoder(message, saturated, page, excess) for page in message.pages])
        self._count = message.counter.last if message.counter else 0

    def frame(self, values: Mapping[str, float]) -> Frame:
        page, counter, checksum = next(self._pages), self.message.counter, self.message.checksum
        data = page(values)
        if self.overrides or self.distortions:
            for signal, change in (*self.overrides.items(), *self.distortions):
                if page.holds(signal):
                    data = insert(signal, change(extract(signal, data)), data)
        if counter:
            self._count = self._count if self.frozen else counter.after(self._count)
            data = counter.field.write(data, self._count)
        if checksum:
            data = checksum.seal(data)
            if self.corrupt:
                data = checksum.field.write(data, ~checksum.field.read(data))
        return self._bus, self._id, self._flags, data


class Scheduler:
    """Times are in nanoseconds. A frame whose turn was missed is sent once, not once a turn."""

    def __init__(self, messages: Sequence[WiredMessage], period: int, start: int = 0) -> None:
        self.saturated: Counter[str] = Counter()
        self.excess: dict[str, float] = {}  # the most by which each of those was cut
        # The most frequent go first, so that a slow message's turn does not shift them in a tick.
        messages = sorted(messages, key=lambda message: message.cycle)
        self.outgoing = {
            message.address: Outgoing(message, start + phase * period, self.saturated, self.excess)
            for message, phase in zip(messages, phases(messages, period), strict=True)
        }

    def due(self, now: int, values: Mapping[str, float]) -> list[Frame]:
        frames = []
        for outgoing in self.outgoing.values():
            if outgoing.due <= now:
                message = outgoing.message
                outgoing.due += ((now - outgoing.due) // message.cycle + 1) * message.cycle
                frames.append(outgoing.frame(values))
                if message.burst:
                    frames += [outgoing.frame(values) for _ in message.pages[1:]]
        return frames


def phases(messages: Sequence[WiredMessage], period: int) -> list[int]:
    """The tick in which each message first goes out, chosen so that a bus's frames do not bunch."""
    loads = {message.bus: [0] * PHASE_SPAN for message in messages}
    chosen = [0] * len(messages)
    for index in sorted(range(len(messages)), key=lambda i: messages[i].cycle):
        load = loads[messages[index].bus]
        ticks = min(max(round(messages[index].cycle / period), 1), PHASE_SPAN)
        chosen[index] = min(range(ticks), key=lambda phase: max(load[phase::ticks]))
        for tick in range(chosen[index], PHASE_SPAN, ticks):
            load[tick] += messages[index].frames_per_cycle
    return chosen
