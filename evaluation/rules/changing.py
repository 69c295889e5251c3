"""A lane change as a trace shows it: the request, the line, the arrival and the settling."""

import numpy as np

from evaluation.alerts import flag_intervals, merge
from evaluation.channels import ALERTS
from evaluation.evidence import request as acting
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import LANE_CHANGE_WAIT, LaneChange
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.results import Limit
from evaluation.rules.cruising import (
    award,
    judge_lateral,
    judge_lateral_jerk,
    leaves_lane,
    outermost,
    require_tyres,
    tyres,
)
from evaluation.rules.dead_channels import require_live_lateral
from evaluation.rules.own_action import require_own_steering, steering_to
from evaluation.rules.target import SLOPE_WINDOW, rate_of
from evaluation.settings import Kind, Setting
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Span, parts_at

SETTLED_RATE = Setting(
    "settled_rate",
    0.1,
    Kind.RULING,
    "A car has settled below this sideways speed",
    "m/s",
    0.01,
    1,
    readings=(0.05, 0.2),
)
SETTLED_TIME = Setting(
    "settled_time", 0.5, Kind.RULING, "It must stay so this long", "s", 0.1, 5, readings=(2.0,)
)
HOLD_TIME = Setting(
    "lane_hold_time",
    5.0,
    Kind.RULING,
    "A car that is steady in its lane this long after the request has held it",
    "s",
    1,
    60,
    readings=(10.0,),
)

MOST_LATERAL = 1.0  # m/s²
REQUESTS = ("lane_change_request", "indicator_left", "indicator_right")
WARNING = "lane_change_warning"
BLINK = 1.5  # s, within which an indicator's pulses are one request
NEW_REQUEST = 8.0  # s after a request, from which another one starts a second manoeuvre
RATE_DOUBT = 0.02  # m/s
ON_THE_LINE = 0.1  # m by which a tyre may seem to be over a line of the next lane
PULLING = 3.0  # s of a request to one side, which no correction in the lane takes
MOVING = 0.2  # m/s toward the line, at which a change is under way


