"""Putting PDUs into a container frame, and taking them out.

cantools' own unpacking ignores the byte order of the header, and refuses a padded frame.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

#: The lengths that a CAN FD frame can have, by its DLC (ISO 11898-1).
FD_LENGTHS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64)


@dataclass(frozen=True)
class Container:
    name: str
    length: int  # the most bytes that its frame holds
    byte_order: Literal["big", "little"]
    id_size: int = 3  # bytes
    length_size: int = 1
    #: As a DBC has it: one multiplexed message, whose signals count their bits from the header.
    multiplexed: bool = False

    @property
    def header_size(self) -> int:
        return self.id_size + self.length_size

    def check(self, name: str, pdu_id: int, length: int) -> None:
        """Raises ValueError for a PDU that it cannot carry."""
        if not 0 < pdu_id < 1 << 8 * self.id_size:
            raise ValueError(f"{name} cannot have the header id {pdu_id}. Fix the database.")
        if self.header_size + length > self.length:
            raise ValueError(f"{name} does not fit its container {self.name}. Fix the database.")

    def packed(self, pdu_id: int, payload: bytes) -> bytes:
        """One PDU behind its header."""
        size = len(payload).to_bytes(self.length_size, self.byte_order)
        return pdu_id.to_bytes(self.id_size, self.byte_order) + size + payload

    def pdus(self, data: bytes) -> Iterator[tuple[int, bytes]]:
        """Each PDU's id and payload. The last payload is short if the frame ends within it."""
        for at, pdu_id, end in self._spans(data):
            yield pdu_id, data[at + self.header_size : end]

    def pages(self, data: bytes) -> list[bytes]:
        """For a multiplexed one, each PDU as the frame that would have it first."""
        pages = [
            data[at:].ljust(self.length, b"\0") if end <= len(data) else data[at:]
            for at, _, end in self._spans(data)
            if end <= len(data) or not at
        ]
        return pages or [data]

    def _spans(self, data: bytes) -> Iterator[tuple[int, int, int]]:
        at = 0
        while (start := at + self.header_size) <= len(data):
            if not (pdu_id := int.from_bytes(data[at : at + self.id_size], self.byte_order)):
                return  # the rest is padding
            end = start + int.from_bytes(data[at + self.id_size : start], self.byte_order)
            yield at, pdu_id, end
            at = end


def dlc_of(length: int) -> int:
    """Of the shortest frame that holds so many bytes."""
    return min(bisect_left(FD_LENGTHS, length), len(FD_LENGTHS) - 1)


def padded(data: bytes) -> bytes:
    """To the next length that a CAN FD frame can have."""
    return data.ljust(FD_LENGTHS[dlc_of(len(data))], b"\0")
