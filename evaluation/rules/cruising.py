"""What the cruise-assist rules share: the start, leaving the lane, and the comfort items."""

import math

import numpy as np

from evaluation.alerts import pulses
from evaluation.charts import Chart
from evaluation.comfort import ISO_MEAN, Comfort, Limited, comfort_curves
from evaluation.filters import centred_change, centred_mean
from evaluation.geometry import Side
from evaluation.results import ROUNDING, Limit, Measurement
from evaluation.rules.own_action import has_braked, require_own_braking
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel
from evaluation.units import KMH

START_TOLERANCE = Setting(
    "start_speed_tolerance_kmh",
    2.0,
    Kind.ASSUMED,
    "Tolerance of the ego's speed before the hazard, and of the targets' speeds",
    "km/h",
    0,
    20,
)
STOPPED = Setting(
    "stopped_kmh",
    0.5,
    Kind.RULING,
    "Below this the ego has stopped",
    "km/h",
    0.05,
    5,
    readings=(0.1, 2.0),
)
#: A target, a curve or a sign is a hazard from this far ahead, m. The ego is at its speed there.
IN_SIGHT = 200.0
#: Above this, the braking counts as AEB (table 3, note 1).
AEB = Limit("peak_deceleration", "m/s^2", high=6.0)
LATERAL_JERK, LATERAL_JERK_WINDOW = Limit("lateral_jerk", "m/s^3", high=5.0), 0.5  # table 10
STANDSTILL = 1.0  # s after the stop, beyond which no deceleration can bear on C1 or C2
BRAKED = 10 * KMH  # m/s lost, which takes the brakes
FILTER_LATERAL = Setting(
    "filter_lateral", True, Kind.ASSUMED, "Lateral acceleration passes the filter too"
)


def speed_limit(sheet: Sheet, name: str, *speeds_kmh: float) -> Limit:
    """The span of `speeds_kmh`, and the tolerance to each side of it."""
    room = sheet.settings[START_TOLERANCE]
    return Limit(name, "m/s", (min(speeds_kmh) - room) * KMH, (max(speeds_kmh) + room) * KMH)


def check_speed_at(sheet: Sheet, name: str, *speeds_kmh: float, moment: float = -math.inf) -> None:
    """By default at the start."""
    if sheet.can_check(name, name):
        sheet.tolerance(speed_limit(sheet, name, *speeds_kmh), sheet.channel(name).held_at(moment))


def switched_off(sheet: Sheet, flag: str) -> float | None:
    """When a function that was on is first off, as far as that was recorded."""
    on = pulses(sheet.channel(flag)) if sheet.has(flag) else []
    return on[0].end if on and not on[0].on_at_end else None


def require_engaged(sheet: Sheet, until: float) -> None:
    """Call before giving points for steering: with lane centring off, the driver has steered."""
    if (off := switched_off(sheet, "lcc_active")) is not None and off < until:
        raise InvalidRun(
            f"lcc_active falls at {sheet.since_start(off)}: the driver may have steered"
        )


def require_braked_by_ecu(sheet: Sheet, start: float, end: float, emergency: bool = False) -> None:
    """Call before giving points for the speed that was lost between these times."""
    speed, off = sheet.channel("speed"), switched_off(sheet, "acc_active")
    if not emergency:
        require_own_braking(sheet, start, end)
    if off is not None and off < end and speed.at(off) - speed.at(end) > BRAKED:
        when = f"acc_active falls at {sheet.since_start(off)}, before the ego has slowed"
        if not emergency and not (sheet.has("accel_request") and has_braked(sheet, off, end)):
            raise InvalidRun(f"{when}: the driver may have braked")
        sheet.attend(when)


def award(sheet: Sheet, points: float, earned: bool = True) -> None:
    """Add an item's points to what the run earns even if it fails another."""
    sheet.partial_points = round(sheet.partial_points + points * earned, 6)


def peak(sheet: Sheet, limit: Limit, curve: Channel, clause: str = "") -> Measurement:
    """Measure the curve's highest value, leaving what follows from it to the rule."""
    highest = int(curve.values.argmax())
    return sheet.measure(limit, curve.values[highest], curve.doubt_at(highest), clause)


def read_comfort(sheet: Sheet, contact: float | None, handed_back: float) -> Comfort:
    """The braking curves, of which no part may be missing until contact or a lasting standstill."""
    start, end = (
        sheet.trace.start,
        min(sheet.trace.end if contact is None else contact, handed_back),
    )
    speed = sheet.covering("speed", start, end)
    moving = speed.time[speed.values >= sheet.settings[STOPPED] * KMH]
    sheet.covering("accel_x", start, min(end, moving.max(initial=start) + STANDSTILL))
    accel = sheet.channel("accel_x").between(start, handed_back)
    comfort = comfort_curves(sheet.channel("speed"), accel, sheet.settings)
    if not len(comfort.c1.curve) or not len(comfort.c2.curve):
        raise InvalidRun("the recording is shorter than the windows of C1 and C2")
    return comfort


