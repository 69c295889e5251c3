"""The one scheduler that decides which frames go out in a tick."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle

from hil.devices.canbus.codec import Encoder, extract, insert
from hil.devices.canbus.frames import EXTENDED, Frame, flags_of
from hil.devices.canbus.packing import padded
from hil.devices.canbus.wiring import Address, SignalLayout, WiredMessage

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
        self.bus, self.id, self.flags = message.bus, message.frame_id, flags_of(message)
        self.cycle = message.cycle
        pages = [Encoder(message, saturated, page, excess) for page in message.pages]
        self._pages = cycle(pages)
        bare = len(pages) == 1 and not (message.counter or message.checksum or message.container)
        #: For a message whose payload is all there is to do, while nothing changes its signals.
        self.payload = pages[0].encode if bare else None
        self._count = message.counter.last if message.counter else 0

    def frame(self, values: Mapping[str, float]) -> Frame:
        page, counter, checksum = next(self._pages), self.message.counter, self.message.checksum
        data = page.encode(values)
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
        if self.message.pdu_id is not None and self.message.container:
            data = self.message.container.packed(self.message.pdu_id, data)
        return self.bus, self.id, self.flags, data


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
        self._containers = {
            m.address[:3]: m.container for m in messages if m.container and m.pdu_id is not None
        }

    def due(self, now: int, values: Mapping[str, float]) -> list[Frame]:
        frames = []
        for each in self.outgoing.values():
            if (due := each.due) <= now:
                due += each.cycle
                each.due = due if due > now else due + ((now - due) // each.cycle + 1) * each.cycle
                if (payload := each.payload) and not (each.overrides or each.distortions):
                    frames.append((each.bus, each.id, each.flags, payload(values)))
                else:
                    frames += [each.frame(values) for _ in range(each.message.frames_per_cycle)]
        return self._shared(frames) if self._containers else frames

    def _shared(self, frames: list[Frame]) -> list[Frame]:
        """The PDUs of a container go in as few frames as hold them, in their order."""
        shared: list[Frame] = []
        filling: dict[Address, int] = {}  # the index of each container's last frame
        padding = []
        for frame in frames:
            address = frame[0], frame[1], bool(frame[2] & EXTENDED)
            if container := self._containers.get(address):
                at = filling.get(address)
                if at is not None and len(data := shared[at][3] + frame[3]) <= container.length:
                    shared[at] = (*frame[:3], data)
                    continue
                filling[address] = len(shared)
                padding.append(len(shared))
            shared.append(frame)
        for at in padding:
            shared[at] = (*shared[at][:3], padded(shared[at][3]))
        return shared


def phases(messages: Sequence[WiredMessage], period: int) -> list[int]:
    """The tick in which each message first goes out, chosen so that a bus's frames do not bunch."""
    loads = {message.bus: [0] * PHASE_SPAN for message in messages}
    chosen, firsts = [0] * len(messages), dict[Address, int]()
    for index in sorted(range(len(messages)), key=lambda i: messages[i].cycle):
        load = loads[messages[index].bus]
        ticks = min(max(round(messages[index].cycle / period), 1), PHASE_SPAN)
        quietest = min(range(ticks), key=lambda phase: max(load[phase::ticks]))
        # The PDUs of a container keep in step, so that they share its frames.
        chosen[index] = firsts.setdefault(messages[index].address[:3], quietest)
        for tick in range(chosen[index], PHASE_SPAN, ticks):
            load[tick] += messages[index].frames_per_cycle
    return chosen
