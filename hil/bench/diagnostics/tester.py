"""What the bench asks an ECU over UDS: who it is, and its trouble codes."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from udsoncan import DidCodec, exceptions
from udsoncan.client import Client
from udsoncan.ResponseCode import ResponseCode
from udsoncan.typing import ClientConfig

from hil.base.errors import Unanswered
from hil.bench.diagnostics.transport import TickedIsoTp
from hil.bench.loop.loop import Loop
from hil.schema.bench.diagnostics import DiagnosticsSection

NOT_SUPPORTED = "not supported"
PENDING_TIMEOUT = 5.0  # s: P2* of ISO 14229-2
#: The services of ISO 14229-1 in which bit 7 of the second byte suppresses a positive answer.
WITH_SUBFUNCTION = frozenset(b"\x10\x11\x19\x27\x28\x29\x2c\x31\x3e\x83\x85\x86\x87")
Tick = Callable[[], None]


class Tester:
    """Each method calls `tick` for as long as it waits."""

    def __init__(self, section: DiagnosticsSection, loop: Loop) -> None:
        self.section = section
        self._transport = TickedIsoTp(section, loop)
        settings: ClientConfig = {
            "p2_timeout": section.timeout,
            "request_timeout": math.inf,  # udsoncan would keep this one by the wall clock
            "use_server_timing": False,
            "standard_version": 2006,  # which asks the least of a session's response
            "data_identifiers": {"default": _Unsized()},
        }
        self._client = Client(self._transport, settings)

    def identify(self, tick: Tick) -> dict[str, str]:
        identity = {}
        for label, identifier in self.section.identifiers.items():
            with self._asking(f"read {label} (0x{identifier:04X})", tick):
                try:
                    identity[label] = str(self._client.read_data_by_identifier_first(identifier))
                except exceptions.NegativeResponseException as refusal:
                    if refusal.response.code != ResponseCode.RequestOutOfRange:
                        raise
                    identity[label] = NOT_SUPPORTED
        return identity

    def clear_dtcs(self, tick: Tick) -> None:
        with self._asking("clear its DTCs", tick):
            self._client.clear_dtc()

    def read_dtcs(self, tick: Tick) -> dict[str, str]:
        """The status byte of each code."""
        with self._asking("read its DTCs", tick):
            response = self._client.get_dtc_by_status_mask(self.section.status_mask)
        assert response
        found = response.service_data.dtcs
        return {spell_dtc(dtc.id): f"0x{dtc.status.get_byte_as_int():02X}" for dtc in found}

    def request(self, payload: bytes, tick: Tick) -> bytes:
        """Any request as it is, in whatever session the ECU is in, and the final answer.

        That may be a negative one. It is empty if the request asks for no answer, and none came.
        """
        transport, section = self._transport, self.section
        transport.tick, timeout = tick, section.timeout
        pending = bytes([0x7F, payload[0], ResponseCode.RequestCorrectlyReceived_ResponsePending])
        transport.empty_rxqueue()
        transport.specific_send(payload)
        try:
            while (answer := transport.specific_wait_frame(timeout)) == pending:
                timeout = max(section.timeout, PENDING_TIMEOUT)
        except exceptions.TimeoutException:
            if payload[0] in WITH_SUBFUNCTION and payload[1:2] >= b"\x80":
                return b""
            raise Unanswered(
                f"the ECU does not answer {payload[:8].hex(' ').upper()} on "
                f"0x{section.response_id:X}. Check the bus and ids under `diagnostics`."
            ) from None
        return answer

    @contextmanager
    def _asking(self, what: str, tick: Tick) -> Iterator[None]:
        section, self._transport.tick = self.section, tick
        try:
            if section.session:
                self._client.change_session(section.session)
            yield
        except exceptions.TimeoutException:
            raise Unanswered(
                f"the ECU does not answer on 0x{section.response_id:X} when asked to {what}. "
                "Check the bus and ids under `diagnostics`, or set it to null."
            ) from None
        except exceptions.NegativeResponseException as refusal:
            response = refusal.response
            raise Unanswered(
                f"the ECU refuses to {what}: {response.code_name} (0x{response.code or 0:02X}). "
                "Check `session`, `dtcs` and `identifiers` under `diagnostics`."
            ) from None
        except (
            exceptions.InvalidResponseException,
            exceptions.UnexpectedResponseException,
        ) as error:
            raise Unanswered(
                f"the ECU's answer is malformed when asked to {what}: {error}"
            ) from None


class _Unsized(DidCodec):
    """Text where it is printable but for its padding, and else hexadecimal."""

    def decode(self, did_payload: bytes) -> str:
        text = did_payload.rstrip(b"\0\xff ").decode("latin-1")
        readable = text and text.isascii() and text.isprintable()
        return text.strip() if readable else did_payload.hex(" ").upper()

    def __len__(self) -> int:
        raise DidCodec.ReadAllRemainingData


def spell_dtc(code: int) -> str:
    """As ISO 15031-6 writes it, with the failure type: 0xC10087 is U0100-87."""
    return f"{'PCBU'[code >> 22]}{code >> 8 & 0x3FFF:04X}-{code & 0xFF:02X}"