def chart_comfort(sheet: Sheet, comfort: Comfort) -> None:
    c1, c2 = comfort.c1, comfort.c2
    curves = {"deceleration": comfort.deceleration, "c1_deceleration": c1.curve}
    sheet.charts += [
        Chart("deceleration", "m/s^2", curves, {"c1_deceleration": c1.limit}),
        Chart("jerk", "m/s^3", {"c2_jerk": c2.curve}, {"c2_jerk": c2.limit}),
    ]


def judge_c1_c2(sheet: Sheet, comfort: Comfort, points_each: float) -> None:
    """Each is measured where its margin is least, and the other reading's peak is beside it."""

    def judge(name: str, unit: str, limited: Limited, clause: str) -> None:
        curve, at = limited.curve, limited.worst
        limit = Limit(name, unit, high=float(limited.limit.values[at]))
        award(
            sheet, points_each, sheet.check(limit, curve.values[at], curve.doubt_at(at), clause).ok
        )

    judge("c1_deceleration", "m/s^2", comfort.c1, "A.1")
    judge("c2_jerk", "m/s^3", comfort.c2, "A.2")
    if AEB.name not in sheet.measurements:
        peak(sheet, Limit(AEB.name, AEB.unit), comfort.deceleration, "A.1")
    if len(mean := centred_mean(comfort.deceleration, ISO_MEAN)):
        peak(sheet, Limit("mean_deceleration", AEB.unit), mean, "A.1")
    peak(sheet, Limit("peak_jerk", "m/s^3"), comfort.jerk, "A.2")


def _lateral(sheet: Sheet, start: float, end: float) -> Channel:
    read = sheet.filtered if sheet.settings[FILTER_LATERAL] else sheet.covering
    return read("accel_y", start, end)


def judge_lateral(sheet: Sheet, most: float, start: float, end: float) -> Measurement:
    lateral = _lateral(sheet, start, end).within(start, end)
    return _judge_size(sheet, Limit("lateral_accel", "m/s^2", high=most), lateral, start, end)


def judge_lateral_jerk(sheet: Sheet, start: float, end: float) -> Measurement:
    jerk = centred_change(_lateral(sheet, start, end), LATERAL_JERK_WINDOW)
    if not len(jerk):
        raise InvalidRun("the lane change is too short to measure its lateral jerk")
    return _judge_size(sheet, LATERAL_JERK, jerk, start, end)


def _judge_size(
    sheet: Sheet, limit: Limit, curve: Channel, start: float, end: float
) -> Measurement:
    size = curve.with_values(abs(curve.values))
    name = limit.name
    sheet.charts.append(
        Chart(name, limit.unit, {name: size}, {name: limit.high or 0.0}, {name: (start, end)})
    )
    measurement = peak(sheet, limit, size)
    if not measurement.ok:
        sheet.fail(str(measurement))
    return measurement


def tyres(sheet: Sheet, side: Side) -> dict[str, Channel]:
    """The DTLE of one side's front tyre, and of its rear tyre where that was recorded."""
    front, rear = f"dtle_{side}", f"dtle_rear_{side}"
    note = "judged on the front tyres alone: the rear tyres' DTLE was not recorded"
    if rear not in sheet.trace and note not in sheet.notes:
        sheet.notes.append(note)
    return {
        name: sheet.channel(name) for name in (front, rear) if name == front or name in sheet.trace
    }


def outermost(sheet: Sheet, sides: tuple[Side, ...], flags: tuple[str, ...]) -> Channel:
    """The least DTLE of any tyre on these sides, which is also charted."""
    curves = {name: dtle for side in sides for name, dtle in tyres(sheet, side).items()}
    sheet.charts.append(Chart("dtle", "m", curves, {"min_dtle": 0.0}, flags=flags))
    first = next(iter(curves.values()))
    return first.with_values(np.min([dtle.on(first).values for dtle in curves.values()], axis=0))


def require_tyres(sheet: Sheet, sides: tuple[Side, ...], start: float, end: float) -> None:
    for side in sides:
        for name in tyres(sheet, side):
            sheet.covering(name, start, end)


def leaves_lane(dtle: Channel, after: float = -np.inf) -> float | None:
    """When a tyre is first over a line. One that touches it is still inside."""
    return dtle.falls_to(-ROUNDING, after)


def measure_dtle(sheet: Sheet, dtle: Channel) -> Measurement:
    lowest = int(dtle.values.argmin())
    return sheet.measure(
        Limit("min_dtle", "m", low=0.0), dtle.values[lowest], dtle.doubt_at(lowest)
    )
