"""What is kept of a line's voltage, so that its thresholds can be checked afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Channel
from hil.devices.instruments.sync import ClockFit
from hil.schema.bench.instruments import LineSection

AROUND = 0.025  # s before and after an edge: more than the longest pause within a burst
MOST_SAMPLES = 200_000  # of one line in one run, which a chattering line would far exceed
SLICE = 0.05  # s for which the lowest and the highest sample are kept


@dataclass(frozen=True)
class LineVolts:
    """A line that never reached its threshold has no edge, and shows only in the two bounds."""

    at_edges: Channel  # every sample near an edge, and none between
    lowest: Channel  # of each slice, at its start
    highest: Channel
    thresholds: Mapping[str, object]  # the line's keys in the bench file
    edges_left_out: int


def keep_volts(
    volts: NDArray[np.float32],
    line: LineSection,
    edges: NDArray[np.intp],
    clock: ClockFit,
    start: float,
) -> LineVolts:
    """Timed from `start`. Edges after it take precedence, since those are the judged ones."""
    reach = round(AROUND * clock.sample_rate)
    early = clock.time(edges) < start
    chosen = np.concatenate((edges[~early], edges[early][::-1]))
    chosen = chosen[: max(MOST_SAMPLES // (2 * reach), 1)]
    kept = np.zeros(len(volts), bool)
    for edge in chosen.tolist():
        kept[max(edge - reach, 0) : edge + reach] = True
    near = np.flatnonzero(kept)
    slices = np.arange(0, len(volts), round(SLICE * clock.sample_rate))
    times = clock.time(slices) - start
    return LineVolts(
        Channel.of(clock.time(near) - start, volts[near]),
        Channel.of(times, np.minimum.reduceat(volts, slices)),
        Channel.of(times, np.maximum.reduceat(volts, slices)),
        line.model_dump(mode="json"),
        int((~np.isin(edges, near)).sum()),
    )


def volt_channels(lines: Mapping[str, LineVolts]) -> dict[str, Channel]:
    """Such as `alert_visual_volts`, `alert_visual_volts_min` and `alert_visual_volts_max`."""
    return {
        f"{name}_volts{ending}": channel
        for name, line in lines.items()
        for ending, channel in (("", line.at_edges), ("_min", line.lowest), ("_max", line.highest))
        if len(channel)
    }
