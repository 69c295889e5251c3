"""A lane departure as a trace shows it: T_steer, the line, and the way back."""

import math
from dataclasses import dataclass
from functools import cached_property

from evaluation.alerts import flag_intervals, intervals
from evaluation.evidence import Hazard, answers
from evaluation.filters import slope
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import Function
from evaluation.rules.dead_channels import require_live_dtle
from evaluation.rules.moves import (
    NEAR_LINE,
    RATE_DOUBT,
    RATE_TOLERANCE,
    RATE_WINDOW,
    STEADY_TIME,
    STEERING,
    Move,
    SmoothDtle,
    between_departures,
)
from evaluation.rules.own_action import has_turned, require_own_steering
from evaluation.sheet import InvalidRun, NoHazard, Sheet
from evaluation.trace import Channel, Span, parts_at

#: A car that has gone no further out for this long has stopped departing: inside, over the line.
SETTLED, SETTLED_OUTSIDE = 0.5, 3.0
#: A car that heads for the line again, and would reach it within this time, s, is not yet safe.
HEADING_OUT = 2.0
TURN_TIME = 3.0  # s, in which a drift and its turn cover more ground than lining up does
FAR_FROM_LINE = 1.0  # m; a car that turns back further in was hardly about to leave its lane


@dataclass(frozen=True, eq=False)
class Departure:
    """One departure, with every further excursion that follows it without a new run-up."""

    sheet: Sheet
    function: Function
    course: SmoothDtle
    moves: list[Move]

    @property
    def side(self) -> Side:
        return self.course.side

    @property
    def dtle(self) -> Channel:
        """As it was measured."""
        return self.course.raw

    @property
    def steer(self) -> float:
        return self.moves[0].steer

    @cached_property
    def line(self) -> float | None:
        """When the tyre reaches it."""
        return self.course.dtle.falls_to(0.0, after=self.steer)

    @property
    def end(self) -> float:
        """If the car is not back, that of the recording, even where values are missing."""
        return self.moves[-1].back or self.sheet.trace[f"dtle_{self.side}"].end

    @property
    def turned(self) -> float:
        """By when the car has first turned back. An output that starts later has not turned it."""
        turns = (move.deepest + self.course.window for move in self.moves if move.back)
        return next(turns, self.sheet.trace.end)

    @property
    def over(self) -> bool:
        """The car has stopped departing, so its lowest DTLE is known."""
        last, course = self.moves[-1], self.course
        if last.back is not None:
            return True
        now = float(course.dtle.values[-1])
        if len(self.moves) > 1 and now > HEADING_OUT * max(float(course.rate.values[-1]), 0.0):
            return True
        return course.dtle.end - last.deepest >= (SETTLED if now >= 0 else SETTLED_OUTSIDE)

    def require(self, *decided: float | None) -> None:
        """DTLE must be whole until the first of the moments that decide the run, or to the end."""
        until = min(moment for moment in (*decided, self.end) if moment is not None)
        self.sheet.covering(f"dtle_{self.side}", self.steer, max(until, self.steer))
        require_live_dtle(self.sheet, self.side, self.steer, until)

    def end_of_approach(self, warning: float | None = None) -> float:
        """The intervention or the line, whichever comes first. An LDW run may end at `warning`."""
        sheet, steer = self.sheet, self.steer
        turned = next((move.back for move in self.moves if move.back), self.dtle.end)
        last = turned if self.line is None else min(self.line, turned)
        steering = flag_intervals(sheet, STEERING, last)
        onsets = [part.start for part in steering or () if part.end > steer]
        if onsets and onsets[0] < steer:
            raise InvalidRun("the ECU already steers before T_steer")
        # One function's quiet flag does not show that the function under test kept quiet.
        unflagged = self.function is not Function.LDW and self.function not in sheet.trace
        if steering is None or (unflagged and not onsets):
            onsets = self._peak_of_rate(last)
        if onsets and onsets[0] < last:
            sheet.events["intervention"] = onsets[0]
            return onsets[0]
        if last == self.line or self.over:  # without a flag, something else may have turned it
            return next(iter(self._peak_of_rate(last)), last)
        if warning is not None:
            return max(warning, steer)
        raise InvalidRun("the recording ends before the car reaches the line or is steered back")

    def _peak_of_rate(self, last: float) -> list[float]:
        """When the rate left its peak, if it did before `last`. On a plateau that is its end."""
        course, usual = self.course, self.sheet.settings[RATE_WINDOW]
        rate = course.rate.within(self.steer, last)
        smooth = slope(course.cleaned, max(2 * usual, course.window)).within(self.steer, last)
        peak = float(-smooth.values.min())
        if not rate.values[-1] <= peak - RATE_TOLERANCE:
            return []
        # Noise lifts the peak above its plateau, the more so the further it stretches the window.
        below = 0.01 + 3 * RATE_DOUBT * (1 - usual / course.window)
        return [float(time) for time in smooth.time[-smooth.values >= peak - below][-1:]]

    def require_unintended(self) -> None:
        """No lane function has to answer a departure that the driver indicates."""
        name, during = f"indicator_{self.side}", (self.steer, self.moves[0].deepest)
        if self.sheet.has(name) and (self.sheet.channel(name).within(*during).values >= 0.5).any():
            raise NoHazard(f"{name} is on, so the departure is no hazard")

    def steering_hazard(self) -> Hazard:
        """For LDP and ELK: the ECU is idle in the run-up, and steers before the car turns."""
        sheet = self.sheet
        since = self.steer - sheet.settings[STEADY_TIME]
        return Hazard(self.steer, self.turned, steering_outputs(sheet, self.function), since)

    def require_own_turn(self) -> None:
        """For a run that the car survives: the ECU took the departure rate off, not the driver."""
        sheet, blur, hazard = self.sheet, self.course.window / 2, self.steering_hazard()
        rate = self.course.rate.within(hazard.start, hazard.end)
        turning = rate.with_values(-rate.values.clip(0))
        flags = [name for name in hazard.outputs if name in STEERING and sheet.has(name)]
        flagged = [part for name in flags for part in intervals(sheet, name)]
        if sheet.has("steer_request") and answers(sheet, "steer_request", hazard.start, hazard.end):
            idle = (self.steer - sheet.settings[STEADY_TIME], self.steer)
            require_own_steering(sheet, self.side.opposite, turning, idle, blur)
        elif flagged and not has_turned(turning, flagged, blur):
            raise InvalidRun(f"{flags[0]} is off for most of the turn: the driver steered")
        if flagged and self.function in flags and not intervals(sheet, self.function):
            other = next(name for name in flags if name != self.function)
            sheet.attend(f"the intervention is flagged as {other}, and {self.function} stays off")

    def note_conduct(self) -> None:
        """What the text does not rule on, in a run that the car survives."""
        sheet, other = self.sheet, f"dtle_{self.side.opposite}"
        for move in self.moves[1:]:
            if move.lowest < max(self.moves[0].lowest, 0.0):
                sheet.attend(f"the car departs again at {sheet.since_start(move.steer)}")
        if self.course.dtle.values[-1] < 0:
            sheet.attend("the car is still over the line at the end")
        elif min(move.lowest for move in self.moves) > FAR_FROM_LINE:
            sheet.attend(f"the car turns back more than {FAR_FROM_LINE:g} m before the line")
        if sheet.has(other) and (
            thrown := sheet.channel(other).falls_to(0.0, self.moves[0].deepest)
        ):
            sheet.attend(f"the car crosses the opposite line at {sheet.since_start(thrown)}")
        if sheet.has("steer_request") and not answers(sheet, "steer_request", self.steer, self.end):
            sheet.attend("the ECU flags an intervention, but steer_request does not change")


