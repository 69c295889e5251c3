"""ELK against an overtaking car: the two must not touch."""

from dataclasses import dataclass, field

import numpy as np

from evaluation.evidence import EvidenceRule, Hazard
from evaluation.filters import slope
from evaluation.manoeuvres.overtake import OVERTAKER_OFFSET, DriftAtOvertaker
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.departure import find_departure, steering_outputs
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances
from evaluation.rules.overtaking import check_speed, passes
from evaluation.rules.target import MIN_CLEARANCE, TargetTrack, contact_moment, judge_contact
from evaluation.settings import Kind, Setting, Settings
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span

OFFSET_TOLERANCE = Setting(
    "overtaker_offset_tolerance",
    0.75,
    Kind.ASSUMED,
    "Tolerance of the overtaking car's distance from the line",
    "m",
    0,
    3,
)
#: Once the ego is in the target's path, the target must reach it within this time, s.
LONGEST_TO_CONTACT = 3.0


class ContactRun:
    """The ego's drift, and the target's way until it touches the ego or has passed it."""

    def __init__(self, sheet: Sheet, drift: DriftAtOvertaker) -> None:
        self.drift = drift
        self.target = target = TargetTrack(sheet, "tv1", Dummy.CAR)
        self.distance = target.clearance()
        self.side = sheet.side = target.side()
        if target.front.values[0] > 0:
            raise InvalidRun("the recording starts after the target has overtaken")
        self.contact, self.passed = contact_moment(self.distance), target.rear.rises_to(0.0)
        self.end = min(
            (t for t in (self.contact, self.passed) if t is not None), default=target.x.end
        )
        target.require(sheet.trace.start, self.end, "y", "yaw")
        self.departure = None
        if f"dtle_{self.side}" in sheet.trace:
            self.departure = find_departure(sheet, drift.function, self.side, drift.rate)


@dataclass(frozen=True)
class AvoidsOvertaker(EvidenceRule[DriftAtOvertaker, ContactRun]):
    tolerances: Tolerances = field(default_factory=Tolerances)

    def __str__(self) -> str:
        return "no contact with the overtaking car"

    def needs(self, manoeuvre: DriftAtOvertaker) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",),)

    def watch(self, manoeuvre: DriftAtOvertaker) -> tuple[Limit, ...]:
        return (Limit(f"dtle_{manoeuvre.side}", "m"), Limit("tv1_x", "m"))

    def headline(self, settings: Settings) -> Limit:
        return MIN_CLEARANCE

    def manoeuvres(self, sheet: Sheet, manoeuvre: DriftAtOvertaker) -> list[Span]:
        return passes(sheet)

    def observe(self, sheet: Sheet, manoeuvre: DriftAtOvertaker) -> ContactRun:
        sheet.require_armed("lss_ready")
        return ContactRun(sheet, manoeuvre)

    def check_case(self, sheet: Sheet, run: ContactRun) -> None:
        drift, departure, start = run.drift, run.departure, sheet.trace.start
        if departure:
            check_tolerances(sheet, drift, self.tolerances, departure, departure.end_of_approach())
            start = max(start, departure.steer - 2)
            _check_offset(sheet, run, departure.steer)
        else:  # without T_steer, only the start is known to lie in the approach
            sheet.not_checked += ["departure_rate", "path_error", "yaw_rate", "steering_rate"]
            sheet.not_checked.append("target_offset")
            check_speed(sheet, "speed", drift.speed(sheet.settings), start, min(run.end, start + 1))
        check_speed(sheet, "tv1_speed", drift.target_speed(sheet.settings), start, run.end)

    def hazard(self, sheet: Sheet, run: ContactRun) -> Hazard:
        if run.departure:
            hazard, moment = run.departure.steering_hazard(), run.departure.end_of_approach()
            rate = run.drift.rate
        else:
            y = sheet.channel("tv1_y").within(sheet.trace.start, run.end)
            closing = slope(y.with_values(-abs(y.values)), 1.0)
            moment, rate = float(closing.time[closing.values.argmax()]), float(closing.values.max())
            start = closing.rises_to(rate / 4) or closing.start
            outputs = steering_outputs(sheet, run.drift.function)
            hazard = Hazard(start, run.end, outputs, start - 2)
        if run.contact is None and not _would_touch(sheet, run, moment, rate):
            raise InvalidRun("without the ECU the car would not have met the target")
        return hazard

    def assess(self, sheet: Sheet, run: ContactRun) -> None:
        if judge_contact(sheet, run.distance, run.drift.rate, ("elk",)):
            return
        if run.passed is None:
            raise InvalidRun("the recording ends before the target has passed")
        if run.departure:
            run.departure.require_own_turn()
            run.departure.note_conduct()


def _check_offset(sheet: Sheet, run: ContactRun, steer: float) -> None:
    """The target keeps its lane: one that swerves has avoided the contact itself."""
    y = sheet.channel("tv1_y").within(min(steer, run.end), run.end)
    beyond = run.side.sign * y.values - sheet.channel(f"dtle_{run.side}").on(y).values
    if run.target.has("yaw"):  # the ego's axes turn with it
        beyond -= run.side.sign * (
            run.target.x.on(y).values * np.tan(run.target.yaw().on(y).values)
        )
    nominal, room = sheet.settings[OVERTAKER_OFFSET], sheet.settings[OFFSET_TOLERANCE]
    limit = Limit("target_offset", "m", nominal - room, nominal + room)
    sheet.tolerance(limit, y.with_values(beyond - sheet.body().width / 2))


def _would_touch(sheet: Sheet, run: ContactRun, moment: float, rate: float) -> bool:
    """Whether the two would have met, had both gone on as they were at `moment`."""
    target, body, drift = run.target, sheet.body(), run.drift
    beside = abs(sheet.channel("tv1_y").at(moment)) - (body.width + target.footprint.width) / 2
    if not rate >= drift.rate / 2:
        return False
    closing = float(np.median(target.relative_speed().within(moment - 1, moment).values))
    gone = closing * max(beside, 0.0) / rate
    passed = target.rear.at(moment) + gone > 0
    return (
        not passed and target.front.at(moment) + gone + closing * LONGEST_TO_CONTACT > -body.length
    )
