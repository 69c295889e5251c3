"""ISO-TP as a udsoncan connection that ticks the loop while it waits, so the restbus lives on."""

import logging
from collections import deque
from collections.abc import Callable

import isotp
from udsoncan.connections import BaseConnection
from udsoncan.exceptions import TimeoutException
from udsoncan.ResponseCode import ResponseCode

from hil.bench.loop.loop import Loop
from hil.devices.canbus.frames import BIT_RATE_SWITCH, EXTENDED, FD
from hil.schema.bench.diagnostics import DiagnosticsSection

LONGEST_ANSWER = 30 * 10**9  # ns, however often the ECU asks for more time
#: ns. A request that is answered with busyRepeatRequest is repeated so often, and for so long.
BUSY_PAUSE, LONGEST_BUSY = 200_000_000, 10 * 10**9
#: isotp times by the wall clock, which means nothing in lockstep. The bench's clock is used here.
NEVER_MS = 10**9

# Both log what they also raise, which Python would print for want of a handler.
for _name in ("isotp", "UdsClient", "Connection"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


class TickedIsoTp(BaseConnection):
    def __init__(self, section: DiagnosticsSection, loop: Loop) -> None:
        super().__init__()
        self.tick: Callable[[], None] = loop.tick
        self._loop, self._asked, self._request = loop, 0, b""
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
        self._asked, self._request = self._loop.now, payload
        self._ask()

    def specific_wait_frame(self, timeout: float | None = None) -> bytes:
        """udsoncan takes "busy" for a refusal, so the request is repeated here."""
        loop = self._loop
        busy = bytes([0x7F, self._request[0], ResponseCode.BusyRepeatRequest])
        while (answer := self._answer(timeout)) == busy and loop.now - self._asked < LONGEST_BUSY:
            again = loop.now + BUSY_PAUSE
            while loop.now < again:
                self.tick()
            self.empty_rxqueue()
            self._ask()
        return answer

    def _ask(self) -> None:
        self._layer.send(self._request)
        self._layer.process()

    def _answer(self, timeout: float | None) -> bytes:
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