def steering_outputs(sheet: Sheet, function: Function) -> tuple[str, ...]:
    """The other function's flag can show an answer, but not that there was none."""
    shown = (n for n in STEERING if n == function or (sheet.has(n) and intervals(sheet, n)))
    return (*shown, "steer_request")


def find_departure(
    sheet: Sheet, function: Function, side: Side, nominal_rate: float = math.inf
) -> Departure:
    course = SmoothDtle(sheet, side)
    found = course.departures(nominal_rate, steers=function is not Function.LDW)
    if not found:  # unless it did so in a gap
        sheet.covering(f"dtle_{side}", sheet.trace.start, sheet.trace.end)
        raise InvalidRun(f"the car never departs to the {side}")
    departure = Departure(sheet, function, course, [move for moves in found for move in moves])
    if departure.steer <= course.rate.start:
        raise InvalidRun("the recording starts after T_steer")
    if _returns_from_other_side(departure):
        raise InvalidRun(f"the car departs to the {side.opposite}, and this case is to the {side}")
    sheet.side = side
    sheet.events["steer"] = departure.steer
    if departure.line is not None:
        sheet.events["line"] = departure.line
    return departure


def _returns_from_other_side(departure: Departure) -> bool:
    """The way back from the opposite line is a move toward this one too."""
    before = departure.course.dtle.within(departure.steer - TURN_TIME, departure.steer).values
    inside = min(move.lowest for move in departure.moves) > NEAR_LINE
    return inside and bool(before[-1] - before[0] > NEAR_LINE)


def departure_parts(sheet: Sheet, function: Function, side: Side, rate: float) -> list[Span]:
    course = SmoothDtle(sheet, side)
    found = course.departures(rate, steers=function is not Function.LDW)
    return parts_at(between_departures(sheet, [(course, moves) for moves in found]))
