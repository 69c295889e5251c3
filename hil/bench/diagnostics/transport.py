"""ISO-TP as a udsoncan connection that ticks the loop while it waits, so the restbus lives on."""

import logging
from collections import deque
from collections.abc import Callable

import isotp
from udsoncan.connections import BaseConnection
from udsoncan.exceptions import TimeoutException

from hil.bench.loop.loop import Loop
from hil.devices.canbus.frames import BIT_RATE_SWITCH, EXTENDED, FD
from hil.schema.bench.diagnostics import DiagnosticsSection

LONGEST_ANSWER = 30 * 10**9  # ns, however often the ECU asks for more time
#: isotp times by the wall clock, which means nothing in lockstep. The bench's clock is used here.
NEVER_MS = 10**9

# Both log what they also raise, which Python would print for want of a handler.
for _name in ("isotp", "UdsClient", "Connection"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


class TickedIsoTp(BaseConnection):
    def __init__(self, section: DiagnosticsSection, loop: Loop) -> None:
        super().__init__()
        self.tick: Callable[[], None] = loop.tick
        self._loop, self._asked = loop, 0
        (self._bus, request_id, extended), response = loop.wiring.diagnostic_addresses(section)
        self._flags = EXTENDED * extended | (FD | BIT_RATE_SWITCH) * section.fd
        self._response = response
        self._inbox = loop.reception.mailboxes[response] = deque[bytes](maxlen=1024)
        modes = isotp.AddressingMode
        mode = modes.Normal_29bits if extended else modes.Normal_11bits
        self._layer = isotp.TransportLayerLogic(
            self._take,
            self._put,
            isotp.Address(mode, txid=request_id, rxid=section.response_id),
            params={
                "blocksize": 0,
                "tx_padding": section.padding,
                "rx_flowcontrol_timeout": NEVER_MS,
                "rx_consecutive_frame_timeout": NEVER_MS,
            },
        )

    def specific_send(self, payload: bytes, timeout: float | None = None) -> None:
        self._asked = self._loop.now
        self._layer.send(payload)
        self._layer.process()

    def specific_wait_frame(self, timeout: float | None = None) -> bytes:
        loop = self._loop
        heard = loop.now
        while (answer := self._layer.recv()) is None:
            if loop.now - heard > (timeout or 0) * 1e9 or loop.now - self._asked > LONGEST_ANSWER:
                raise TimeoutException
            self.tick()
            while self._inbox:
                heard = loop.now
                self._layer.process()
        return bytes(answer)

    def empty_rxqueue(self) -> None:
        """A late answer is never taken for the next one."""
        self._inbox.clear()
        self._layer.reset()

    def open(self) -> "TickedIsoTp":
        return self

    def close(self) -> None:
        self.empty_rxqueue()

    def is_open(self) -> bool:
        return True

    def _take(self, timeout: float) -> isotp.CanMessage | None:
        if not self._inbox:
            return None
        data, (_, frame_id, extended) = self._inbox.popleft(), self._response
        return isotp.CanMessage(frame_id, len(data), data, extended)

    def _put(self, message: isotp.CanMessage) -> None:
        frame = self._bus, message.arbitration_id, self._flags, bytes(message.data)
        self._loop.outbox.append(frame)
