"""Putting an adapter's time stamps on the bench's clock, whatever their origin."""

import numpy as np

from evaluation.trace import Array

#: Short enough that a device clock's drift within it is small, long enough to hold a prompt frame.
BLOCK = 2.0


def align(arrivals: Array, stamps: Array) -> Array:
    """Bench times, in s, for frames that arrived at `arrivals` bearing `stamps`.

    A frame cannot arrive before it was stamped, so the promptest one in each block shows the
    offset between the clocks. Stamps that stand still or run backward give way to the arrivals.
    """
    if len(stamps) < 2 or stamps[-1] <= stamps[0] or (np.diff(stamps) < -0.1).any():
        return arrivals
    delays = arrivals - (stamps - stamps[0])
    blocks = max(int((arrivals[-1] - arrivals[0]) / BLOCK), 1)
    parts = np.array_split(np.arange(len(stamps)), min(blocks, len(stamps)))
    promptest = [part[delays[part].argmin()] for part in parts]
    offsets = np.interp(arrivals, arrivals[promptest], delays[promptest])
    return np.asarray(np.minimum(stamps - stamps[0] + offsets, arrivals))
