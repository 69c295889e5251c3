"""From a straight into a curve, empty or with a stationary car (`ivista-cruise-2023` 3.2.5)."""

import math
from abc import ABC
from dataclasses import dataclass

from evaluation.alerts import Interval, ldw_flags
from evaluation.channels import ALERTS
from evaluation.comfort import Comfort
from evaluation.evidence import EvidenceRule, Hazard, R
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import Bend
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cornering import (
    BEND_ENTRY,
    CURVE_TIME,
    SIDES,
    STEERED_SPEED,
    WARNINGS,
    WIDEST_RADIUS,
    Cornering,
    check_radius,
    end_of_straight,
    require_own_cornering,
    require_some_curve,
)
from evaluation.rules.cruising import (
    BRAKED,
    award,
    chart_comfort,
    check_speed_at,
    judge_c1_c2,
    judge_lateral,
    leaves_lane,
    measure_dtle,
    outermost,
    require_braked_by_ecu,
    require_tyres,
    switched_off,
)
from evaluation.rules.notice import FELT, read_notice
from evaluation.rules.road import CURVATURE, parts_by_curve
from evaluation.rules.target_ahead import TargetAhead, approaches
from evaluation.rules.target_case import check_approach
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel, Span
from evaluation.units import KMH

WARNED_LEAVING_EARNS = Setting(
    "warned_leaving_earns",
    True,
    Kind.RULING,
    "Leaving an empty curve with a warning earns table 8's 0.3, not the 0 of 3.2.5 a",
)
LEAVING_WARNING_TIME = Setting(
    "leaving_warning_time",
    1.0,
    Kind.RULING,
    "The warning may come this long after a wheel crosses the line",
    "s",
    0,
    10,
    readings=(0.0, 3.0),
)
SLOWEST_IN_CURVE = Setting(
    "slowest_in_curve_kmh",
    10.0,
    Kind.RULING,
    "Below this speed a curve is not driven",
    "km/h",
    0,
    100,
    readings=(0.5, 40.0),
)
CURVE_SETTINGS = (
    WARNED_LEAVING_EARNS,
    LEAVING_WARNING_TIME,
    BEND_ENTRY,
    SLOWEST_IN_CURVE,
    WIDEST_RADIUS,
)

SAFETY, WARNED, COMFORT = 0.5, 0.3, 0.5  # points (tables 8 and 9)
FORESIGHT = 4.0  # s before the road turns, from which a takeover request can be about that


@dataclass(frozen=True)
class CurveRule(EvidenceRule[Bend, R], ABC):
    most_lateral: float

    def needs(self, manoeuvre: Bend) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",), ("accel_request",))

    def watch(self, manoeuvre: Bend) -> tuple[Limit, ...]:
        lateral = Limit("accel_y", "m/s^2", -self.most_lateral, self.most_lateral)
        return (lateral, *(Limit(f"dtle_{side}", "m", low=0.0) for side in Side))

    def judge_cornering(self, sheet: Sheet, end: float) -> bool:
        """Table 9 limits the lateral acceleration from where the road begins to turn."""
        return judge_lateral(sheet, self.most_lateral, min(end_of_straight(sheet), end), end).ok


def _require_armed(sheet: Sheet) -> None:
    sheet.require_armed("acc_active")
    sheet.require_armed("lcc_active")


class TakesCurve(CurveRule[Cornering]):
    def __str__(self) -> str:
        return (
            f"in lane for {CURVE_TIME:g} s {SAFETY:g}, or warns on leaving {WARNED:g}; "
            f"lateral ≤ {self.most_lateral:g} m/s² {COMFORT:g}"
        )

    def manoeuvres(self, sheet: Sheet, manoeuvre: Bend) -> list[Span]:
        return parts_by_curve(sheet)

    def observe(self, sheet: Sheet, manoeuvre: Bend) -> Cornering:
        _require_armed(sheet)
        return Cornering(sheet, manoeuvre)

    def check_case(self, sheet: Sheet, run: Cornering) -> None:
        check_speed_at(sheet, "speed", run.curve.speed_kmh)
        check_speed_at(sheet, "speed", run.curve.speed_kmh, moment=run.in_sight)
        run.check_radius()

    def hazard(self, sheet: Sheet, run: Cornering) -> Hazard:
        if run.left is None:
            return Hazard(run.in_sight, run.held, ("steer_request",))
        due = run.left + sheet.settings[LEAVING_WARNING_TIME]
        return Hazard(
            min(run.in_sight, run.left - FORESIGHT),
            due,
            (*WARNINGS, "ldw_left", "ldw_right", *ALERTS),
        )

    def assess(self, sheet: Sheet, run: Cornering) -> None:
        start, dtle = sheet.trace.start, run.dtle
        if run.left is not None:
            measure_dtle(sheet, dtle)
            _judge_leaving(sheet, run.left)
            return
        measure_dtle(sheet, dtle.within(start, run.held))
        lost = 0.0
        if sheet.has("speed"):
            speed = sheet.channel("speed").within(run.entry, run.held)
            lost = sheet.channel("speed").at(run.in_sight) - float(speed.values[-1])
            slowest = float(speed.values.min()) / KMH
            if slowest < sheet.settings[SLOWEST_IN_CURVE]:
                sheet.fail(f"the car slows to {slowest:.0f} km/h, and does not drive the curve")
                return
            if slowest < run.curve.speed_kmh / 2:
                sheet.attend(f"the car slows to {slowest:.0f} km/h in the curve")
        if dtle.end < run.held - ROUNDING:
            raise InvalidRun(f"the recording ends less than {CURVE_TIME:g} s into the curve")
        require_own_cornering(sheet, run.entry, run.held)
        if lost > BRAKED:
            require_braked_by_ecu(sheet, run.in_sight, run.held)
        if run.crossed is not None:
            sheet.attend(f"a wheel crosses the line later, at {sheet.since_start(run.crossed)}")
        award(sheet, SAFETY)
        taken_over = max(switched_off(sheet, "lcc_active") or math.inf, run.held)
        self.judge_cornering(sheet, min(run.crossed or sheet.trace.end, taken_over))


