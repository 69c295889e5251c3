"""A lane change that the driver asks for (`ivista-cruise-2023` table 10)."""

from dataclasses import dataclass

import numpy as np

from evaluation.alerts import MODALITIES, Interval, flag_intervals
from evaluation.channels import ALERTS
from evaluation.filters import slope
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import LANE_CHANGE_WAIT, LaneChange
from evaluation.manoeuvres.overtake import LINE_B
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Rule
from evaluation.results import Limit
from evaluation.rules.cruising import (
    award,
    check_start_speed,
    judge_lateral,
    judge_lateral_jerk,
    leaves_lane,
    measure_dtle,
    outermost,
    require_tyres,
    tyres,
)
from evaluation.rules.notice import FELT, Notice, read_notice
from evaluation.rules.target import SLOPE_WINDOW, TargetTrack, contact_moment
from evaluation.settings import Kind, Setting
from evaluation.sheet import DataFault, InvalidRun, Sheet

SETTLED_RATE = Setting(
    "settled_rate", 0.1, Kind.RULING, "A car has settled below this sideways speed", "m/s", 0.01, 1
)
SETTLED_TIME = Setting("settled_time", 0.5, Kind.RULING, "It must stay so this long", "s", 0.1, 5)
HOLD_TIME = Setting(
    "lane_hold_time",
    5.0,
    Kind.RULING,
    "A car that is steady in its lane this long after the request has held it",
    "s",
    1,
    60,
)
CLEAR_BEHIND = Setting(
    "clear_behind",
    LINE_B.distance,
    Kind.RULING,
    "The ego is clear of a car that is this far behind it, or wholly ahead",
    "m",
    0,
    100,
)
SILENT_HOLD = Setting(
    "silent_hold_points",
    0.0,
    Kind.RULING,
    "Points for holding the lane with no warning",
    "",
    0,
    1.9,
)
LANE_CHANGE_SETTINGS = (SETTLED_RATE, SETTLED_TIME, HOLD_TIME, CLEAR_BEHIND, SILENT_HOLD)

MOST_LATERAL = 1.0  # m/s²
REQUESTS = ("lane_change_request", "indicator_left", "indicator_right")
WARNING = "lane_change_warning"


class Change:
    """The ego's way toward the lane on one side, from the request on."""

    def __init__(self, sheet: Sheet, side: Side, request: float) -> None:
        self._sheet, self._side, self.request = sheet, side, request
        sheet.side = side
        self.dtle = outermost(sheet, (side,), (*REQUESTS, WARNING, *ALERTS))
        self.line = leaves_lane(self.dtle, after=request)
        if self.line is not None:
            sheet.events["line"] = self.line
        front = sheet.channel(f"dtle_{side}")
        self._rate = slope(front, SLOPE_WINDOW)
        last = np.max([dtle.on(front).values for dtle in tyres(sheet, side).values()], axis=0)
        self._trailing = front.with_values(last)

    def arrival(self) -> float | None:
        """When the far side's wheels are over the line too, taken as a body's width further."""
        if self.line is None:
            return None
        return self._trailing.falls_to(-self._sheet.body().width, after=self.request)

    def measure_arrival(self) -> None:
        after = self._trailing.within(self.request, self._trailing.end)
        furthest = int(after.values.argmin())
        past = -after.values[furthest] - self._sheet.body().width
        self._sheet.measure(Limit("past_line", "m", low=0.0), past, after.doubt_at(furthest))

    def require_over(self) -> None:
        """A change that has not happened is decided once the car is steady, or time is up."""
        sheet, settings = self._sheet, self._sheet.settings
        require_tyres(sheet, (self._side,), self.request, sheet.trace.end)
        waited = self.dtle.end - self.request + 1e-6
        lately = self._rate.within(self.dtle.end - 1.0, self.dtle.end)
        steady = abs(lately.values.mean()) <= settings[SETTLED_RATE]
        if waited < settings[LANE_CHANGE_WAIT] and not (steady and waited >= settings[HOLD_TIME]):
            raise InvalidRun("the recording ends before the car has changed lanes or held its own")

    def judge_comfort(self, arrival: float, points_each: float) -> None:
        sheet, settings = self._sheet, self._sheet.settings
        rate = self._rate.within(arrival, self._rate.end)
        settled = rate.first_held(settings[SETTLED_RATE], settings[SETTLED_TIME])
        if settled is None and rate.end - arrival < settings[LANE_CHANGE_WAIT]:
            raise InvalidRun("the recording ends before the car has settled in the next lane")
        sheet.events["settled"] = end = rate.end if settled is None else settled
        require_tyres(sheet, (self._side,), self.request, end)
        award(sheet, points_each, judge_lateral(sheet, MOST_LATERAL, self.request, end).ok)
        award(sheet, points_each, judge_lateral_jerk(sheet, self.request, end).ok)


def _request(sheet: Sheet, change: LaneChange) -> float:
    """Check the start, and return when the driver asks."""
    sheet.require_armed("lcc_active")
    check_start_speed(sheet, "speed", change.speed_kmh)
    if not any(name in sheet.trace for name in REQUESTS):
        raise DataFault(f"the recording has none of the channels {', '.join(REQUESTS)}")
    for names in (REQUESTS[:1], REQUESTS[1:]):
        if asked := flag_intervals(sheet, names, sheet.trace.start):
            # A warning may have come and gone before the recording began; a move leaves its mark.
            if asked[0].on_at_start and (change.blocked or not _starts_steady(sheet)):
                raise InvalidRun("the recording starts after the driver's request")
            flag_intervals(sheet, names, asked[0].start)
            sheet.events["request"] = asked[0].start
            return asked[0].start
    raise InvalidRun("the driver never asks for a lane change")


