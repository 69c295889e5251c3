"""From a straight into a bend, empty or with a stationary car (`ivista-cruise-2023` 3.2.5)."""

from dataclasses import dataclass

import numpy as np

from evaluation.alerts import Interval, ldw_flags
from evaluation.channels import ALERTS
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import Bend
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Rule
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cruising import (
    award,
    chart_comfort,
    check_start_speed,
    judge_c1_c2,
    judge_lateral,
    leaves_lane,
    measure_dtle,
    outermost,
    read_comfort,
    require_tyres,
)
from evaluation.rules.notice import FELT, read_notice
from evaluation.rules.target_ahead import TargetAhead
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet

WARNED_LEAVING_EARNS = Setting(
    "warned_leaving_earns",
    True,
    Kind.RULING,
    "Leaving an empty bend with a warning earns table 8's 0.3, not the 0 of 3.2.5 a",
)
LEAVING_WARNING_TIME = Setting(
    "leaving_warning_time",
    1.0,
    Kind.RULING,
    "The warning may come this long after a wheel crosses the line",
    "s",
    0,
    10,
)
BEND_ENTRY = Setting(
    "bend_entry", 0.95, Kind.RULING, "The bend starts at this share of its curvature", "", 0.01, 1
)
BEND_SETTINGS = (WARNED_LEAVING_EARNS, LEAVING_WARNING_TIME, BEND_ENTRY)

BEND_TIME = 5.0  # s in the lane (table 8)
SAFETY, WARNED, COMFORT = 0.5, 0.3, 0.5  # points (tables 8 and 9)
STRAIGHT = 1e-4  # 1/m, below which a road has no bend
SIDES = tuple(Side)
WARNINGS = ("takeover", "ldw")


@dataclass(frozen=True)
class TakesBend(Rule[Bend]):
    most_lateral: float

    def __str__(self) -> str:
        return (
            f"in lane for {BEND_TIME:g} s {SAFETY:g}, or warns on leaving {WARNED:g}; "
            f"lateral ≤ {self.most_lateral:g} m/s² {COMFORT:g}"
        )

    def needs(self, manoeuvre: Bend) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",), ("accel_request",))

    def watch(self, manoeuvre: Bend) -> tuple[Limit, ...]:
        lateral = Limit("accel_y", "m/s^2", -self.most_lateral, self.most_lateral)
        return (lateral, *(Limit(f"dtle_{side}", "m", low=0.0) for side in Side))

    def judge(self, sheet: Sheet, manoeuvre: Bend) -> None:
        _check_start(sheet, manoeuvre)
        entry = _bend_entry(sheet)
        dtle = outermost(sheet, SIDES, (*WARNINGS, *ALERTS))
        start, held, left = sheet.trace.start, entry + BEND_TIME, leaves_lane(dtle)
        if left is not None and left <= dtle.start:
            raise InvalidRun("the recording starts with a wheel over the line")
        require_tyres(sheet, SIDES, start, held if left is None else min(left, held))
        if left is not None and left < held - ROUNDING:
            measure_dtle(sheet, dtle)
            _judge_leaving(sheet, left)
            return
        if dtle.end < held - ROUNDING:
            raise InvalidRun(f"the recording ends less than {BEND_TIME:g} s into the bend")
        if left is not None:
            sheet.notes.append(f"a wheel crosses the line later, at {sheet.since_start(left)}")
        measure_dtle(sheet, dtle.within(start, held))
        award(sheet, SAFETY)
        _judge_cornering(sheet, self.most_lateral, sheet.trace.end if left is None else left)


