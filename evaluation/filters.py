"""The protocols' low-pass filter, and slopes of noisy positions."""

from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from evaluation.trace import Array, Channel


def low_pass(channel: Channel, cutoff: float, order: int) -> Channel:
    """Butterworth, forward and backward, so without phase shift (`ivista-lane` 4.4.1).

    Uneven stamps are put on an even grid first. Data too slow to hold the cut-off is left as is.
    """
    from scipy.signal import sosfiltfilt  # takes a second to import, which `hil list` is spared

    if len(channel) < 3 or channel.period * cutoff >= 0.5:
        return channel
    count = round((channel.end - channel.start) / channel.period) + 1
    grid = np.linspace(channel.start, channel.end, count)
    sections = _butterworth(order, round(2 * cutoff * (grid[1] - grid[0]), 9))
    even = np.interp(grid, channel.time, channel.values)
    # Mirrored padding: the default would pin each end to its one noisy sample.
    padding = min(count - 1, round(3 / cutoff / channel.period))
    smooth = sosfiltfilt(sections, even, padtype="even", padlen=padding)
    return channel.with_values(np.interp(channel.time, grid, smooth))


@lru_cache(maxsize=64)
def _butterworth(order: int, relative_cutoff: float) -> Array:
    from scipy.signal import butter

    return cast(Array, butter(order, min(relative_cutoff, 0.999), output="sos"))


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
    bends = np.diff(channel.values, 2)
    return 1.4826 * float(np.median(abs(bends))) / 6**0.5 if bends.size else 0.0


def slope_window(channel: Channel, doubt: float) -> float:
    """The time over which the channel's noise gives its `slope` a standard deviation of `doubt`."""
    return float((scatter(channel) * (12 * channel.period) ** 0.5 / doubt) ** (2 / 3))


def running_median(channel: Channel, window: float) -> Channel:
    """Takes out noise and stray samples, and leaves a rise or a fall where it is."""
    from scipy.ndimage import median_filter

    size = 2 * max(round(window / 2 / channel.period), 1) + 1
    return channel.with_values(median_filter(channel.values, size, mode="nearest"))


def centred_mean(channel: Channel, window: float) -> Channel:
    """The mean over `window` seconds, at each sample around which the window fits."""
    if not window:
        return channel
    areas = np.diff(channel.time) * (channel.values[1:] + channel.values[:-1]) / 2
    mean = centred_change(channel.with_values(np.concatenate(([0.0], np.cumsum(areas)))), window)
    return replace(mean, accuracy=channel.accuracy)


def centred_change(channel: Channel, window: float) -> Channel:
    """The change across `window` seconds, a second, where it fits. At 0, across a sample period."""
    window = window or channel.period
    half = window / 2
    time = channel.time
    time = time[(time >= channel.start + half - 1e-6) & (time <= channel.end - half + 1e-6)]
    after, before = (np.interp(time + step, channel.time, channel.values) for step in (half, -half))
    accuracy = 2 * channel.accuracy / window
    return Channel(time, (after - before) / window, accuracy, channel.time_accuracy)
