"""The moments of a lane departure, and whether it was driven within tolerance."""

from dataclasses import dataclass

import numpy as np

from evaluation.alerts import flag_intervals
from evaluation.filters import slope
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import ARC_EASING, ARC_RADIUS, Drift
from evaluation.results import Limit
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel
from evaluation.units import DEGREE, KMH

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
DEPARTURE_SETTINGS = (RATE_WINDOW, STEADY_TIME)

STEER_RATE = 0.05  # m/s: the departure rate that marks T_steer (3.13)
RATE_TOLERANCE = 0.05  # m/s (5.1 b)
#: A car this much further in than it has been has turned back. Well above a track's 3 cm.
TURNED_BACK = 0.1
#: A car that has gone no further out for this long has stopped departing: inside, over the line.
SETTLED, SETTLED_OUTSIDE = 0.5, 3.0


@dataclass(frozen=True, eq=False)
class Departure:
    """One departure, from the start of the recording until the car is back in its lane."""

    side: Side
    dtle: Channel
    rate: Channel  # toward the line
    steer: float  # T_steer
    line: float | None  # when the tyre reaches it
    over: bool  # the car has stopped departing, so its lowest DTLE is known


def find_departure(sheet: Sheet, side: Side) -> Departure:
    name = f"dtle_{side}"
    dtle = sheet.channel(name)
    rate = slope(dtle, sheet.settings[RATE_WINDOW])
    rate = rate.with_values(-rate.values)
    highest = np.maximum.accumulate(dtle.values)
    # An ECU that steps in at once leaves only a slight departure to find.
    depth = min(1.5 * TURNED_BACK, float((highest - dtle.values).max()) / 2)
    departing = np.flatnonzero((highest - dtle.values >= depth) & (rate.values >= STEER_RATE))
    if not departing.size:
        raise InvalidRun(f"the car never departs to the {side}")
    first = int(departing[0])
    calm = np.flatnonzero(rate.values[:first] < STEER_RATE)
    if not calm.size:
        raise InvalidRun("the recording starts after T_steer")
    steer = rate.rises_to(STEER_RATE, after=float(rate.time[calm[-1]])) or 0.0

    since = dtle.values[first:]
    back = np.flatnonzero((since >= 0) & (since - np.minimum.accumulate(since) >= TURNED_BACK))
    if back.size:  # which ends the run (A.1.3), whatever the driver does next
        dtle = dtle.take(slice(first + int(back[0]) + 1))
    # Values that are missing at the end of a recording may hide a deeper departure.
    sheet.covering(name, steer, dtle.end if back.size else sheet.trace[name].end)
    lowest = float(dtle.between(steer, dtle.end).values.min())
    calm_for = dtle.end - (dtle.falls_to(lowest + 0.005, after=steer) or dtle.end)
    over = bool(back.size) or calm_for >= (SETTLED if dtle.values[-1] >= 0 else SETTLED_OUTSIDE)
    sheet.side = side
    sheet.events["steer"] = steer
    line = dtle.falls_to(0.0, after=steer)
    if line is not None:
        sheet.events["line"] = line
    return Departure(side, dtle, rate, steer, line, over)


def check_tolerances(
    sheet: Sheet, drift: Drift, departure: Departure, warning: float | None = None
) -> None:
    """The basic requirements of `ivista-lane` 5.1. An LDW recording may end at its `warning`."""
    start = departure.steer - sheet.settings[STEADY_TIME]
    # The allowance is for a recording cut at 2 s exactly, by a T_steer found another way.
    if start < departure.dtle.start - 0.25:
        steady = sheet.settings[STEADY_TIME]
        raise InvalidRun(f"the recording starts less than {steady:g} s before T_steer")
    end = _end_of_approach(sheet, departure, warning)
    sheet.covering(f"dtle_{departure.side}", start, end)
    if sheet.can_check("speed", "speed"):
        speed = drift.speed(sheet.settings)
        limit = Limit("speed", "m/s", speed - KMH, speed + KMH)
        sheet.tolerance(limit, sheet.covering("speed", start, end).within(start, end), "5.1 a")
    _check_rate(sheet, drift, departure, end)
    if sheet.can_check("path_error", "path_error"):
        path = sheet.covering("path_error", start, end).within(start, end)
        sheet.tolerance(Limit("path_error", "m", -0.1, 0.1), path, "5.1 c")
    for name, most, clause in (("yaw_rate", 1, "5.1 d"), ("steering_rate", 15, "5.1 e")):
        if sheet.can_check(name, name):
            values = sheet.filtered(name, start, departure.steer).within(start, departure.steer)
            sheet.tolerance(Limit(name, "rad/s", -most * DEGREE, most * DEGREE), values, clause)


def _end_of_approach(sheet: Sheet, departure: Departure, warning: float | None) -> float:
    """The intervention or the line, whichever comes first."""
    last = departure.dtle.end if departure.line is None else departure.line
    steering = flag_intervals(sheet, ("ldp", "elk"), last)
    onsets = [max(p.start, departure.steer) for p in steering or () if p.end > departure.steer]
    if steering is None:
        onsets = _peak_of_rate(sheet, departure, last)
    if onsets and onsets[0] < last:
        sheet.events["intervention"] = onsets[0]
        return onsets[0]
    if departure.line is not None:
        return departure.line
    if departure.over:  # turned back, and no flag says by what
        return next(iter(_peak_of_rate(sheet, departure, last)), last)
    if warning is not None:
        return max(warning, departure.steer)
    raise InvalidRun("the recording ends before the car reaches the line or is steered back")


def _peak_of_rate(sheet: Sheet, departure: Departure, last: float) -> list[float]:
    """When the rate left its peak, if it did before `last`. On a plateau that is its end."""
    window = sheet.settings[RATE_WINDOW]
    rate = departure.rate.within(departure.steer, last)
    smooth = slope(departure.dtle, 2 * window).within(departure.steer, last)
    peak = float(-smooth.values.min())
    if rate.values[-1] > peak - RATE_TOLERANCE:
        return []
    return [float(smooth.time[np.flatnonzero(-smooth.values >= peak - 0.01)[-1]])]


def _check_rate(sheet: Sheet, drift: Drift, departure: Departure, end: float) -> None:
    settings = sheet.settings
    middle = end - settings[RATE_WINDOW] / 2
    rate = departure.rate.at(middle)
    limit = Limit("departure_rate", "m/s", drift.rate - RATE_TOLERANCE, drift.rate + RATE_TOLERANCE)
    # On the arc the rate is still building up, at v² / R, and must be near what the arc gives.
    growth = drift.speed(settings) ** 2 / settings[ARC_RADIUS]
    by_arc = STEER_RATE + growth * (middle - departure.steer)
    on_arc = by_arc < drift.rate + growth * settings[ARC_EASING] / 2
    if (
        on_arc
        and min(by_arc, drift.rate) - 2 * RATE_TOLERANCE <= rate < drift.rate - RATE_TOLERANCE
    ):
        sheet.not_checked.append(limit.name)
        sheet.notes.append(
            f"the ECU acted on the arc, at {rate:.2f} m/s: the path tolerance stands in for the "
            "departure rate"
        )
    else:
        sheet.tolerance(limit, rate, "5.1 b")
