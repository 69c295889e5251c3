"""A lane change that the driver asks for (`ivista-cruise-2023` table 10)."""

import math
from dataclasses import dataclass

from evaluation.alerts import MODALITIES, Interval
from evaluation.channels import ALERTS
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import LaneChange
from evaluation.manoeuvres.overtake import LINE_B
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.changing import (
    HOLD_TIME,
    MOST_LATERAL,
    SETTLED_RATE,
    SETTLED_TIME,
    WARNING,
    Change,
    find_request,
    indicated_side,
    requests,
    side_moved_to,
)
from evaluation.rules.cruising import award, check_speed_at, measure_dtle, speed_limit, switched_off
from evaluation.rules.notice import FELT, Notice, read_notice
from evaluation.rules.target import TargetTrack, contact_moment
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, NoHazard, Sheet
from evaluation.trace import Span

CLEAR_BEHIND = Setting(
    "clear_behind",
    LINE_B.distance,
    Kind.RULING,
    "The ego is clear of a car that is this far behind it, or wholly ahead",
    "m",
    0,
    100,
    readings=(0.0, 10.0),
)
SILENT_HOLD = Setting(
    "silent_hold_points",
    0.0,
    Kind.RULING,
    "Points for holding the lane with no warning",
    "",
    0,
    1.9,
    readings=(1.2,),
)
LANE_CHANGE_SETTINGS = (SETTLED_RATE, SETTLED_TIME, HOLD_TIME, CLEAR_BEHIND, SILENT_HOLD)

BLIND_SPOT_WIDTH = 3.0  # m from the ego's side, within which a car is in the next lane


@dataclass(frozen=True)
class ChangesLane(EvidenceRule[LaneChange, Change]):
    """`safety` for reaching the next lane; `comfort` each for lateral acceleration and jerk."""

    safety: float
    comfort: float

    def __str__(self) -> str:
        return f"changes lanes {self.safety:g}; lateral and its jerk {self.comfort:g} each"

    def needs(self, manoeuvre: LaneChange) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",), ("accel_request",))

    def watch(self, manoeuvre: LaneChange) -> tuple[Limit, ...]:
        return (Limit("accel_y", "m/s^2", -MOST_LATERAL, MOST_LATERAL), Limit("dtle_left", "m"))

    def manoeuvres(self, sheet: Sheet, manoeuvre: LaneChange) -> list[Span]:
        return requests(sheet)

    def observe(self, sheet: Sheet, manoeuvre: LaneChange) -> Change:
        sheet.require_armed("lcc_active")
        request = find_request(sheet, manoeuvre)
        return Change(sheet, manoeuvre, self._side(sheet, request), request)

    def _side(self, sheet: Sheet, request: float) -> Side:
        return indicated_side(sheet, request) or side_moved_to(sheet)

    def check_case(self, sheet: Sheet, run: Change) -> None:
        check_speed_at(sheet, "speed", run.manoeuvre.speed_kmh)
        check_speed_at(sheet, "speed", run.manoeuvre.speed_kmh, moment=run.request)
        seen = sheet.has("tv1_x") and sheet.has("tv1_y")
        if seen and not run.manoeuvre.blocked and _in_blind_spot(sheet, run):
            raise InvalidRun("a car is in the blind spot when the driver asks")

    def hazard(self, sheet: Sheet, run: Change) -> Hazard:
        run.require_steady_start()
        return Hazard(run.request, run.arrival() or sheet.trace.end, ("steer_request",))

    def assess(self, sheet: Sheet, run: Change) -> None:
        if (arrival := run.arrival()) is None:
            run.require_over()
            sheet.fail("not all wheels reach the next lane")
        else:
            self.judge_change(sheet, run, arrival)

    def judge_change(self, sheet: Sheet, change: Change, arrival: float) -> None:
        change.measure_arrival()
        end, off = change.settled(arrival), switched_off(sheet, "lcc_active") or math.inf
        # A pause on the way across two lanes is no end. Later on, the driver may have moved.
        if place := change.strays(arrival, max(min(end + sheet.settings[HOLD_TIME], off), end)):
            sheet.fail(f"the lane change ends {place}")
            return
        if place := change.strays(arrival, sheet.trace.end):
            sheet.attend(f"the recording ends with the car {place}")
        if off < arrival:  # some systems pause lane centring for the change, so it proves nothing
            sheet.attend(
                f"lcc_active falls at {sheet.since_start(off)}: the driver may have steered"
            )
        change.require_own_move(arrival)
        award(sheet, self.safety)
        change.judge_comfort(end, self.comfort)


