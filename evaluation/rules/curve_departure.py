"""Drifting toward the outside of a curve (`ivista-lane` A.4)."""

import math

from evaluation.filters import running_median
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import MIN_ACTIVATION_SPEED, CurveDrift
from evaluation.results import Limit
from evaluation.rules.departure import Departure
from evaluation.rules.moves import SmoothDtle, between_departures
from evaluation.rules.road import CURVATURE, STRAIGHT, radius_of
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span, parts_at
from evaluation.units import KMH

RADIUS_TOLERANCE = Setting(
    "curve_radius_tolerance",
    0.1,
    Kind.ASSUMED,
    "Tolerance of the curve's radius, as a share",
    "",
    0,
    1,
)
#: A car that is warned, and would not reach the line within this time, s, was only weaving.
LONGEST_TO_LINE = 4.0


def outer_side(sheet: Sheet) -> Side:
    """The outside of the curve, or without `road_curvature` the side that the car comes nearest."""
    recorded = [side for side in Side if f"dtle_{side}" in sheet.trace] or [Side.LEFT]
    tyres = {side: sheet.channel(f"dtle_{side}") for side in recorded}
    if sheet.has(CURVATURE):
        curvature = running_median(sheet.channel(CURVATURE), 0.5)
        curved = curvature.take(
            abs(curvature.values) >= max(abs(curvature.values).max() / 2, STRAIGHT)
        )
        if len(curved):
            nearest = min((dtle.on(curved).values for dtle in tyres.values()), key=min).argmin()
            return Side.RIGHT if curved.values[nearest] > 0 else Side.LEFT
    return min(tyres, key=lambda side: float(tyres[side].values.min()))


def curve_parts(sheet: Sheet) -> list[Span]:
    """A recording may hold a curve to each side."""
    courses = [SmoothDtle(sheet, side) for side in Side if sheet.has(f"dtle_{side}")]
    found = [(course, moves) for course in courses for moves in course.departures(math.inf, False)]
    if sheet.has(CURVATURE):
        curvature = sheet.channel(CURVATURE)
        found = [(c, m) for c, m in found if c.side.sign * curvature.at(m[0].deepest) < 0]
    else:
        side = outer_side(sheet)
        found = [(c, m) for c, m in found if c.side is side or m[-1].lowest < 0]
    return parts_at(between_departures(sheet, found))


def check_curve(sheet: Sheet, drift: CurveDrift, departure: Departure, end: float) -> None:
    """The speed holds from T_steer, and the radius where the warning comes or is due."""
    slowest = Limit("speed", "m/s", low=sheet.settings[MIN_ACTIVATION_SPEED] * KMH)
    sheet.holds(slowest, departure.steer, end, "A.4.2")
    if sheet.can_check("radius", CURVATURE):
        room = sheet.settings[RADIUS_TOLERANCE] * drift.radius
        curvature = sheet.covering(CURVATURE, end - 0.5, end).within(end - 0.5, end)
        outward = curvature.with_values(-departure.side.sign * curvature.values)
        limit = Limit("radius", "m", drift.radius - room, drift.radius + room)
        sheet.tolerance(limit, radius_of(outward), "A.4.2")
    elif sheet.has("yaw_rate") and sheet.has("speed"):
        _require_some_curve(sheet, drift, departure, end)


def _require_some_curve(sheet: Sheet, drift: CurveDrift, departure: Departure, end: float) -> None:
    """The road turns as the car does, less the car's turn toward the line."""
    course, speed = departure.course, max(sheet.channel("speed").at(end), 1.0)
    inward = -departure.side.sign * sheet.channel("yaw_rate").within(end - 1, end).values.mean()
    turning = inward + (course.rate.at(end) - course.rate.at(end - 1)) / speed
    if not 1 / 2 < drift.radius * turning / speed < 2:
        raise InvalidRun(
            f"by yaw_rate, the car does not drift outward in a curve of {drift.radius:g} m: "
            "check the road, and that left is positive"
        )


def require_drifting(departure: Departure, warning: float) -> None:
    """The text gives no departure rate in the curve, so no tolerance shows the hazard."""
    course = departure.course
    rate = float(course.rate.within(departure.steer, warning).values[-1])
    if departure.line is None and course.dtle.at(warning) > LONGEST_TO_LINE * rate:
        raise InvalidRun("the car only weaves, and would not have left its lane")
