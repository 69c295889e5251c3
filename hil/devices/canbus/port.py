"""One bus, opened through python-can, with a thread that stamps what arrives."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import can

from hil.base.errors import BenchError
from hil.devices.canbus.frames import ERROR, EXTENDED, REMOTE, Frame
from hil.devices.canbus.messages import frame_of, message_of
from hil.schema.bench.can import BusSection

#: Takes a received frame, and the adapter's stamp for it in s.
Deliver = Callable[[float, Frame], None]
#: How many of a message's latest frames an echo is looked for among.
ECHO_DEPTH = 1024
#: A driver that has not returned for so long hangs. It shows before a message's default timeout.
STUCK_TICKS, STUCK_SECONDS = 10, 0.4

# Drivers log each retry and each split packet, which Python would print for want of a handler.
logging.getLogger("can").addHandler(logging.NullHandler())


class CannotSend(BenchError):
    """Also what follows when the ECU is off, and no other node acknowledges."""


class Port:
    def __init__(self, index: int, name: str, section: BusSection, deliver: Deliver) -> None:
        options: dict[str, Any] = {"bitrate": section.bitrate}
        if section.data_bitrate:
            options |= {"fd": True, "data_bitrate": section.data_bitrate}
        try:
            self.bus = self._open(section, options | section.options)
        except Exception as error:
            raise BenchError(
                f"the bus {name} ({section.interface}, channel {section.channel}) does not open: "
                f"{_told(error)}. Check the adapter, its driver and the channel."
            ) from None
        self._index, self._name, self._deliver = index, name, deliver
        # pyserial cuts a write short in silence unless it may wait; other drivers must not wait.
        self._patience = 0.02 if section.interface == "slcan" else 0
        self._sent: dict[tuple[int, int], deque[bytes]] = {}
        self._fault: str | None = None
        self._unanswered, self._last_turn = 0, time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name=name, daemon=True)
        self._thread.start()

    def send_unpaced(self, frames: Sequence[Frame]) -> Sequence[Frame]:
        """Send those of a tick's frames that need no pacing, and return the others."""
        return frames

    def send(self, frames: Sequence[Frame]) -> None:
        for _, frame_id, flags, data in frames:
            if (recent := self._sent.get((frame_id, flags & EXTENDED))) is None:
                recent = self._sent[frame_id, flags & EXTENDED] = deque(maxlen=ECHO_DEPTH)
            recent.append(data)
        try:
            self._write(frames)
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

    def _open(self, section: BusSection, options: dict[str, Any]) -> can.BusABC:
        return can.Bus(section.channel, section.interface, ignore_config=True, **options)

    def _write(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            self.bus.send(message_of(frame), timeout=self._patience)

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


def _told(error: BaseException) -> str:
    """One line, even of a driver that puts a traceback in its message."""
    return str(error).split("Traceback")[0].strip().split("\n")[0].rstrip(".") or repr(error)
