"""Whether a drift was driven within tolerance (`ivista-lane` 5.1)."""

from dataclasses import dataclass

from evaluation.filters import denoised
from evaluation.manoeuvres.drift import ARC_RADIUS, Drift
from evaluation.results import Limit
from evaluation.rules.departure import Departure
from evaluation.rules.moves import RATE_TOLERANCE, RATE_WINDOW, STEADY_TIME
from evaluation.rules.rate_fit import fit_rate
from evaluation.settings import Kind, Setting
from evaluation.sheet import EDGE_SLACK, InvalidRun, Sheet
from evaluation.units import DEGREE, KMH

ON_ARC_VALID = Setting(
    "on_arc_valid",
    False,
    Kind.RULING,
    "If the ECU acts on the arc, the path tolerance stands in for the last 0.1 m/s of the rate",
)
DEPARTURE_SETTINGS = (RATE_WINDOW, STEADY_TIME, ON_ARC_VALID)

#: The fact that an invalid run leaves for its retry: the ECU acted before the rate was reached.
ACTED_EARLY = "acted_early"
#: The path error is a mean that leaves this much noise, m, over this time at most, s.
PATH_DOUBT, PATH_WINDOW = 0.004, 1.0
ACCURACY = 0.03  # m (4.2.1 c): the most by which noise can excuse a path error


@dataclass(frozen=True)
class Tolerances:
    """How far a drift may stray either way. The defaults are `ivista-lane` 5.1."""

    speed_kmh: float | Setting[float] = 1.0
    path: float | Setting[float] = 0.1
    yaw_rate_deg: float | Setting[float] = 1.0
    steering_rate_deg: float | Setting[float] = 15.0


def check_tolerances(
    sheet: Sheet, drift: Drift, allowed: Tolerances, departure: Departure, end: float
) -> None:
    """`end` is that of the approach."""
    number = sheet.settings.number
    steady = sheet.settings[STEADY_TIME]
    start = departure.steer - steady
    if start < sheet.trace.start - EDGE_SLACK:  # a run-up is no tolerance itself
        sheet.notes.append(
            f"the recording starts less than {steady:g} s before T_steer, so the tolerances are "
            "checked from its start"
        )
    sheet.covering(f"dtle_{departure.side}", start, end)
    speed, room = drift.speed(sheet.settings), number(allowed.speed_kmh) * KMH
    sheet.holds(Limit("speed", "m/s", speed - room, speed + room), start, end, "5.1 a")
    _check_rate(sheet, drift, departure, end)
    if sheet.can_check("path_error", "path_error"):
        measured = sheet.covering("path_error", start, end).within(start, end)
        path, noise = denoised(measured, PATH_DOUBT, PATH_WINDOW)
        limit = Limit("path_error", "m", -number(allowed.path), number(allowed.path))
        sheet.tolerance(limit, path, "5.1 c", min(3 * noise, ACCURACY))
    for name, most, clause in (
        ("yaw_rate", number(allowed.yaw_rate_deg), "5.1 d"),
        ("steering_rate", number(allowed.steering_rate_deg), "5.1 e"),
    ):
        if sheet.can_check(name, name):
            values = sheet.filtered(name, start, departure.steer).within(start, departure.steer)
            sheet.tolerance(Limit(name, "rad/s", -most * DEGREE, most * DEGREE), values, clause)


def _check_rate(sheet: Sheet, drift: Drift, departure: Departure, end: float) -> None:
    settings, course = sheet.settings, departure.course
    rate, doubt = course.rate.at(end - course.window / 2), 0.0
    if course.noisy:
        growth = drift.speed(settings) ** 2 / settings[ARC_RADIUS]
        rate, doubt = fit_rate(course.cleaned, departure.steer, end, growth) or (rate, doubt)
    limit = Limit("departure_rate", "m/s", drift.rate - RATE_TOLERANCE, drift.rate + RATE_TOLERANCE)
    noise = min(2 * doubt, RATE_TOLERANCE)
    # Where the ECU cut the approach short, the rate may still have been building up.
    short = "intervention" in sheet.events and rate + noise < drift.rate - RATE_TOLERANCE
    on_arc = short and rate > course.rate.at(end - course.window / 2 - 0.3) + RATE_TOLERANCE / 2
    near = rate >= drift.rate - 2 * RATE_TOLERANCE
    if on_arc and near and "path_error" in sheet.trace and settings[ON_ARC_VALID]:
        sheet.not_checked.append(limit.name)
        sheet.attend(
            f"the ECU acted on the arc, at {rate:.2f} m/s: the path tolerance stands in for the "
            "departure rate"
        )
        return
    try:
        sheet.tolerance(limit, rate, "5.1 b", noise)
    except InvalidRun as cause:
        if not short:
            raise
        sheet.facts[ACTED_EARLY] = True
        dtle = course.dtle.at(end)
        raise InvalidRun(f"{cause}; the ECU acted {dtle:.2f} m before the line") from None
