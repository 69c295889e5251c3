"""The protocols' low-pass filter, and slopes of noisy positions."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evaluation.butterworth import zero_phase
from evaluation.trace import Array, Channel

#: The most points of the filter's grid for each sample.
SPARSEST = 1000
#: Samples times window, up to which sorting each window is cheaper than importing scipy.
MOST_SORTED = 3_000_000


def low_pass(channel: Channel, cutoff: float, order: int) -> Channel:
    """Butterworth, forward and backward, so without phase shift (`ivista-lane` 4.4.1).

    Uneven stamps are put on an even grid first. Data too slow to hold the cut-off is left as is.
    """
    if len(channel) < 3 or channel.period * cutoff >= 0.5:
        return channel
    periods = (channel.end - channel.start) / channel.period
    if periods > SPARSEST * len(channel):  # so each side of the longest gap is filtered by itself
        cut = int(np.diff(channel.time).argmax()) + 1
        sides = (low_pass(channel.take(s), cutoff, order) for s in (slice(cut), slice(cut, None)))
        return channel.with_values(np.concatenate([side.values for side in sides]))
    count = round(periods) + 1
    grid = np.linspace(channel.start, channel.end, count)
    relative = min(max(round(2 * cutoff * (grid[1] - grid[0]), 9), 1e-4), 0.999)
    even = np.interp(grid, channel.time, channel.values)
    # Mirrored padding: a point reflection would pin each end to its one noisy sample.
    padding = min(count - 1, round(3 / cutoff / channel.period))
    smooth = zero_phase(even, order, relative, padding)
    return channel.with_values(np.interp(channel.time, grid, smooth))


def slope(channel: Channel, window: float) -> Channel:
    """The least-squares slope over `window` seconds centred on each sample."""
    time = channel.time - channel.start
    reach = max(window / 2, 1.01 * channel.period) + 1e-9
    first = np.minimum(np.searchsorted(time, time - reach), np.arange(len(time)) - 1).clip(0)
    last = np.maximum(np.searchsorted(time, time + reach, "right"), first + 2).clip(max=len(time))

    def total(values: Array) -> Array:
        running = np.concatenate(([0.0], np.cumsum(values)))
        return cast(Array, running[last] - running[first])

    count, t, v = last - first, total(time), total(channel.values)
    rise = count * total(time * channel.values) - t * v
    return channel.with_values(rise / (count * total(time * time) - t * t))


def scatter(channel: Channel) -> float:
    """The standard deviation of the noise from sample to sample, which motion hardly adds to."""
    kinks = np.diff(channel.values, 2)
    return 1.4826 * float(np.median(abs(kinks))) / 6**0.5 if kinks.size else 0.0


def slope_window(channel: Channel, doubt: float) -> float:
    """The time over which the channel's noise gives its `slope` a standard deviation of `doubt`."""
    return float((scatter(channel) * (12 * channel.period) ** 0.5 / doubt) ** (2 / 3))


def running_median(channel: Channel, window: float) -> Channel:
    """Takes out noise and stray samples, and leaves a rise or a fall where it is."""
    reach = max(round(min(window / 2 / channel.period, len(channel))), 1)
    values, size = channel.values, 2 * reach + 1
    # NaN has no rank, so the median of a window that holds one depends on the algorithm.
    if not 0 < len(values) * size <= MOST_SORTED or np.isnan(values).any():
        from scipy.ndimage import median_filter

        return channel.with_values(median_filter(values, size, mode="nearest"))
    windows = sliding_window_view(np.pad(values, reach, "edge"), size)
    return channel.with_values(np.sort(windows)[:, reach].copy())


def denoised(channel: Channel, doubt: float, longest: float) -> tuple[Channel, float]:
    """A running mean that brings the noise down to `doubt`, and the noise that is left.

    The mean spans `longest` seconds at most. A channel with no more noise than that stays as it is.
    """
    noise, count = scatter(channel), len(channel)
    if not doubt < noise < np.inf:
        return channel, 0.0
    size = int(max(min(np.square(noise / doubt), longest / channel.period + 1, count), 1))
    first = (np.arange(count) - size // 2).clip(0, count - size)
    running = np.concatenate(([0.0], np.cumsum(channel.values)))
    return channel.with_values((running[first + size] - running[first]) / size), noise / size**0.5


def falls(channel: Channel, depth: float) -> list[tuple[int, int]]:
    """The samples at the top and the bottom of each fall. A turn of less than `depth` is none."""
    values = channel.values.tolist()
    found, top, bottom = [], 0, None
    for index, value in enumerate(values):
        if bottom is None:
            if value >= values[top]:
                top = index
            elif values[top] - value >= depth:
                bottom = index
        elif value < values[bottom]:
            bottom = index
        elif value - values[bottom] >= depth:
            found.append((top, bottom))
            top, bottom = index, None
    return found if bottom is None else [*found, (top, bottom)]


def stretches(holds: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and the last sample of each stretch in which a condition holds."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def integral(channel: Channel) -> Channel:
    """Over time, from the first sample."""
    areas = np.diff(channel.time) * (channel.values[1:] + channel.values[:-1]) / 2
    return channel.with_values(np.concatenate(([0.0], np.cumsum(areas))))


def centred_mean(channel: Channel, window: float) -> Channel:
    """The mean over `window` seconds, at each sample around which the window fits."""
    if not window:
        return channel
    return replace(centred_change(integral(channel), window), accuracy=channel.accuracy)


def centred_change(channel: Channel, window: float) -> Channel:
    """The change across `window` seconds, a second, where it fits. At 0, across a sample period."""
    window = window or channel.period
    half = window / 2
    time = channel.time
    time = time[(time >= channel.start + half - 1e-6) & (time <= channel.end - half + 1e-6)]
    after, before = (np.interp(time + step, channel.time, channel.values) for step in (half, -half))
    accuracy = 2 * channel.accuracy / window
    return Channel(time, (after - before) / window, accuracy, channel.time_accuracy)