def _judge_leaving(sheet: Sheet, left: float) -> None:
    sheet.events["line"] = left
    side = min(Side, key=lambda side: sheet.channel(f"dtle_{side}").at(left))
    turns = end_of_straight(sheet)
    if not sheet.settings[WARNED_LEAVING_EARNS] or left < turns:
        sheet.fail(f"the car leaves its lane at {sheet.since_start(left)}")
        return
    # What is over before the road turns warned of something else.
    since = min(turns, left - sheet.settings[LEAVING_WARNING_TIME])
    due = left + sheet.settings[LEAVING_WARNING_TIME]
    earliest = min(since, turns - FORESIGHT)
    notice = read_notice(
        sheet, ("takeover", *ldw_flags(sheet, side)), Interval(since, due), earliest
    )
    warning = notice.first(FELT)
    if warning is None:
        if sheet.trace.end < due:
            raise InvalidRun("the recording ends too soon after the car leaves its lane")
        notice.fail(sheet, FELT, "the car leaves its lane with no audible or haptic warning")
        return
    sheet.events["warning"] = warning.start
    limit = Limit("warning_start", "s", high=sheet.settings[LEAVING_WARNING_TIME])
    sheet.measure(limit, warning.start - left, warning.uncertainty + sheet.trace.lateness)
    award(sheet, WARNED)
    sheet.fail("the car leaves its lane, with a warning")


@dataclass(frozen=True)
class OccupiedCurve:
    curve: Bend
    target: TargetAhead
    comfort: Comfort
    dtle: Channel
    left: float | None  # when a wheel crosses a line, before the driver takes over


class StopsInCurve(CurveRule[OccupiedCurve]):
    def __str__(self) -> str:
        return (
            f"stops in lane {SAFETY:g}; lateral ≤ {self.most_lateral:g} m/s², C1 and C2 "
            f"{COMFORT:g} each"
        )

    def manoeuvres(self, sheet: Sheet, manoeuvre: Bend) -> list[Span]:
        return approaches(sheet, "tv1")

    def observe(self, sheet: Sheet, manoeuvre: Bend) -> OccupiedCurve:
        _require_armed(sheet)
        target = TargetAhead(sheet, "tv1", Dummy.CAR, follows=False)
        target.anchor()
        comfort = target.comfort()
        chart_comfort(sheet, comfort)
        dtle = outermost(sheet, SIDES, WARNINGS).within(sheet.trace.start, target.handed_back())
        return OccupiedCurve(manoeuvre, target, comfort, dtle, leaves_lane(dtle))

    def check_case(self, sheet: Sheet, run: OccupiedCurve) -> None:
        check_approach(sheet, run.target, run.curve.speed_kmh, 0.0)
        if run.left is not None and run.left <= run.dtle.start:
            raise InvalidRun("the recording starts with a wheel over the line")
        end = min(run.target.decided(), run.left or math.inf)
        if sheet.can_check("radius", CURVATURE):
            check_radius(sheet, run.curve, end, end, left_lane=run.left is not None)
        elif run.left is None and sheet.has("accel_y"):
            require_some_curve(sheet, run.curve, end)

    def hazard(self, sheet: Sheet, run: OccupiedCurve) -> Hazard:
        if run.left is not None:  # so the ego's path is no longer the target's
            return Hazard(sheet.trace.start, run.left, ("accel_request",), sheet.trace.start)
        return run.target.hazard(1 / sheet.settings.number(run.curve.radius))

    def assess(self, sheet: Sheet, run: OccupiedCurve) -> None:
        target, left = run.target, run.left
        if target.judge_contact():
            return
        require_tyres(sheet, SIDES, sheet.trace.start, run.dtle.end if left is None else left)
        measure_dtle(sheet, run.dtle)
        if left is not None:
            sheet.events["line"] = left
            sheet.fail(f"the car leaves its lane at {sheet.since_start(left)}")
        elif target.judge_outcome(run.comfort):
            slow = sheet.channel("speed").falls_to(STEERED_SPEED) or sheet.trace.start
            require_own_cornering(sheet, min(end_of_straight(sheet), slow), slow)
            award(sheet, SAFETY)
            end = min(sheet.trace.end, target.handed_back())
            award(sheet, COMFORT, self.judge_cornering(sheet, end))
            judge_c1_c2(sheet, run.comfort, COMFORT)
