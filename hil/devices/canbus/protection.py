"""Rolling counters and checksums. A frame is counted first and sealed last."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, Protocol

from hil.schema.checksums import ADDING, SUMS, plug_in

Order = Literal["big", "little"]


@dataclass(frozen=True)
class Field:
    """A whole number in a payload. Some makers split one, so it has parts, the lowest first."""

    #: Each part's shift in the payload read as one integer of its byte order, its bits, that order.
    parts: tuple[tuple[int, int, Order], ...]

    @cached_property
    def width(self) -> int:
        return sum(bits for _, bits, _ in self.parts)

    def read(self, data: bytes) -> int:
        value = 0
        for shift, bits, order in reversed(self.parts):
            value = value << bits | int.from_bytes(data, order) >> shift & (1 << bits) - 1
        return value

    def to_bytes(self, data: bytes) -> bytes:
        """Its value in as few bytes as hold its bits, the highest first."""
        return self.read(data).to_bytes((self.width + 7) // 8)

    def write(self, data: bytes, value: int) -> bytes:
        for shift, bits, order in self.parts:
            ones = (1 << bits) - 1
            whole = int.from_bytes(data, order) & ~(ones << shift) | (value & ones) << shift
            data, value = whole.to_bytes(len(data), order), value >> bits
        return data

    def mask(self, length: int) -> int:
        """Its bits, in the payload read as one little-endian integer."""
        return int.from_bytes(self.write(bytes(length), -1), "little")


@dataclass(frozen=True)
class RollingCounter:
    field: Field
    first: int
    last: int

    def after(self, count: int) -> int:
        return count + 1 if count < self.last else self.first

    def steps(self, before: int, count: int) -> int:
        return (count - before) % (self.last - self.first + 1)


class Seal(Protocol):
    """A payload is valid if sealing it again changes nothing."""

    @property
    def field(self) -> Field:
        """Where the checksum itself stands."""

    def seal(self, data: bytes) -> bytes: ...


@dataclass(frozen=True)
class Crc:
    """With the parameters of the usual CRC catalogues."""

    width: int
    poly: int
    start: int
    reflect: bool

    def __call__(self, data: bytes) -> int:
        spare = max(8 - self.width, 0)  # a narrow register is worked at the top of a byte
        width = self.width + spare
        table, ones = _crc_table(self.poly << spare, width), (1 << width) - 1
        register = self.start << spare
        for byte in data.translate(_MIRRORED) if self.reflect else data:
            register = table[register >> width - 8 ^ byte] ^ register << 8 & ones
        return _mirror(register >> spare, self.width) if self.reflect else register >> spare


def _mirror(value: int, width: int) -> int:
    return int(f"{value:0{width}b}"[::-1], 2)


_MIRRORED = bytes(_mirror(byte, 8) for byte in range(256))


@cache
def _crc_table(poly: int, width: int) -> list[int]:
    table = []
    for byte in range(256):
        register = byte << width - 8
        for _ in range(8):
            register = (register << 1 ^ poly * (register >> width - 1)) & (1 << width) - 1
        table.append(register)
    return table


@dataclass(frozen=True)
class Checksum:
    field: Field
    kind: str
    frame_id: int
    covered: tuple[int, ...]  # indices of bytes
    blanked: Field  # counts as 0: the checksum itself, and what else the rule leaves out
    before: bytes = b""
    after: bytes = b""
    start: int = 0
    negate: bool = False
    final_xor: int = 0
    crc: Crc | None = None
    terms: tuple[tuple[Field, int], ...] = ()  # signals and their weights, in place of `covered`

    def seal(self, data: bytes) -> bytes:
        if self.crc:
            return self.field.write(data, self.crc(self._input(data)) ^ self.final_xor)
        total = self._total(data)
        if self.kind == "xor":
            total ^= self.start
        else:
            total = self.start - total if self.negate else self.start + total
        return self.field.write(data, total ^ self.final_xor)

    def _input(self, data: bytes) -> bytes:
        if self.terms:
            return self.before + b"".join(f.to_bytes(data) for f, _ in self.terms) + self.after
        blank = self.blanked.write(data, 0)
        return self.before + bytes([blank[index] for index in self.covered]) + self.after

    def _total(self, data: bytes) -> int:
        if (rule := SUMS.get(self.kind)) is None:
            return plug_in(self.kind)(self.frame_id, self._input(data))
        if not self.terms or self.kind not in ADDING:
            return rule(self._input(data))
        extra = sum(rule(bytes([byte])) for byte in self.before + self.after)
        return extra + sum(weight * rule(field.to_bytes(data)) for field, weight in self.terms)
