"""One signal as a file or a bus gave it, in its own unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array, Channel


@dataclass(frozen=True, eq=False)
class Samples:
    time: Array  # never falling, but a stamp may repeat
    values: Array
    names: Mapping[str, float] = field(default_factory=dict)  # of values that stand for a text
    fault: str = ""  # why the values are no numbers: a whole message
    from_code: Callable[[float], float] = float  # the value that a raw code is read as
    no_value: Mapping[float, str] = field(
        default_factory=dict
    )  # codes that say so, and their names
    outside: NDArray[np.bool_] | None = None  # which samples break the database's range
    range_note: str = ""  # why others that break it are not among them
    notes: tuple[str, ...] = ()

    def channel(self) -> Channel:
        """Of the samples that share a stamp, the last."""
        last = np.append(self.time[1:] > self.time[:-1], True)[: len(self.time)]
        return Channel(self.time[last], np.where(np.isinf(self.values), np.nan, self.values)[last])
