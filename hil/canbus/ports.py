"""The bench's buses, opened through python-can, with a thread each that stamps what arrives."""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Protocol

import can

from hil.canbus.frames import Frame
from hil.canbus.messages import frame_of, message_of
from hil.config.can import LINK_INTERFACE, BusSection
from hil.errors import BenchError
from hil.link.bus import LinkBus

#: The bench's clock on arrival in ns, the adapter's own stamp in s, the frame.
Arrival = tuple[int, float, Frame]


class Transport(Protocol):
    """How a tick's frames reach the ECU, and its frames the bench."""

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        """Send `frames`, and return what has come in since the last call."""

    def close(self) -> None: ...


class Ports:
    """The transport in real time."""

    def __init__(
        self, buses: Mapping[str, BusSection], link_endpoint: str, clock: Callable[[], int]
    ) -> None:
        self._names = list(buses)
        self._clock = clock
        self._arrivals: deque[Arrival] = deque()
        self._fault: BenchError | None = None
        self._closing = threading.Event()
        with ExitStack() as stack:
            self._buses = []
            for name, section in buses.items():
                self._buses.append(_open(name, section, link_endpoint))
                stack.callback(_shut, self._buses[-1])
            for index, name in enumerate(buses):
                thread = threading.Thread(
                    target=self._listen, args=(index,), name=name, daemon=True
                )
                thread.start()
                stack.callback(thread.join, 2.0)
            stack.callback(self._closing.set)
            self._stack = stack.pop_all()
        self._batched = [bus for bus in self._buses if isinstance(bus, LinkBus)]

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        if self._fault:
            raise self._fault
        for frame in frames:
            try:
                self._buses[frame[0]].send(message_of(frame), timeout=0)
            except (can.CanError, OSError) as error:
                raise BenchError(f"the bus {self._names[frame[0]]} cannot send: {error}") from None
        for bus in self._batched:
            bus.flush()
        return [self._arrivals.popleft() for _ in range(len(self._arrivals))]

    def close(self) -> None:
        self._stack.close()

    def _listen(self, index: int) -> None:
        bus = self._buses[index]
        try:
            while not self._closing.is_set():
                message = bus.recv(0.05)
                if message is not None and message.is_rx:
                    self._arrivals.append(
                        (self._clock(), message.timestamp, frame_of(index, message))
                    )
        except Exception as error:  # vendors' drivers raise what they like
            self._fault = BenchError(f"the bus {self._names[index]} stopped receiving: {error}")


def _open(name: str, section: BusSection, link_endpoint: str) -> can.BusABC:
    options: dict[str, Any] = {"bitrate": section.bitrate}
    if section.data_bitrate:
        options |= {"fd": True, "data_bitrate": section.data_bitrate}
    options |= section.options
    try:
        if section.interface == LINK_INTERFACE:
            return LinkBus(f"{link_endpoint}/{section.channel}", batched=True, **options)
        return can.Bus(section.channel, section.interface, ignore_config=True, **options)
    except Exception as error:
        raise BenchError(
            f"the bus {name} ({section.interface}, channel {section.channel}) does not open: "
            f"{error}. Check the adapter, its driver and the channel."
        ) from None


def _shut(bus: can.BusABC) -> None:
    with suppress(Exception):  # an unplugged adapter cannot be shut down, and need not be
        bus.shutdown()
