"""Many CAN frames as columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array


@dataclass(frozen=True, eq=False)
class Frames:
    """The data frames of a CAN log, in order of time."""

    time: Array
    bus: NDArray[np.str_]
    id: NDArray[np.uint32]  # with `EXTENDED` set for one of 29 bits
    length: NDArray[np.uint16]
    data: NDArray[np.uint8]  # a row a frame

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Frames":
        index = rows if isinstance(rows, slice) or rows.dtype != np.bool_ else np.flatnonzero(rows)
        return Frames(
            self.time[index], self.bus[index], self.id[index], self.length[index], self.data[index]
        )


EXTENDED = 1 << 31


def in_order(parts: Sequence[Frames]) -> Frames:
    """Loggers write each bus's frames in blocks, so a log is not quite in order of time."""
    time = np.concatenate([part.time for part in parts])
    order = np.argsort(time, kind="stable")
    width = max(part.data.shape[1] for part in parts)
    padded = [np.pad(part.data, ((0, 0), (0, width - part.data.shape[1]))) for part in parts]
    return Frames(
        time[order],
        np.concatenate([part.bus for part in parts])[order],
        np.concatenate([part.id for part in parts])[order],
        np.concatenate([part.length for part in parts])[order],
        np.concatenate(padded)[order],
    )
