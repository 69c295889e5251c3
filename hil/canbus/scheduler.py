"""The one scheduler that decides which frames go out in a tick."""

from collections import Counter
from collections.abc import Mapping, Sequence

from hil.canbus.codec import Encoder
from hil.canbus.frames import Frame, flags_of
from hil.canbus.wiring import WiredMessage

#: Slow messages are spread over this many ticks at the most.
PHASE_SPAN = 200


class _Cyclic:
    __slots__ = ("bus", "cycle", "due", "encode", "flags", "frame_id")

    def __init__(self, message: WiredMessage, due: int, saturated: Counter[str]) -> None:
        self.bus, self.frame_id, self.flags = message.bus, message.frame_id, flags_of(message)
        self.cycle, self.due = message.cycle, due
        self.encode = Encoder(message, saturated)


class Scheduler:
    """Times are in nanoseconds. A frame whose turn was missed is sent once, not once a turn."""

    def __init__(self, messages: Sequence[WiredMessage], period: int, start: int = 0) -> None:
        self.saturated: Counter[str] = Counter()
        self._messages = [
            _Cyclic(message, start + phase * period, self.saturated)
            for message, phase in zip(messages, phases(messages, period), strict=True)
        ]

    def due(self, now: int, values: Mapping[str, float]) -> list[Frame]:
        frames = []
        for message in self._messages:
            if message.due <= now:
                message.due += ((now - message.due) // message.cycle + 1) * message.cycle
                frames.append(
                    (message.bus, message.frame_id, message.flags, message.encode(values))
                )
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
            load[tick] += 1
    return chosen
