"""The page's numbers, as one compressed block. `script/arrays.js` reads them back."""

import base64
import hashlib
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evaluation.trace import Array, Channel

#: Where a table lies in the block: its first byte, its rows, and the bytes of a row.
Place = tuple[int, int, int]


def packed(content: bytes, level: int) -> str:
    return base64.b64encode(zlib.compress(content, level)).decode()


class Arrays:
    """A table is kept by column, each byte less the one above it. What changes slowly or not at
    all then takes almost no room. Equal tables, such as shared time stamps, are kept once."""

    def __init__(self) -> None:
        self._block = bytearray()
        self._starts: dict[bytes, int] = {}

    def table(self, rows: NDArray[np.uint8]) -> Place:
        steps = rows.copy()
        steps[1:] -= rows[:-1]
        content = steps.T.tobytes()
        key = hashlib.sha256(content).digest()
        if key not in self._starts:
            self._starts[key] = len(self._block)
            self._block += content
        return self._starts[key], len(rows), rows.shape[1]

    def numbers(self, values: ArrayLike) -> Place:
        return self.table(np.ascontiguousarray(values, "<f8").view(np.uint8).reshape(-1, 8))

    def times(self, time: Array) -> Place:
        """As the steps between them, in whole microseconds."""
        return self.numbers(np.diff(np.round(time * 1e6), prepend=0.0))

    def channel(self, channel: Channel, origin: float, size: float = 1.0) -> dict[str, Any]:
        """On a clock that starts at `origin`, and in a unit of that `size`."""
        time = self.times(channel.time - origin)
        return {"time": time, "values": self.numbers(channel.values / size)}

    def text(self) -> str:
        return packed(bytes(self._block), 4)