class Change:
    """The ego's way toward the lane on one side, from the request on."""

    def __init__(self, sheet: Sheet, manoeuvre: LaneChange, side: Side, request: float) -> None:
        self._sheet, self.manoeuvre, self.side, self.request = sheet, manoeuvre, side, request
        sheet.side = side
        self.dtle = outermost(sheet, (side,), (*REQUESTS, WARNING, *ALERTS))
        self.line = leaves_lane(self.dtle, after=request)
        if self.line is not None:
            sheet.events["line"] = self.line
        front = sheet.channel(f"dtle_{side}")
        self._rate = rate_of(front, RATE_DOUBT)
        last = np.max([dtle.on(front).values for dtle in tyres(sheet, side).values()], axis=0)
        self._trailing = front.with_values(last)

    def require_steady_start(self) -> None:
        """A move that began before the request does not answer it."""
        rate = self._rate.within(self.request - 1.0, self.request - 0.3)
        if self.dtle.at(self.request) < 0 or (
            self.request > rate.start and rate.values.mean() < -MOVING
        ):
            raise InvalidRun("the car is already leaving its lane when the driver asks")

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
        require_tyres(sheet, (self.side,), self.request, sheet.trace.end)
        waited = self.dtle.end - self.request + 1e-6
        lately = self._rate.within(self.dtle.end - 1.0, self.dtle.end)
        steady = abs(lately.values.mean()) <= settings[SETTLED_RATE]
        if waited < settings[LANE_CHANGE_WAIT] and not (steady and waited >= settings[HOLD_TIME]):
            raise InvalidRun("the recording ends before the car has changed lanes or held its own")

    def settled(self, arrival: float) -> float:
        """The end of the change: the car has settled, or has had the time to."""
        sheet, settings = self._sheet, self._sheet.settings
        rate = self._rate.within(arrival, self._rate.end)
        settled = rate.first_held(settings[SETTLED_RATE], settings[SETTLED_TIME])
        if (
            settled is None
            and rate.end - arrival < settings[LANE_CHANGE_WAIT]
            and not self.strays(arrival, rate.end)
        ):
            raise InvalidRun("the recording ends before the car has settled in the next lane")
        sheet.events["settled"] = end = rate.end if settled is None else settled
        require_tyres(sheet, (self.side,), self.request, end)
        return end

    def strays(self, arrival: float, end: float) -> str:
        """Where the car is at `end`, if that is not the next lane. Brief excursions are noted."""
        sheet, width = self._sheet, self._sheet.body().width
        lane, other = sheet.settings[LANE_WIDTH], f"dtle_{self.side.opposite}"
        if sheet.has(other):
            lane = width + sum(
                sheet.channel(n).at(self.request) for n in (other, f"dtle_{self.side}")
            )
        beyond = self.dtle.within(arrival, end).values < -lane - ON_THE_LINE
        back = self._trailing.within(arrival, end).values > -width + ON_THE_LINE
        if beyond[-1] or back[-1]:
            return "beyond the next lane" if beyond[-1] else "back over the line"
        if beyond.any() or back.any():
            sheet.attend("a wheel leaves the next lane before the car settles in it")
        return ""

    def require_own_move(self, arrival: float) -> None:
        """The ECU steered the car toward the line, and `accel_y` shows it."""
        sheet, rate = self._sheet, self._rate.within(self.request, arrival)
        toward = rate.with_values((-rate.values).clip(0))
        idle = (self.request - 1, self.request)
        require_own_steering(sheet, self.side, toward, idle, blur=SLOPE_WINDOW / 2)
        needed = float(np.ptp(toward.values)) / max(arrival - self.request, 1.0)
        require_live_lateral(sheet, needed, self.request, arrival)

    def note_pulling(self) -> None:
        """For a car that holds its lane: a lasting request toward the line should have moved it."""
        sheet, idle = self._sheet, (self.request - 2, self.request)
        if not sheet.has("steer_request"):
            return
        asked = acting(sheet, "steer_request")
        usual = asked.within(*idle).values
        for part in steering_to(sheet, self.side, (self.request, asked.end), idle):
            size = abs(np.median(asked.within(part.start, part.end).values) - np.median(usual))
            if part.end - part.start > PULLING and size > 5 * np.ptp(usual):
                sheet.attend(
                    "steer_request pulls toward the next lane: the driver may have held it"
                )

    def judge_comfort(self, end: float, points_each: float) -> None:
        sheet = self._sheet
        award(sheet, points_each, judge_lateral(sheet, MOST_LATERAL, self.request, end).ok)
        award(sheet, points_each, judge_lateral_jerk(sheet, self.request, end).ok)


def requests(sheet: Sheet) -> list[Span]:
    """A part for each of the driver's requests."""
    onsets: list[float] = []
    for part in merge(flag_intervals(sheet, REQUESTS, sheet.trace.start) or (), BLINK):
        if not onsets or part.start - onsets[-1] >= NEW_REQUEST:
            onsets.append(part.start)
    return parts_at([onset - BLINK for onset in onsets[1:]])


def find_request(sheet: Sheet, change: LaneChange) -> float:
    """When the driver asks."""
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
    rate = rate_of(dtle, RATE_DOUBT).within(dtle.start, dtle.start + 0.5).values.mean()
    return bool(dtle.values[0] > 0 and abs(rate) <= sheet.settings[SETTLED_RATE])


def indicated_side(sheet: Sheet, request: float) -> Side | None:
    for side in Side:
        name = f"indicator_{side}"
        if sheet.has(name) and sheet.channel(name).within(request - 1, request + 1).values.any():
            return side
    return None


def side_moved_to(sheet: Sheet) -> Side:
    recorded = [side for side in Side if f"dtle_{side}" in sheet.trace] or [Side.LEFT]
    return min(recorded, key=lambda side: float(sheet.channel(f"dtle_{side}").values.min()))
