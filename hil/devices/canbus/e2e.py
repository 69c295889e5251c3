"""AUTOSAR end-to-end protection, computed by `autosar-e2e`."""

from dataclasses import dataclass

from e2e import crc, p01, p02, p04, p05, p11

from hil.devices.canbus.protection import Field, RollingCounter

#: By profile, the bytes that its header takes.
HEADER_BYTES = {1: 2, 2: 2, 4: 12, 5: 3, 11: 2, 22: 2}
_MODES = {
    "both": p01.E2E_P01_DATAID_BOTH,
    "alt": p01.E2E_P01_DATAID_ALT,
    "low": p01.E2E_P01_DATAID_LOW,
    "nibble": p01.E2E_P01_DATAID_NIBBLE,
}
_MODES_11 = {"both": p11.E2E_P11_DATAID_BOTH, "nibble": p11.E2E_P11_DATAID_NIBBLE}


@dataclass(frozen=True)
class E2e:
    profile: int
    data_ids: tuple[int, ...]  # one, or sixteen for profiles 2 and 22
    mode: str
    offset: int  # of the header, in bytes
    length: int  # of the payload

    @property
    def counter(self) -> RollingCounter:
        if self.profile == 4:
            return RollingCounter(self._big_endian(2, 16), 0, 0xFFFF)
        if self.profile == 5:
            return RollingCounter(self._little_endian(2, 8), 0, 0xFF)
        return RollingCounter(self._little_endian(1, 4), 0, 14 if self.profile in (1, 11) else 15)

    @property
    def field(self) -> Field:
        if self.profile == 4:
            return self._big_endian(8, 32)
        return self._little_endian(0, 16 if self.profile == 5 else 8)

    @property
    def header(self) -> Field:
        """All that the profile writes."""
        short = self.profile in (2, 22) or (self.profile in (1, 11) and self.mode != "nibble")
        return self._little_endian(0, 12 if short else 8 * HEADER_BYTES[self.profile])

    def seal(self, data: bytes) -> bytes:
        sealed, data_id, at = bytearray(data), self.data_ids[0], self.offset
        if self.profile == 1:
            mode = _MODES[self.mode]
            p01.e2e_p01_protect(
                sealed, data_id, data_id_mode=mode, offset=at, increment_counter=False
            )
        elif self.profile == 11:
            mode = _MODES_11[self.mode]
            p11.e2e_p11_protect(
                sealed, data_id, data_id_mode=mode, offset=at, increment_counter=False
            )
        elif self.profile == 2:
            p02.e2e_p02_protect(sealed, bytes(self.data_ids), increment_counter=False)
        elif self.profile == 22:  # the package lacks it: profile 2 with a header that may move
            data_id = self.data_ids[data[at + 1] & 15]
            sealed[at] = crc.calculate_crc8_h2f(data[:at] + data[at + 1 :] + bytes([data_id]))
        else:
            protect = p04.e2e_p04_protect if self.profile == 4 else p05.e2e_p05_protect
            protect(sealed, data_id, offset=at, increment_counter=False)
        return bytes(sealed)

    def _little_endian(self, byte: int, bits: int) -> Field:
        return Field(((8 * (self.offset + byte), bits, "little"),))

    def _big_endian(self, byte: int, bits: int) -> Field:
        return Field(((8 * (self.length - self.offset - byte) - bits, bits, "big"),))
