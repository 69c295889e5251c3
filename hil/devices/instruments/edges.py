"""Finding when a line was on, from its samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.schema.bench.instruments import LineKind, LineSection

#: A spike is no proof that a line works: it must have been on for this long, s.
PROOF = 0.05


@dataclass(frozen=True, eq=False)
class Edges:
    at: NDArray[np.intp]  # the sample numbers at which the line changes
    starts_on: bool = False  # so that its first change is to off
    blind: int = 0  # the longest pause within a burst: a start may have been that much earlier

    def prove_the_line(self, sample_rate: float) -> bool:
        """Whether it was seen to go on and off again. A floating input can start on and fade."""
        whole = self.at[self.starts_on :]
        return bool((whole[1::2] - whole[:-1:2] >= PROOF * sample_rate).any())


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
    if not len(changes):
        return Edges(changes)
    starts_on, blind = bool(changes[0] == decisive[0]), 0
    if line.kind is not LineKind.LEVEL:
        hold = line.hold_ms / 1000 * sample_rate
        pauses = changes[2::2] - changes[1:-1:2]
        bridged = pauses <= hold
        keep = np.ones(len(changes), bool)
        keep[1 : 1 + 2 * len(pauses)] = np.repeat(~bridged, 2)
        # A capture may begin or end within a pause, which is then no edge either.
        starts_on |= bool(changes[0] <= hold)
        keep[-1] &= len(changes) % 2 == 1 or len(volts) - changes[-1] > hold
        changes, blind = changes[keep], int(pauses[bridged].max(initial=0))
    return Edges(changes[starts_on:], starts_on, blind)
