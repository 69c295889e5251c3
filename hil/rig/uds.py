"""The virtual ECU's diagnostic server. It shares no code with the bench's client, so that each
checks the other, and it keeps no time but the rig's."""

from collections import deque
from collections.abc import Iterable, Mapping

from hil.devices.canbus.frames import EXTENDED, Frame
from hil.devices.canbus.health import Fault
from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.diagnostics import DiagnosticsSection

#: The failure type byte of ISO 15031-6.
FAILURE_TYPES = {
    Fault.TOO_SHORT: 0x81,
    Fault.STUCK_COUNTER: 0x82,
    Fault.BAD_COUNTER: 0x82,
    Fault.BAD_CHECKSUM: 0x83,
    Fault.TIMEOUT: 0x87,
}
UNDERVOLTAGE = 0xF00316  # U3003-16
TEST_FAILED, CONFIRMED = 0x01, 0x08
NO_SERVICE, NO_SUBFUNCTION, WRONG_LENGTH, OUT_OF_RANGE = 0x11, 0x12, 0x13, 0x31
#: Each service, and the length of its request.
SESSION, CLEAR, DTCS, READ, PRESENT = 0x10, 0x14, 0x19, 0x22, 0x3E
LENGTHS = {SESSION: 2, CLEAR: 4, DTCS: 3, READ: 3, PRESENT: 2}


class UdsServer:
    """It takes requests of one frame. Its trouble codes outlast a reset."""

    def __init__(self, section: DiagnosticsSection, wiring: Wiring, software: str) -> None:
        self._request, self._response = wiring.diagnostic_addresses(section)
        self._texts = {0xF187: "VIRTUAL-ECU", 0xF189: software, 0xF195: "adas-hil reference"}
        # U1xxx is the maker's own range. Here its digits are those of the message's id.
        self._codes = {m.name: (0xD000 | m.frame_id & 0xFFF) << 8 for m in wiring.sent}
        self._stored: dict[int, int] = {}
        self._ready: list[bytes] = []
        self._waiting: deque[bytes] = deque()  # consecutive frames
        self._allowed, self._gap, self._not_before, self._flags = 0, 0, 0, 0

    def monitor(self, faults: Mapping[str, Fault]) -> None:
        self._stored = dict.fromkeys(self._stored, CONFIRMED)
        for name, fault in faults.items():
            self._stored[self._codes[name] | FAILURE_TYPES[fault]] = TEST_FAILED | CONFIRMED

    def lose_power(self) -> None:
        self._stored[UNDERVOLTAGE] = CONFIRMED
        self._ready.clear()
        self._waiting.clear()

    def take(self, frames: Iterable[Frame]) -> None:
        request_id = self._request[1]
        for bus, frame_id, flags, data in frames:
            if frame_id == request_id and (bus, frame_id, bool(flags & EXTENDED)) == self._request:
                self._flags = flags
                self._take(data.ljust(3, b"\0"))

    def _take(self, data: bytes) -> None:
        if 0 < data[0] < min(len(data), 8):
            self._segment(self._answer(data[1 : 1 + data[0]]))
        elif data[0] == 0x30:  # flow control: go on, with a block size and a separation time
            self._allowed = data[1] or len(self._waiting)
            self._gap = data[2] * 10**6 if data[2] < 0x80 else 1

    def frames(self, now: int) -> list[Frame]:
        while self._waiting and self._allowed and now >= self._not_before:
            self._ready.append(self._waiting.popleft())
            self._allowed, self._not_before = self._allowed - 1, now + self._gap
        if not self._ready:
            return []
        ready, self._ready = self._ready, []
        return [(*self._response[:2], self._flags, data.ljust(8, b"\xaa")) for data in ready]

    def _segment(self, answer: bytes) -> None:
        self._waiting.clear()
        if len(answer) <= 7:
            self._ready.append(bytes([len(answer)]) + answer)
            return
        self._ready.append((0x1000 | len(answer)).to_bytes(2) + answer[:6])
        self._allowed = 0
        for number, at in enumerate(range(6, len(answer), 7), 1):
            self._waiting.append(bytes([0x20 | number % 16]) + answer[at : at + 7])

    def _answer(self, request: bytes) -> bytes:
        answer = self._serve(request[0], request[1:])
        if isinstance(answer, int):
            return bytes([0x7F, request[0], answer])
        return bytes([request[0] + 0x40]) + answer

    def _serve(self, service: int, rest: bytes) -> bytes | int:
        """A positive response's parameters, or a negative response's code."""
        if service not in LENGTHS:
            return NO_SERVICE
        if len(rest) + 1 != LENGTHS[service]:
            return WRONG_LENGTH
        if service == READ:
            text = self._texts.get(int.from_bytes(rest))
            return rest + text.encode() if text else OUT_OF_RANGE
        if service == CLEAR:
            if rest != b"\xff\xff\xff":
                return OUT_OF_RANGE
            self._stored.clear()
            return b""
        if service == DTCS and rest[0] == 0x02:
            chosen = (item for item in sorted(self._stored.items()) if item[1] & rest[1])
            listed = b"".join((code << 8 | status).to_bytes(4) for code, status in chosen)
            return bytes([0x02, TEST_FAILED | CONFIRMED]) + listed
        if service == SESSION and rest[0] in (1, 3):
            return rest + bytes.fromhex("0032 01f4")  # P2 of 50 ms, P2* of 5 s
        return rest if service == PRESENT and rest == b"\0" else NO_SUBFUNCTION
