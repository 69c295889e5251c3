"""The frames that the bench sent in a run, kept packed: as tuples they would be millions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from evaluation.trace import Array
from hil.devices.canbus.frames import Frame
from hil.devices.link.wire import pack, unpack

#: The time of a tick, and its frames.
Batch = tuple[float, Sequence[Frame]]


@dataclass(frozen=True, eq=False)
class PackedBatches(Sequence[Batch]):
    times: Array
    packed: Sequence[bytes]  # each batch's frames, as the link carries them

    @classmethod
    def of(cls, batches: Sequence[Batch]) -> "PackedBatches":
        if isinstance(batches, cls):
            return batches
        return cls(np.array([time for time, _ in batches], float), [pack(f) for _, f in batches])

    def __len__(self) -> int:
        return len(self.packed)

    @overload
    def __getitem__(self, index: int) -> Batch: ...
    @overload
    def __getitem__(self, index: slice) -> "PackedBatches": ...
    def __getitem__(self, index: int | slice) -> "Batch | PackedBatches":
        if isinstance(index, slice):
            return PackedBatches(self.times[index], self.packed[index])
        return float(self.times[index]), unpack(self.packed[index])
