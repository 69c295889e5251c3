"""Whether a drift was driven within tolerance (`ivista-lane` 5.1)."""

from dataclasses import dataclass

import numpy as np

from evaluation.alerts import flag_intervals
from evaluation.filters import slope
from evaluation.manoeuvres.drift import ARC_EASING, ARC_RADIUS, Drift, Function
from evaluation.results import Limit
from evaluation.rules.departure import (
    ON_ARC_VALID,
    RATE_DOUBT,
    RATE_TOLERANCE,
    RATE_WINDOW,
    STEADY_TIME,
    STEER_RATE,
    STEERING,
    Departure,
)
from evaluation.settings import Setting
from evaluation.sheet import EDGE_SLACK, InvalidRun, Sheet
from evaluation.units import DEGREE, KMH


@dataclass(frozen=True)
class Tolerances:
    """How far a drift may stray either way. The defaults are `ivista-lane` 5.1."""

    speed_kmh: float | Setting[float] = 1.0
    path: float | Setting[float] = 0.1
    yaw_rate_deg: float | Setting[float] = 1.0
    steering_rate_deg: float | Setting[float] = 15.0


def check_tolerances(
    sheet: Sheet,
    drift: Drift,
    allowed: Tolerances,
    departure: Departure,
    warning: float | None = None,
) -> None:
    """An LDW recording may end at its `warning`."""
    number = sheet.settings.number
    steady = sheet.settings[STEADY_TIME]
    start = departure.steer - steady
    if start < sheet.trace.start - EDGE_SLACK:  # a run-up is no tolerance itself
        sheet.notes.append(
            f"the recording starts less than {steady:g} s before T_steer, so the tolerances are "
            "checked from its start"
        )
    end = _end_of_approach(sheet, drift, departure, warning)
    sheet.covering(f"dtle_{departure.side}", start, end)
    if sheet.can_check("speed", "speed"):
        speed, room = drift.speed(sheet.settings), number(allowed.speed_kmh) * KMH
        limit = Limit("speed", "m/s", speed - room, speed + room)
        sheet.tolerance(limit, sheet.covering("speed", start, end).within(start, end), "5.1 a")
    _check_rate(sheet, drift, departure, end)
    if sheet.can_check("path_error", "path_error"):
        path = sheet.covering("path_error", start, end).within(start, end)
        room = number(allowed.path)
        sheet.tolerance(Limit("path_error", "m", -room, room), path, "5.1 c")
    for name, most, clause in (
        ("yaw_rate", number(allowed.yaw_rate_deg), "5.1 d"),
        ("steering_rate", number(allowed.steering_rate_deg), "5.1 e"),
    ):
        if sheet.can_check(name, name):
            values = sheet.filtered(name, start, departure.steer).within(start, departure.steer)
            sheet.tolerance(Limit(name, "rad/s", -most * DEGREE, most * DEGREE), values, clause)


def _end_of_approach(
    sheet: Sheet, drift: Drift, departure: Departure, warning: float | None
) -> float:
    """The intervention or the line, whichever comes first."""
    last = departure.dtle.end if departure.line is None else departure.line
    steering = flag_intervals(sheet, STEERING, last)
    onsets = [max(p.start, departure.steer) for p in steering or () if p.end > departure.steer]
    # One function's quiet flag does not show that the function under test kept quiet.
    unflagged = drift.function is not Function.LDW and drift.function not in sheet.trace
    if steering is None or (unflagged and not onsets):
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
    rate = departure.rate.within(departure.steer, last)
    window = max(2 * sheet.settings[RATE_WINDOW], departure.window)
    smooth = slope(departure.dtle, window).within(departure.steer, last)
    peak = float(-smooth.values.min())
    if rate.values[-1] > peak - RATE_TOLERANCE:
        return []
    # Noise lifts the peak above its plateau, the more so the further it has stretched the window.
    below = 0.01 + 3 * RATE_DOUBT * (1 - sheet.settings[RATE_WINDOW] / departure.window)
    return [float(smooth.time[np.flatnonzero(-smooth.values >= peak - below)[-1]])]


def _check_rate(sheet: Sheet, drift: Drift, departure: Departure, end: float) -> None:
    settings = sheet.settings
    middle = end - departure.window / 2
    rate = departure.rate.at(middle)
    limit = Limit("departure_rate", "m/s", drift.rate - RATE_TOLERANCE, drift.rate + RATE_TOLERANCE)
    # On the arc the rate is still building up, at v² / R, and must be near what the arc gives.
    growth = drift.speed(settings) ** 2 / settings[ARC_RADIUS]
    by_arc = STEER_RATE + growth * (middle - departure.steer)
    on_arc = by_arc < drift.rate + growth * settings[ARC_EASING] / 2
    if (
        on_arc
        and end != departure.line  # the ECU cut the approach short
        and settings[ON_ARC_VALID]
        and min(by_arc, drift.rate) - 2 * RATE_TOLERANCE <= rate < drift.rate - RATE_TOLERANCE
    ):
        sheet.not_checked.append(limit.name)
        sheet.notes.append(
            f"the ECU acted on the arc, at {rate:.2f} m/s: the path tolerance stands in for the "
            "departure rate"
        )
    else:
        sheet.tolerance(limit, rate, "5.1 b")
