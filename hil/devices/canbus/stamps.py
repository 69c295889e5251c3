"""Putting an adapter's time stamps on the bench's clock, and saying how far they can be trusted."""

from dataclasses import dataclass

import numpy as np

from evaluation.trace import Array

#: Short enough that a device clock's drift within it is small, long enough to hold a prompt frame.
BLOCK = 2.0
#: The fewest frames among which a prompt one is expected.
FEWEST = 5
#: In s. Steps and resolutions up to this are lost in the jitter of delivery.
NEGLIGIBLE = 0.001
#: In s. No delay changes by so much without a stall or a timeout, so the clock has restarted.
RESTART = 0.5


@dataclass(frozen=True)
class Alignment:
    """All in s."""

    times: Array
    step: float = 0.0  # by how much a step of the adapter's clock may have moved a frame
    resolution: float = 0.0  # of stamps that are coarse
    from_arrivals: bool = False  # the stamps were of no use

    @property
    def uncertainty(self) -> float:
        return self.step + self.resolution


def align(
    arrivals: Array, stamps: Array, scored: tuple[float, float] = (-np.inf, np.inf)
) -> Alignment:
    """Bench times for frames that arrived at `arrivals` bearing `stamps`.

    A frame cannot arrive before it was stamped, so the promptest ones nearby show the offset
    between the clocks. Only a step within the bench times `scored` counts.
    """
    advances = np.diff(stamps)
    restarts = np.flatnonzero(advances < -RESTART) + 1
    if len(restarts) > 1 + len(stamps) / 20 or not (advances > 0).any():
        return Alignment(arrivals, from_arrivals=True)
    width = max(round(len(stamps) * BLOCK / max(np.ptp(arrivals), BLOCK)), FEWEST)
    stamps = stamps - stamps[0]
    delays = arrivals - stamps
    offsets = np.concatenate([_floor(part, width) for part in np.split(delays, restarts)])
    times = np.minimum(stamps + offsets, arrivals)
    first, last = np.searchsorted(arrivals, scored)
    within = slice(max(first - 1, 0), last + 1)
    waits = arrivals - times
    step = _step(stamps[within], offsets[within], waits[within], width)
    return Alignment(times, step, _resolution(advances, waits))


def _floor(delays: Array, width: int) -> Array:
    """The delays without any rise that lasts for fewer than `width` frames. A step stays sharp."""
    from scipy.ndimage import grey_opening  # which is slow to load

    ends = delays[:FEWEST].min(), delays[-FEWEST:].min()
    padded = np.pad(delays, width, constant_values=ends)
    return np.asarray(grey_opening(padded, size=width)[width:-width])


def _step(stamps: Array, offsets: Array, waits: Array, width: int) -> float:
    """A step of the clock looks the same as a lasting change in the adapter's delay.

    So it is taken out of the times, and its size stays in their uncertainty.
    """
    if len(stamps) < 2:
        return 0.0
    lag = min(width, len(offsets) - 1)
    backward = np.diff(offsets + waits)[np.diff(stamps) < -NEGLIGIBLE]  # however soon undone
    moves = np.abs(np.concatenate((np.diff(offsets), offsets[lag:] - offsets[:-lag], backward)))
    step = float(moves[moves < RESTART].max(initial=0.0))
    if moves.max() >= RESTART:  # a late frame beside a restart may be taken for a prompt one
        step = max(step, float(waits.max()))
    return step if step > NEGLIGIBLE else 0.0


def _resolution(advances: Array, waits: Array) -> float:
    """The grid that the stamps lie on, if frames seem to wait as long as rounding would explain."""
    advances = advances[(advances >= 0) & (advances < RESTART)]
    gaps = np.diff(np.unique(np.append(advances, 0.0)))
    if not (wide := gaps[gaps > NEGLIGIBLE]).size:
        return 0.0
    grid = float(wide.min())
    near = advances[advances < advances.min() + 10 * grid]  # where that guess still counts right
    grid = float(near.sum() / np.round(near / grid).sum()) if near.max() > grid / 2 else grid
    lengths = advances[advances > grid / 2] / grid
    multiples, counts = np.unique(np.round(lengths).astype(int), return_counts=True)
    if not lengths.size or (np.abs(lengths - np.round(lengths)) < 0.1).mean() < 0.9:
        return 0.0
    # A steady cycle lies on every grid that divides it, so a few stray frames must not choose one.
    grid *= int(np.gcd.reduce(multiples[counts >= 0.02 * counts.max()]))
    return grid if np.percentile(waits, 75) > grid / 4 else 0.0
