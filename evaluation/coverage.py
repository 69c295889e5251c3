"""Reading a signal for a check, and whether it was measured all through a time."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evaluation.channels import GATES
from evaluation.results import ROUNDING
from evaluation.rulings import DATA_GAP
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel

#: A slower signal is taken to have gaps, or two samples could vouch for a whole run, s.
SLOWEST_PERIOD = 1.0


def gated(sheet: Sheet, name: str) -> Channel:
    """With its NaN samples. A request is 0 while its gate is off, whatever it holds then."""
    if (gate := _gate(sheet, name)) is None or name not in sheet.trace:
        sheet.channel(name)
        return sheet.trace[name]
    channel, opened = sheet.trace[name], sheet.channel(gate)
    if len(channel) < 2:
        raise DataFault(f"the channel {name} holds no data")
    time = np.union1d(channel.time, opened.time[opened.time >= channel.start])
    time = time[time <= channel.end]
    values, on = (
        each.values[np.maximum(np.searchsorted(each.time, time, "right") - 1, 0)]
        for each in (channel, opened)
    )
    return replace(channel, time=time, values=np.where(on >= 0.5, values, 0.0))


def breach(
    channel: Channel, wrong: NDArray[np.bool_], start: float, end: float
) -> tuple[float | None, float]:
    """When a sample was first wrong, and for how long in all. A sample lasts until the next,
    so the one that stands at `start` counts."""
    time = channel.time
    until = np.append(time[1:], time[-1] + channel.period)
    wrong = wrong & (until > start + ROUNDING) & (time <= end + ROUNDING)
    if not wrong.any():
        return None, 0.0
    lasted = np.minimum(until[wrong], end) - np.maximum(time[wrong], start)
    least = float((until - time)[wrong].min())
    return max(float(time[wrong][0]), start), max(float(lasted.sum()), least)


def require_whole(sheet: Sheet, name: str, start: float, end: float) -> None:
    """A signal, and its gate, must have values at their usual rate all through this time."""
    at, trace = sheet.since_start, sheet.trace
    if end > trace.end + ROUNDING:
        raise InvalidRun(f"the recording ends at {at(trace.end)}, before {at(end)}")
    for each in filter(None, (name, _gate(sheet, name))):
        shown = gated(sheet, each)
        period = min(trace[each].period, SLOWEST_PERIOD)
        allowed = max(sheet.settings[DATA_GAP], 2.5 * period) + ROUNDING
        if (unknown := breach(shown, np.isnan(shown.values), start, end)[0]) is not None:
            raise DataFault(f"{each} has no value (NaN) at {at(unknown)}")
        time = trace[each].between(start, end).time
        time = np.concatenate(([min(start, time[0])], time, [max(end, time[-1])]))
        steps = np.diff(time) * ((time[1:] > start) & (time[:-1] < end) | (start == end))
        # No frame that was due by `end` is missing: the next step may well switch the ECU off.
        steps[(time[1:] > end) & (end - time[:-1] < 1.5 * period)] = 0.0
        if steps.max() > allowed:
            where = at(float(time[steps.argmax()]))
            raise DataFault(f"{each} has a gap of {steps.max():.2f} s at {where}")


def _gate(sheet: Sheet, name: str) -> str | None:
    return gate if (gate := GATES.get(name, "")) in sheet.trace else None
