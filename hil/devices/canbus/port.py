"""The bench's buses, opened through python-can, with a thread each that stamps what arrives."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Any, Protocol

import can

from hil.base.errors import BenchError
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, Frame
from hil.devices.canbus.messages import frame_of, message_of
from hil.devices.canbus.pacing import paced
from hil.devices.link.bus import LinkBus
from hil.schema.bench.can import LINK_INTERFACE, BusSection

#: The bench's clock on arrival in ns, the adapter's own stamp in s, the frame.
Arrival = tuple[int, float, Frame]

#: How many of a message's latest frames an echo is looked for among.
ECHO_DEPTH = 1024
#: A driver that has not returned for so long hangs. It shows before a message's default timeout.
STUCK_TICKS, STUCK_SECONDS = 10, 0.4

# Drivers log each retry and each split packet, which Python would print for want of a handler.
logging.getLogger("can").addHandler(logging.NullHandler())


class CannotSend(BenchError):
    """Also what follows when the ECU is off, and no other node acknowledges."""


class Transport(Protocol):
    """How a tick's frames reach the ECU, and its frames the bench."""

    idled: int  # ns for which the last exchange waited of its own accord

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        """Send `frames`, and return what has come in since the last call."""

    def close(self) -> None: ...


class _Port:
    """One open bus, and the thread that listens to it."""

    def __init__(
        self,
        index: int,
        name: str,
        section: BusSection,
        link_endpoint: str,
        deliver: Callable[[float, Frame], None],
    ) -> None:
        self.bus = _open(name, section, link_endpoint)
        self.linked = isinstance(self.bus, LinkBus)  # and so takes a tick's frames at once
        self._index, self._name, self._deliver = index, name, deliver
        # pyserial cuts a write short in silence unless it may wait; other drivers must not wait.
        self._patience = 0.02 if section.interface == "slcan" else 0
        self._sent: dict[tuple[int, int], deque[bytes]] = {}
        self._fault: str | None = None
        self._unanswered, self._last_turn = 0, time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name=name, daemon=True)
        self._thread.start()

    def send(self, frames: Sequence[Frame]) -> None:
        for _, frame_id, flags, data in frames:
            if (recent := self._sent.get((frame_id, flags & EXTENDED))) is None:
                recent = self._sent[frame_id, flags & EXTENDED] = deque(maxlen=ECHO_DEPTH)
            recent.append(data)
        try:
            if isinstance(self.bus, LinkBus):
                self.bus.send_frames(frames)
                return
            for frame in frames:
                self.bus.send(message_of(frame), timeout=self._patience)
        except Exception as error:  # vendors' drivers raise what they like
            raise CannotSend(
                f"the bus {self._name} cannot send: {_told(error)}. Check that the adapter is "
                "plugged in, that another node acknowledges, and the bus load."
            ) from None

    def require_listening(self) -> None:
        # Ticks are counted as well as seconds, or a stall of the whole host would look like this.
        self._unanswered += 1
        if self._unanswered > STUCK_TICKS and time.monotonic() - self._last_turn > STUCK_SECONDS:
            self._fault = self._fault or "stopped receiving: its driver hangs. Check the adapter."
        if self._fault:
            raise BenchError(f"the bus {self._name} {self._fault}")

    def close(self) -> None:
        self._closing.set()
        self._thread.join(0.5)
        with suppress(Exception):  # an unplugged adapter cannot be shut down, and need not be
            self.bus.shutdown()

    def _listen(self) -> None:
        try:
            while not self._closing.is_set():
                message = self.bus.recv(0.05)
                self._unanswered, self._last_turn = 0, time.monotonic()
                if message is not None and (message.is_rx or message.is_error_frame):
                    frame = frame_of(self._index, message)
                    if not self._is_ours(frame):
                        self._deliver(message.timestamp, frame)
        except BaseException as error:
            self._fault = f"stopped receiving: {_told(error)}. Check the adapter and its cable."

    def _is_ours(self, frame: Frame) -> bool:
        """Some adapters hand back what they sent as if it had been received."""
        _, frame_id, flags, data = frame
        recent = self._sent.get((frame_id, flags & EXTENDED))
        if recent is None or flags & (ERROR | REMOTE):
            return False
        if any(data[: len(sent)] == sent for sent in reversed(recent.copy())):  # FD is padded
            return True
        self._fault = (
            f"has another sender of 0x{frame_id:X}, which the bench sends. Take that message out "
            "of `send` or the restbus."
        )
        return False


class Ports:
    """The transport in real time."""

    def __init__(
        self,
        buses: Mapping[str, BusSection],
        link_endpoint: str,
        clock: Callable[[], int],
        period: int,
    ) -> None:
        self.idled = 0
        self._sections, self._clock, self._period = list(buses.values()), clock, period
        self._arrivals: deque[Arrival] = deque()

        def deliver(stamp: float, frame: Frame) -> None:
            self._arrivals.append((clock(), stamp, frame))

        with ExitStack() as stack:
            self._ports = [
                stack.enter_context(closing(_Port(index, name, section, link_endpoint, deliver)))
                for index, (name, section) in enumerate(buses.items())
            ]
            self._stack = stack.pop_all()

    def exchange(self, now: int, frames: Sequence[Frame], osi_sent: int) -> list[Arrival]:
        for port in self._ports:
            port.require_listening()
        for index, port in enumerate(self._ports):
            if port.linked and (own := [frame for frame in frames if frame[0] == index]):
                port.send(own)
        wired = [frame for frame in frames if not self._ports[frame[0]].linked]
        began, self.idled = self._clock(), 0
        for turn, frame in paced(wired, self._sections, self._period) if wired else ():
            self.idled += max(began + turn - self._clock(), 0)
            while self._clock() < began + turn:
                pass
            self._ports[frame[0]].send([frame])
        return [self._arrivals.popleft() for _ in range(len(self._arrivals))]

    def close(self) -> None:
        self._stack.close()


def _open(name: str, section: BusSection, link_endpoint: str) -> can.BusABC:
    options: dict[str, Any] = {"bitrate": section.bitrate}
    if section.data_bitrate:
        options |= {"fd": True, "data_bitrate": section.data_bitrate}
    options |= section.options
    try:
        if section.interface == LINK_INTERFACE:
            return LinkBus(f"{link_endpoint}/{section.channel}", **options)
        return can.Bus(section.channel, section.interface, ignore_config=True, **options)
    except Exception as error:
        raise BenchError(
            f"the bus {name} ({section.interface}, channel {section.channel}) does not open: "
            f"{_told(error)}. Check the adapter, its driver and the channel."
        ) from None


def _told(error: BaseException) -> str:
    """One line, even of a driver that puts a traceback in its message."""
    return str(error).split("Traceback")[0].strip().split("\n")[0].rstrip(".") or repr(error)
