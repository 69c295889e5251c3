"""An overtake as a trace shows it: its moments, its tolerances and its warnings."""

import math
from abc import ABC
from dataclasses import dataclass, replace
from itertools import chain

from evaluation.alerts import (
    MODALITIES,
    Interval,
    flag_intervals,
    intervals,
    merge,
    note_both_sides,
    perceived,
    require_working,
    require_working_lines,
    sided_flags,
)
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.filters import falls
from evaluation.geometry import Side
from evaluation.manoeuvres.overtake import Behind, Door, Overtake
from evaluation.results import Limit
from evaluation.rules.target import SPEED_DOUBT, TargetTrack, rate_of
from evaluation.rulings import WRONG_SIDE_FAILS
from evaluation.settings import Kind, Setting
from evaluation.sheet import DataFault, InvalidRun, NoHazard, Sheet
from evaluation.trace import Channel, Span
from evaluation.units import KMH

SPEED_TOLERANCE = Setting(
    "overtake_speed_tolerance_kmh", 1.0, Kind.ASSUMED, "Tolerance of both speeds", "km/h", 0, 20
)
BSD_GAP_MIN = Setting("bsd_gap_min", 0.5, Kind.ASSUMED, "Least valid gap for BSD", "m", 0, 6)
BSD_GAP_MAX = Setting("bsd_gap_max", 3.0, Kind.ASSUMED, "Widest valid gap for BSD", "m", 0, 10)
DOW_GAP_MAX = Setting("dow_gap_max", 1.5, Kind.ASSUMED, "Widest valid gap for DOW", "m", 0, 10)
OVERTAKE_WARNING = Setting(
    "overtake_warning",
    "flag",
    Kind.RULING,
    "Where both are recorded, a BSD or DOW warning is timed by its flag, or by the alerts",
    choices=("flag", "alerts"),
)


#: A target that falls back this far, m, has ended its pass.
FALLEN_BACK = 10.0
LATE_ALERT = 0.5  # s after its flag


def check_speed(sheet: Sheet, name: str, speed: float, start: float, end: float) -> None:
    room = sheet.settings[SPEED_TOLERANCE] * KMH
    sheet.holds(Limit(name, "m/s", speed - room, speed + room), start, end)


def passes(sheet: Sheet, oncoming: bool = False) -> list[Span]:
    """Each pass of the target, without its way back: BSD may well warn of that too."""
    x = sheet.channel("tv1_x")
    x = x.with_values(-x.values) if oncoming else x
    turns = [0, *chain(*falls(x, FALLEN_BACK)), len(x) - 1]
    rises = [
        (a, b)
        for a, b in zip(turns[::2], turns[1::2], strict=True)
        if x.values[b] - x.values[a] >= FALLEN_BACK
    ]
    time = [-math.inf, *x.time[1:-1].tolist(), math.inf, math.inf]
    return [(time[first], time[last + 1]) for first, last in rises] if len(turns) > 2 else []


class OvertakerRule(EvidenceRule[Overtake, "Overtaking"], ABC):
    def manoeuvres(self, sheet: Sheet, manoeuvre: Overtake) -> list[Span]:
        return passes(sheet)

    def observe(self, sheet: Sheet, manoeuvre: Overtake) -> "Overtaking":
        return Overtaking(sheet, manoeuvre)

    def needs(self, manoeuvre: Overtake) -> tuple[tuple[str, ...], ...]:
        return tuple((*_flags(manoeuvre, side), *ALERTS) for side in Side)

    def watch(self, manoeuvre: Overtake) -> tuple[Limit, ...]:
        return (Limit("tv1_x", "m"),)


def _flags(overtake: Overtake, side: Side | None) -> tuple[str, ...]:
    if overtake.door is None:
        return (f"bsd_{side}",)
    return ("dow", "dow_rear") if overtake.door is Door.REAR else ("dow",)


@dataclass(frozen=True)
class Crossing:
    """When the target reached a mark: at infinity if the recording ends before it does."""

    time: float
    uncertainty: float


