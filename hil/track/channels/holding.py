"""A channel's value between its samples."""

from dataclasses import replace

import numpy as np

from evaluation.trace import Array, Channel
from hil.track.channels.derive import longest_step

HELD_STEP = 0.01
_LONGEST_HOLD = 2.5  # s; the slowest cyclic messages come once a second


def held(channel: Channel, time: Array) -> Array:
    """The last sample at or before each moment; NaN before the first."""
    values = np.concatenate(([np.nan], channel.values))
    return values[np.searchsorted(channel.time, time, "right")]


def held_between(channel: Channel, start: float, end: float) -> Channel:
    """A channel that was logged only when it changed, as one that was logged all the time."""
    if not len(channel) or max(start, channel.start) > end:
        return channel
    grid = np.append(np.arange(max(start, channel.start), end - HELD_STEP / 2, HELD_STEP), end)
    time = np.union1d(grid, channel.time)
    return replace(channel, time=time, values=held(channel, time))


def expiring(channel: Channel) -> Channel:
    """With a NaN wherever the next sample is overdue, so that `held` does not carry one on."""
    due = channel.time + min(longest_step(channel), _LONGEST_HOLD)
    late = np.flatnonzero(np.append(channel.time[1:], np.inf) > due)
    return replace(
        channel,
        time=np.insert(channel.time, late + 1, due[late]),
        values=np.insert(channel.values, late + 1, np.nan),
    )


def is_cyclic(channel: Channel) -> bool:
    """Whether it mostly repeats its value, which a signal that is logged on change never does."""
    return 2 * int(np.count_nonzero(np.diff(channel.values) == 0)) >= len(channel)
