"""Whether a drift was driven within tolerance (`ivista-lane` 5.1)."""

import math
from dataclasses import dataclass

from evaluation.filters import denoised
from evaluation.manoeuvres.drift import Drift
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
    """How far a drift may stray either way. The defaults are `ivista-lane` 5.1.

    None is a tolerance that the protocol does not have.
    """

    speed_kmh: float | Setting[float] = 1.0
    path: float | Setting[float] | None = 0.1
    yaw_rate_deg: float | Setting[float] | None = 1.0
    steering_rate_deg: float | Setting[float] | None = 15.0
    clause: str = ""  # of them all, in another protocol
    cutoff: float | None = None  # Hz, of the last two's filter, where the protocol fixes it
    arc_lead: float = 0.0  # s before T_steer at which the last two end
    rate: float = RATE_TOLERANCE  # m/s
    #: The protocol asks nothing of the ECU beyond these, so no tolerance reaches past them.
    speeds_kmh: tuple[float, float] = (-math.inf, math.inf)
    rates: tuple[float, float] = (-math.inf, math.inf)

    def cite(self, letter: str) -> str:
        return self.clause or f"5.1 {letter}"


def require_armed(sheet: Sheet, drift: Drift) -> None:
    if drift.procedure.must_arm(drift, sheet.settings):
        sheet.require_armed("lss_ready")
    elif sheet.has("lss_ready") and sheet.channel("lss_ready").values[0] < 0.5:
        sheet.notes.append("the function is not armed at this speed: lss_ready is 0")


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
    slowest, fastest = (kmh * KMH for kmh in allowed.speeds_kmh)
    limit = Limit("speed", "m/s", max(speed - room, slowest), min(speed + room, fastest))
    sheet.holds(limit, start, end, allowed.cite("a"))
    _check_rate(sheet, drift, departure, end, allowed)
    if allowed.path is not None and sheet.can_check("path_error", "path_error"):
        measured = sheet.covering("path_error", start, end).within(start, end)
        path, noise = denoised(measured, PATH_DOUBT, PATH_WINDOW)
        limit = Limit("path_error", "m", -number(allowed.path), number(allowed.path))
        sheet.tolerance(limit, path, allowed.cite("c"), min(3 * noise, ACCURACY))
    for name, degrees, clause in (
        ("yaw_rate", allowed.yaw_rate_deg, allowed.cite("d")),
        ("steering_rate", allowed.steering_rate_deg, allowed.cite("e")),
    ):
        if degrees is not None and sheet.can_check(name, name):
            most = number(degrees) * DEGREE
            until = max(departure.steer - allowed.arc_lead, start)
            values = sheet.filtered(name, start, until, allowed.cutoff).within(start, until)
            sheet.tolerance(Limit(name, "rad/s", -most, most), values, clause)


def _check_rate(
    sheet: Sheet, drift: Drift, departure: Departure, end: float, allowed: Tolerances
) -> None:
    settings, course = sheet.settings, departure.course
    rate, doubt = course.rate.at(end - course.window / 2), 0.0
    if course.noisy:
        growth = drift.growth(settings)
        rate, doubt = fit_rate(course.cleaned, departure.steer, end, growth) or (rate, doubt)
    low = max(drift.rate - allowed.rate, allowed.rates[0])
    limit = Limit("departure_rate", "m/s", low, min(drift.rate + allowed.rate, allowed.rates[1]))
    noise = min(2 * doubt, RATE_TOLERANCE)
    # Where the ECU cut the approach short, the rate may still have been building up.
    short = "intervention" in sheet.events and rate + noise < low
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
        sheet.tolerance(limit, rate, allowed.cite("b"), noise)
    except InvalidRun as cause:
        if not short:
            raise
        sheet.facts[ACTED_EARLY] = True
        dtle = course.dtle.at(end)
        raise InvalidRun(f"{cause}; the ECU acted {dtle:.2f} m before the line") from None