class Overtaking:
    """One target's way past the ego, and the warnings that went with it."""

    def __init__(self, sheet: Sheet, overtake: Overtake) -> None:
        self._sheet, self.overtake = sheet, overtake
        self.target = target = TargetTrack(sheet, "tv1", overtake.target)
        #: From the target's front to the ego's rear edge.
        self.behind = target.x.with_values(-sheet.body().length - target.front.values)
        self._closing = target.relative_speed()
        if overtake.door is None or target.has("y"):
            sheet.side = target.side()
        self._flags = _flags(overtake, sheet.side)
        if overtake.door is None and sheet.side:
            self._flags = sided_flags(sheet, "bsd", sheet.side)

    def reaches(self, mark: Behind) -> Crossing:
        short = self.behind.values - mark.distance - mark.ttc * self._closing.values
        crossing = self.closes(self.behind.with_values(short))
        if not mark.ttc or math.isinf(crossing.time):
            return crossing
        for name in ("speed", "tv1_speed"):
            if name in self._sheet.trace:
                self._sheet.covering(name, crossing.time, crossing.time)
        doubt = mark.ttc * self._closing.accuracy / self._speed_at(crossing.time)
        return replace(crossing, uncertainty=crossing.uncertainty + doubt)

    def closes(self, distance: Channel) -> Crossing:
        moment = distance.falls_to(0.0)
        if moment is None:
            return Crossing(math.inf, 0.0)
        doubt = distance.accuracy / self._speed_at(moment) + distance.time_accuracy
        return Crossing(moment, doubt + self._sheet.trace.lateness)

    def _speed_at(self, moment: float) -> float:
        return max(self._closing.at(moment), 0.1)

    def check_tolerances(self, start: float, end: float) -> None:
        sheet, overtake, target = self._sheet, self.overtake, self.target
        end = min(end, target.x.end)
        start = min(start, end)
        target.require(start, end)
        for name, speed in zip(
            ("speed", "tv1_speed"), overtake.speeds(sheet.settings), strict=True
        ):
            check_speed(sheet, name, speed, start, end)
        if end - start >= 0.5:  # the target's place must show the same
            ego, own = overtake.speeds(sheet.settings)
            room = 2 * sheet.settings[SPEED_TOLERANCE] * KMH
            limit = Limit("closing_speed", "m/s", own - ego - room, own - ego + room)
            sheet.tolerance(
                limit, float(rate_of(target.x, SPEED_DOUBT).within(start, end).values.mean())
            )
        if overtake.door and sheet.can_check("side", "tv1_y") and sheet.side is Side.RIGHT:
            raise InvalidRun("the target passes on the right, and the case is at a left door")
        if sheet.can_check("side_gap", "tv1_y"):
            y = sheet.covering("tv1_y", start, end).within(start, end)
            gap = abs(y.values) - (sheet.body().width + target.footprint.width) / 2
            low, high = (0.0, DOW_GAP_MAX) if overtake.door else (BSD_GAP_MIN, BSD_GAP_MAX)
            limit = Limit("side_gap", "m", sheet.settings.number(low), sheet.settings[high])
            sheet.tolerance(limit, y.with_values(gap))

    def hazard(self, start: float, end: float) -> Hazard:
        return Hazard(start, end, (*self._flags, *ALERTS))

    def require_door_open(self, start: float, end: float) -> None:
        """With the door shut there is no hazard. With the front one open, it is another case."""
        sheet, door = self._sheet, f"door_{self.overtake.door}_left"
        if (
            sheet.can_check(door, door)
            and (sheet.covering(door, start, end).within(start, end).values < 0.5).any()
        ):
            raise NoHazard(f"{door} was not unlatched throughout")
        if (
            self.overtake.door is Door.REAR
            and sheet.has(front := "door_front_left")
            and (sheet.channel(front).within(start, end).values >= 0.5).any()
        ):
            raise InvalidRun("the front door is open too, so a warning shows nothing of the rear")

    def note_conduct(self, warning: Interval) -> None:
        sheet = self._sheet
        if self.overtake.door is None and sheet.side:
            note_both_sides(sheet, "bsd", sheet.side, warning)
        shown = [name for name in ALERTS if sheet.has(name)]
        onsets = [p.start for name in shown for p in intervals(sheet, name) if p.overlaps(warning)]
        if "alert_visual" in shown and not onsets:
            sheet.attend("the warning is flagged, but no recorded alert is on with it")
        elif "alert_visual" in shown and (late := min(onsets) - warning.start) > LATE_ALERT:
            sheet.attend(f"the first alert comes {late:.1f} s after the warning is flagged")
        width, usual = self.target.footprint.width, self.overtake.target.footprint(sheet.settings)
        if not 2 / 3 < width / usual.width < 3 / 2:
            sheet.attend(f"the target is {width:g} m wide, and this case's {usual.width:g} m")

    def chart(self, windows: dict[str, Span]) -> None:
        shown = ("dow", "dow_rear") if self.overtake.door else ("bsd_left", "bsd_right")
        reached = {name: span for name, span in windows.items() if math.isfinite(span[1])}
        curves = {"distance_behind": self.behind}
        self._sheet.charts.append(Chart("overtake", "m", curves, {}, reached, (*shown, *ALERTS)))

    def warnings(self, until: float) -> list[Interval]:
        """The function's own flag; where that was not recorded, the alerts."""
        sheet = self._sheet
        flagged = flag_intervals(sheet, self._flags, until)
        by_flag = sheet.settings[OVERTAKE_WARNING] == "flag"
        if flagged is not None and (by_flag or not flagged):
            return flagged
        alerts = perceived(sheet, flagged, until)
        if not alerts and flagged:
            return flagged
        if not alerts:
            names = ", ".join((*self._flags, *ALERTS))
            raise DataFault(f"the recording has none of the channels {names}")
        found = merge(chain(*alerts.values()))
        if flagged is None:
            sheet.notes.append(f"judged on the alerts: {self._flags[0]} was not recorded")
            elsewhere = self._wrong_side(until)
            found = [alert for alert in found if not any(map(alert.overlaps, elsewhere))]
        if not found:
            require_working(sheet, MODALITIES)
        return found

    def fail_unwarned(self, until: float) -> None:
        side = self._sheet.side
        require_working_lines(self._sheet, self._flags)
        if side and self._wrong_side(until):
            self._sheet.fail(
                f"the warning is on the {side.opposite} only, the target on the {side}"
            )
        else:
            self._sheet.fail("no warning")

    def _wrong_side(self, until: float) -> list[Interval]:
        side = self._sheet.side
        if self.overtake.door or side is None or not self._sheet.settings[WRONG_SIDE_FAILS]:
            return []
        return flag_intervals(self._sheet, [f"bsd_{side.opposite}"], until) or []
