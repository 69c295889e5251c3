"""Finding when a line was on, from its samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.config.instruments import LineKind, LineSection


@dataclass(frozen=True, eq=False)
class Edges:
    """Sample numbers at which a line that starts off changes: on, off, on and so forth."""

    at: NDArray[np.intp]
    blind: int = 0  # the longest pause within a burst: a start may have been that much earlier


def find_edges(volts: NDArray[np.float32], line: LineSection, sample_rate: float) -> Edges:
    on, off = line.on_volts, line.off_volts
    if line.kind is LineKind.TONE:
        volts = np.abs(volts - np.float32(line.rest_volts))
    elif on < off:
        volts, on, off = -volts, -on, -off
    high = volts >= on
    # Between the thresholds a line keeps its state, so only samples outside them can change it.
    decisive = np.flatnonzero(high | (volts <= off))
    changes = decisive[np.diff(high[decisive], prepend=False)]
    if line.kind is LineKind.LEVEL or len(changes) < 3:
        return Edges(changes)
    pauses = changes[2::2] - changes[1:-1:2]
    bridged = pauses <= line.hold_ms / 1000 * sample_rate
    keep = np.ones(len(changes), bool)
    keep[1 : 1 + 2 * len(pauses)] = np.repeat(~bridged, 2)
    return Edges(changes[keep], int(pauses[bridged].max(initial=0)))
