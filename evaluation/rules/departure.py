"""A lane departure as a trace shows it: T_steer, the line, and the way back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evaluation.channels import ALERTS
from evaluation.filters import running_median, scatter, slope, slope_window
from evaluation.geometry import Side
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Array, Channel

RATE_WINDOW = Setting(
    "rate_window",
    0.3,
    Kind.RULING,
    "The departure rate is the mean over this time before the intervention or the line",
    "s",
    0.05,
    2,
)
STEADY_TIME = Setting(
    "steady_time", 2.0, Kind.RULING, "Speed and path hold from this long before T_steer", "s", 0, 10
)
ON_ARC_VALID = Setting(
    "on_arc_valid",
    True,
    Kind.RULING,
    "If the ECU acts on the arc, the path tolerance stands in for the departure rate",
)
DEPARTURE_SETTINGS = (RATE_WINDOW, STEADY_TIME, ON_ARC_VALID)

STEER_RATE = 0.05  # m/s: the departure rate that marks T_steer (3.13)
RATE_TOLERANCE = 0.05  # m/s (5.1 b)
#: A car this much further in than it has been has turned back. Well above a track's 3 cm.
TURNED_BACK = 0.1
#: A car that has gone no further out for this long has stopped departing: inside, over the line.
SETTLED, SETTLED_OUTSIDE = 0.5, 3.0
#: Over 0.3 s, 3 cm of noise alone would break the rate's tolerance in one run of six. So the window
#: grows until noise leaves the rate this uncertain, m/s, but no further than the steady drift, s.
RATE_DOUBT, LONGEST_WINDOW = RATE_TOLERANCE / 4, 1.5
MEDIAN_WINDOW = 0.2  # s, for the course of a departure; what is measured is raw
STEERING = ("ldp", "elk")
LDW_CHANNELS = ("ldw", "ldw_left", "ldw_right", *ALERTS)


@dataclass(frozen=True, eq=False)
class Departure:
    """One departure, from the start of the recording until the car is back in its lane."""

    side: Side
    dtle: Channel
    rate: Channel  # toward the line
    window: float  # over which the rate is taken
    steer: float  # T_steer
    line: float | None  # when the tyre reaches it
    over: bool  # the car has stopped departing, so its lowest DTLE is known
    end: float  # if the car is not back, that of the recording, even where values are missing

    def require(self, sheet: Sheet, *decided: float | None) -> None:
        """DTLE must be whole until the first of the moments that decide the run, or to the end."""
        until = min(moment for moment in (*decided, self.end) if moment is not None)
        sheet.covering(f"dtle_{self.side}", self.steer, max(until, self.steer))


def find_departure(sheet: Sheet, side: Side, nominal_rate: float = math.inf) -> Departure:
    name = f"dtle_{side}"
    dtle = sheet.channel(name)
    window = max(sheet.settings[RATE_WINDOW], min(slope_window(dtle, RATE_DOUBT), LONGEST_WINDOW))
    rate = slope(dtle, window)
    rate = rate.with_values(-rate.values)
    course = running_median(dtle, MEDIAN_WINDOW)
    for first, back in _excursions(course.values, rate.values):
        if back is None or not _is_weave(sheet, course, rate, slice(first, back), nominal_rate):
            break
    else:
        raise InvalidRun(f"the car never departs to the {side}")
    calm = np.flatnonzero(rate.values[:first] < STEER_RATE)
    if not calm.size:
        raise InvalidRun("the recording starts after T_steer")
    steer = rate.rises_to(STEER_RATE, after=float(rate.time[calm[-1]])) or 0.0

    if back is None:
        end = sheet.trace[name].end
        furthest = float(course.values[first:].min()) + 0.005 + scatter(dtle)
        calm_for = dtle.end - (course.falls_to(furthest, after=steer) or dtle.end)
        over = calm_for >= (SETTLED if course.values[-1] >= 0 else SETTLED_OUTSIDE)
    else:  # which ends the run (A.1.3), whatever the driver does next
        dtle = dtle.take(slice(back + 1))
        end, over = dtle.end, True
    sheet.side = side
    sheet.events["steer"] = steer
    line = course.take(slice(len(dtle))).falls_to(0.0, after=steer)
    if line is not None:
        sheet.events["line"] = line
    return Departure(side, dtle, rate, window, steer, line, over, end)


def _excursions(dtle: Array, rate: Array) -> Iterator[tuple[int, int | None]]:
    """The samples at which the car is first seen to depart, and at which it is back, if it is."""
    # An ECU that steps in at once leaves only a slight departure to find.
    depth = min(1.5 * TURNED_BACK, float((np.maximum.accumulate(dtle) - dtle).max()) / 2)
    start: int | None = 0
    while start is not None:
        gone = np.maximum.accumulate(dtle[start:]) - dtle[start:]
        departing = np.flatnonzero((gone >= depth) & (rate[start:] >= STEER_RATE))
        if not departing.size:
            return
        first = start + int(departing[0])
        since = dtle[first:]
        back = np.flatnonzero((since >= 0) & (since - np.minimum.accumulate(since) >= TURNED_BACK))
        start = first + int(back[0]) if back.size else None
        yield first, start


def _is_weave(sheet: Sheet, dtle: Channel, rate: Channel, part: slice, nominal: float) -> bool:
    """A slow move inside the lane, which the ECU let be, before the departure that is the test."""
    move = dtle.take(part)
    flags = (sheet.trace[name] for name in (*STEERING, *LDW_CHANNELS) if name in sheet.trace)
    return bool(
        move.values.min() > max(dtle.values[part.stop :].min() + TURNED_BACK, 0.0)
        and rate.values[part].max() < nominal - RATE_TOLERANCE
        and not any((flag.between(move.start, move.end).values >= 0.5).any() for flag in flags)
    )
