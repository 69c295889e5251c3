"""ELK against an overtaking car: the two must not touch."""

from dataclasses import dataclass, field

from evaluation.geometry import Side
from evaluation.manoeuvres.overtake import DriftAtOvertaker
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Rule
from evaluation.results import Limit
from evaluation.rules.departure import find_departure
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances
from evaluation.rules.overtaking import check_speed
from evaluation.rules.target import MIN_CLEARANCE, TargetTrack, contact_moment, judge_contact
from evaluation.settings import Settings
from evaluation.sheet import InvalidRun, Sheet


@dataclass(frozen=True)
class AvoidsOvertaker(Rule[DriftAtOvertaker]):
    tolerances: Tolerances = field(default_factory=Tolerances)

    def __str__(self) -> str:
        return "no contact with the overtaking car"

    def needs(self, manoeuvre: DriftAtOvertaker) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",),)

    def watch(self, manoeuvre: DriftAtOvertaker) -> tuple[Limit, ...]:
        return (Limit(f"dtle_{manoeuvre.side}", "m"), Limit("tv1_x", "m"))

    def headline(self, settings: Settings) -> Limit:
        return MIN_CLEARANCE

    def judge(self, sheet: Sheet, manoeuvre: DriftAtOvertaker) -> None:
        sheet.require_armed("lss_ready")
        target = TargetTrack(sheet, "tv1", Dummy.CAR)
        distance, sheet.side = target.clearance(), target.side()
        if target.front.values[0] > 0:
            raise InvalidRun("the recording starts after the target has overtaken")
        contact, passed = contact_moment(distance), target.rear.rises_to(0.0)
        end = min((t for t in (contact, passed) if t is not None), default=target.x.end)
        target.require(sheet.trace.start, end, "y", "yaw")
        _check_approach(sheet, manoeuvre, self.tolerances, sheet.side, end)
        if not judge_contact(sheet, distance, manoeuvre.rate, ("elk",)) and passed is None:
            raise InvalidRun("the recording ends before the target has passed")


def _check_approach(
    sheet: Sheet, drift: DriftAtOvertaker, allowed: Tolerances, side: Side, end: float
) -> None:
    start = sheet.trace.start
    if sheet.can_check("departure_rate", f"dtle_{side}"):
        check_tolerances(sheet, drift, allowed, find_departure(sheet, side, drift.rate))
        end = sheet.events["steer"]
    else:  # without T_steer, only the start is known to lie in the approach
        sheet.not_checked += ["path_error", "yaw_rate", "steering_rate"]
        end = min(end, start + 1.0)
        check_speed(sheet, "speed", drift.speed(sheet.settings), start, end)
    check_speed(sheet, "tv1_speed", drift.target_speed(sheet.settings), max(start, end - 2), end)