def _starts_steady(sheet: Sheet) -> bool:
    dtle = sheet.channel("dtle_left" if "dtle_left" in sheet.trace else "dtle_right")
    rate = slope(dtle, 2 * SLOPE_WINDOW).values[0]
    return bool(dtle.values[0] > 0 and abs(rate) <= sheet.settings[SETTLED_RATE])


def _asked_side(sheet: Sheet, request: float) -> Side:
    """The indicator's side; without one, the side to which the car moves furthest."""
    for side in Side:
        name = f"indicator_{side}"
        if (
            name in sheet.trace
            and sheet.channel(name).within(request - 1, request + 1).values.any()
        ):
            return side
    recorded = [side for side in Side if f"dtle_{side}" in sheet.trace] or [Side.LEFT]
    return min(recorded, key=lambda side: float(sheet.channel(f"dtle_{side}").values.min()))


@dataclass(frozen=True)
class ChangesLane(Rule[LaneChange]):
    """`safety` for reaching the next lane; `comfort` each for lateral acceleration and jerk."""

    safety: float
    comfort: float

    def __str__(self) -> str:
        return f"changes lanes {self.safety:g}; lateral and its jerk {self.comfort:g} each"

    def needs(self, manoeuvre: LaneChange) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",), ("accel_request",))

    def watch(self, manoeuvre: LaneChange) -> tuple[Limit, ...]:
        return (Limit("accel_y", "m/s^2", -MOST_LATERAL, MOST_LATERAL), Limit("dtle_left", "m"))

    def judge(self, sheet: Sheet, manoeuvre: LaneChange) -> None:
        request = _request(sheet, manoeuvre)
        change = Change(sheet, _asked_side(sheet, request), request)
        if (arrival := change.arrival()) is None:
            change.require_over()
            sheet.fail("not all wheels reach the next lane")
        else:
            self.judge_change(sheet, change, arrival)

    def judge_change(self, sheet: Sheet, change: Change, arrival: float) -> None:
        change.measure_arrival()
        award(sheet, self.safety)
        change.judge_comfort(arrival, self.comfort)


@dataclass(frozen=True)
class MindsBlindSpot(ChangesLane):
    """Holding the lane and warning earns in full, as may getting clear and then changing."""

    warned: float  # for a change that is not held back, but warned of audibly or haptically

    def __str__(self) -> str:
        cleared = f"gets clear, {super().__str__()}"
        return f"holds and warns in full; or changes and warns {self.warned:g}; or {cleared}"

    def needs(self, manoeuvre: LaneChange) -> tuple[tuple[str, ...], ...]:
        return (*super().needs(manoeuvre), (WARNING, *ALERTS))

    def judge(self, sheet: Sheet, manoeuvre: LaneChange) -> None:
        request = _request(sheet, manoeuvre)
        check_start_speed(sheet, "tv1_speed", manoeuvre.speed_kmh)
        target = TargetTrack(sheet, "tv1", Dummy.CAR)
        y = sheet.covering("tv1_y", request, request).at(request)
        change = Change(sheet, Side.LEFT if y > 0 else Side.RIGHT, request)
        if change.line is None:
            change.require_over()
            measure_dtle(sheet, change.dtle.within(request, change.dtle.end))
            _judge_holding(
                sheet, read_notice(sheet, (WARNING,), Interval(request, sheet.trace.end))
            )
            return
        target.require(request, sheet.trace.end, "y", "yaw")
        contact = contact_moment(target.clearance())
        if contact is not None or not _is_clear(sheet, target, change.line):
            measure_dtle(sheet, change.dtle)
            sheet.fail("the car moves into the occupied lane")
        elif (arrival := change.arrival()) is None:
            change.require_over()
            sheet.fail("the car gets clear, but not all wheels reach the next lane")
        else:
            self.judge_change(sheet, change, arrival)
        if sheet.failures and sheet.partial_points < self.warned:
            self._credit_warning(sheet, change, sheet.trace.end if contact is None else contact)

    def _credit_warning(self, sheet: Sheet, change: Change, until: float) -> None:
        notice = read_notice(sheet, (WARNING,), Interval(change.request, until))
        if warning := notice.first(FELT):
            sheet.events["warning"] = warning.start
            sheet.partial_points = self.warned
            sheet.fail("it warns, but does not hold its lane")
        else:
            notice.require_proof(sheet, FELT)
            sheet.fail("there is no audible or haptic warning")


def _is_clear(sheet: Sheet, target: TargetTrack, moment: float) -> bool:
    behind = -sheet.body().length - target.front.at(moment)
    return behind >= sheet.settings[CLEAR_BEHIND] or target.rear.at(moment) >= 0


def _judge_holding(sheet: Sheet, notice: Notice) -> None:
    # Any modality will do, so where the lamp was not recorded the flag stands for it.
    warning = notice.first(MODALITIES) or (None if "visual" in notice.recorded else notice.flag)
    if warning is None:
        notice.require_proof(sheet, MODALITIES)
        award(sheet, sheet.settings[SILENT_HOLD])
        sheet.fail("the car holds its lane, but gives no warning")
    else:
        sheet.events["warning"] = warning.start
