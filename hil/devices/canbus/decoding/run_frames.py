"""The frames of a run as columns, with who sent each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hil.devices.canbus import frames as flag
from hil.devices.canbus.decoding.columns import EXTENDED, Frames

#: Seconds from T0, whether the bench sent it, the frame.
TimedFrame = tuple[float, bool, flag.Frame]


@dataclass(frozen=True, eq=False)
class RunFrames:
    """In order of time. Error frames and remote frames are among them."""

    frames: Frames
    sent: NDArray[np.bool_]
    flags: NDArray[np.uint8]

    @classmethod
    def of(cls, buses: Sequence[str], timed: Iterable[TimedFrame]) -> "RunFrames":
        """Frames of the same time keep their order."""
        rows = sorted(timed, key=lambda each: each[0])
        time, sent = np.array([r[0] for r in rows], float), np.array([r[1] for r in rows], bool)
        bus, ids, flags = (np.array([r[2][n] for r in rows], np.uint32) for n in range(3))
        payloads = [row[2][3] for row in rows]
        length = np.array(list(map(len, payloads)), np.uint16)
        data = np.zeros((len(rows), int(length.max(initial=1))), np.uint8)
        data[np.arange(data.shape[1]) < length[:, None]] = np.frombuffer(
            b"".join(payloads), np.uint8
        )
        ids[flags & flag.EXTENDED > 0] |= np.uint32(EXTENDED)
        names = np.array(buses, np.str_)[bus]
        return cls(Frames(time, names, ids, length, data), sent, flags.astype(np.uint8))

    @cached_property
    def has_data(self) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = self.flags & (flag.ERROR | flag.REMOTE) == 0
        return found