@dataclass(frozen=True)
class StopsInBend(TakesBend):
    def __str__(self) -> str:
        return (
            f"stops in lane {SAFETY:g}; lateral ≤ {self.most_lateral:g} m/s², C1 and C2 "
            f"{COMFORT:g} each"
        )

    def judge(self, sheet: Sheet, manoeuvre: Bend) -> None:
        _check_start(sheet, manoeuvre)
        check_start_speed(sheet, "tv1_speed", 0.0)
        target = TargetAhead(sheet, "tv1", Dummy.CAR)
        target.anchor()
        comfort = read_comfort(sheet, target.contact)
        chart_comfort(sheet, comfort)
        if target.judge_contact():
            return
        start, end = sheet.trace.start, sheet.trace.end
        dtle = outermost(sheet, SIDES, WARNINGS)
        left = leaves_lane(dtle)
        require_tyres(sheet, SIDES, start, end if left is None else left)
        measure_dtle(sheet, dtle)
        if left is not None:
            sheet.events["line"] = left
            sheet.fail(f"the car leaves its lane at {sheet.since_start(left)}")
        elif target.judge_outcome(follows=False, since=start):
            award(sheet, SAFETY)
            award(sheet, COMFORT, _judge_cornering(sheet, self.most_lateral, end))
            judge_c1_c2(sheet, comfort, COMFORT)


def _check_start(sheet: Sheet, bend: Bend) -> None:
    sheet.require_armed("acc_active")
    sheet.require_armed("lcc_active")
    check_start_speed(sheet, "speed", bend.speed_kmh)


def _judge_cornering(sheet: Sheet, most: float, end: float) -> bool:
    """Table 9 limits the lateral acceleration from where the road begins to bend."""
    return judge_lateral(sheet, most, min(_end_of_straight(sheet), end), end).ok


def _end_of_straight(sheet: Sheet) -> float:
    """The start of the recording, unless that was recorded as straight."""
    if "road_curvature" in sheet.trace:
        curvature = sheet.channel("road_curvature")
        straight = abs(curvature.values) < STRAIGHT
        if straight[0] and not straight.all():
            return float(curvature.time[straight.argmin() - 1])
    return sheet.trace.start


def _bend_entry(sheet: Sheet) -> float:
    curvature = sheet.channel("road_curvature")
    size = abs(curvature.values)
    if size.max() < STRAIGHT:
        raise InvalidRun("the recording ends before the bend")
    sheet.side = Side.LEFT if curvature.values[size.argmax()] > 0 else Side.RIGHT
    full = float(np.median(size[size >= 0.9 * size.max()]))
    entry = float(curvature.time[(size >= sheet.settings[BEND_ENTRY] * full).argmax()])
    sheet.covering("road_curvature", entry - curvature.period, entry)
    if entry <= curvature.start:
        sheet.notes.append("the recording starts inside the bend, so the entry is not judged")
    sheet.events["bend"] = entry
    return entry


def _judge_leaving(sheet: Sheet, left: float) -> None:
    sheet.events["line"] = left
    side = min(Side, key=lambda side: sheet.channel(f"dtle_{side}").at(left))
    if not sheet.settings[WARNED_LEAVING_EARNS]:
        sheet.fail(f"the car leaves its lane at {sheet.since_start(left)}")
        return
    # What is over before the road bends warned of something else.
    since = min(_end_of_straight(sheet), left - sheet.settings[LEAVING_WARNING_TIME])
    due = left + sheet.settings[LEAVING_WARNING_TIME]
    notice = read_notice(
        sheet, ("takeover", *ldw_flags(sheet, side)), Interval(since, due), lasting=True
    )
    warning = notice.first(FELT)
    if warning is None:
        if sheet.trace.end < due:
            raise InvalidRun("the recording ends too soon after the car leaves its lane")
        notice.require_proof(sheet, FELT)
        sheet.fail("the car leaves its lane with no audible or haptic warning")
        return
    sheet.events["warning"] = warning.start
    limit = Limit("warning_start", "s", high=sheet.settings[LEAVING_WARNING_TIME])
    sheet.measure(limit, warning.start - left, warning.uncertainty + sheet.trace.lateness)
    award(sheet, WARNED)
    sheet.fail("the car leaves its lane, with a warning")