@dataclass(frozen=True)
class MindsBlindSpot(ChangesLane):
    """Holding the lane and warning earns in full, as may getting clear and then changing."""

    warned: float  # for a change that is not held back, but warned of audibly or haptically

    def __str__(self) -> str:
        cleared = f"gets clear, {super().__str__()}"
        return f"holds and warns in full; or changes and warns {self.warned:g}; or {cleared}"

    def needs(self, manoeuvre: LaneChange) -> tuple[tuple[str, ...], ...]:
        return (*super().needs(manoeuvre), (WARNING, *ALERTS))

    def _side(self, sheet: Sheet, request: float) -> Side:
        y = sheet.covering("tv1_y", request, request).at(request)
        return indicated_side(sheet, request) or (Side.LEFT if y > 0 else Side.RIGHT)

    def check_case(self, sheet: Sheet, run: Change) -> None:
        super().check_case(sheet, run)
        # A target that changes its speed has cleared the way itself.
        limit = speed_limit(sheet, "tv1_speed", run.manoeuvre.speed_kmh)
        sheet.holds(limit, run.request, run.line or run.request + sheet.settings[HOLD_TIME])

    def hazard(self, sheet: Sheet, run: Change) -> Hazard:
        run.require_steady_start()
        if not _in_blind_spot(sheet, run):
            raise NoHazard("no car is in the blind spot on that side when the driver asks")
        outputs: tuple[str, ...] = (WARNING, *ALERTS)
        if run.line is None and sheet.settings[SILENT_HOLD]:
            outputs = ()  # holding back shows on no output
        elif run.line is not None and _is_clear(sheet, _target(sheet), run.line):
            outputs = ("steer_request",)
        return Hazard(run.request, sheet.trace.end, outputs)

    def assess(self, sheet: Sheet, run: Change) -> None:
        request, target = run.request, _target(sheet)
        if run.line is None:
            run.require_over()
            measure_dtle(sheet, run.dtle.within(request, run.dtle.end))
            _judge_holding(sheet, run)
            return
        target.require(request, sheet.trace.end, "y", "yaw")
        contact = contact_moment(target.clearance())
        if contact is not None or not _is_clear(sheet, target, run.line):
            measure_dtle(sheet, run.dtle)
            sheet.fail("the car moves into the occupied lane")
        elif (arrival := run.arrival()) is None:
            run.require_over()
            sheet.fail("the car gets clear, but not all wheels reach the next lane")
        else:
            self.judge_change(sheet, run, arrival)
        if sheet.failures and sheet.partial_points < self.warned:
            until = contact or run.arrival() or sheet.trace.end
            self._credit_warning(sheet, read_notice(sheet, (WARNING,), Interval(request, until)))

    def _credit_warning(self, sheet: Sheet, notice: Notice) -> None:
        if warning := notice.first(FELT):
            sheet.events["warning"] = warning.start
            sheet.partial_points = self.warned
            sheet.fail("it warns, but does not hold its lane")
        else:
            notice.fail(sheet, FELT, "there is no audible or haptic warning")


def _target(sheet: Sheet) -> TargetTrack:
    return TargetTrack(sheet, "tv1", Dummy.CAR)


def _is_clear(sheet: Sheet, target: TargetTrack, moment: float, least: float = 0.0) -> bool:
    behind = -sheet.body().length - target.front.at(moment)
    return behind >= max(sheet.settings[CLEAR_BEHIND], least) or target.rear.at(moment) >= 0


def _in_blind_spot(sheet: Sheet, change: Change) -> bool:
    """At the request, on the side that the driver asks for."""
    target, y = _target(sheet), sheet.channel("tv1_y").at(change.request)
    gap = change.side.sign * y - (sheet.body().width + target.footprint.width) / 2
    return 0 < gap <= BLIND_SPOT_WIDTH and not _is_clear(
        sheet, target, change.request, LINE_B.distance
    )


def _judge_holding(sheet: Sheet, change: Change) -> None:
    due = change.request + sheet.settings[HOLD_TIME]
    notice = read_notice(sheet, (WARNING,), Interval(change.request, due))
    # Any modality will do, so where the lamp was not recorded the flag stands for it.
    warning = notice.first(MODALITIES) or (None if "visual" in notice.recorded else notice.flag)
    other = f"dtle_{change.side.opposite}"
    if sheet.has(other) and (thrown := sheet.channel(other).falls_to(0.0, change.request)):
        sheet.attend(f"the car crosses the opposite line at {sheet.since_start(thrown)}")
    change.note_pulling()
    if (off := switched_off(sheet, "lcc_active")) is not None and off < due:
        sheet.attend(f"lcc_active falls at {sheet.since_start(off)}: the driver may have steered")
    if warning is None:
        award(sheet, sheet.settings[SILENT_HOLD])
        notice.fail(sheet, MODALITIES, "the car holds its lane, but gives no warning")
    else:
        sheet.events["warning"] = warning.start
