"""Euro NCAP's ELK against an oncoming or an overtaking target: the two must keep apart."""

from dataclasses import dataclass, replace

from evaluation.evidence import EvidenceRule, Hazard, answers
from evaluation.manoeuvres.lane_departure import DriftAtTarget, Oncoming, is_intended
from evaluation.results import ROUNDING, Limit
from evaluation.rules.drift_tolerances import ACCURACY, Tolerances, check_tolerances, require_armed
from evaluation.rules.encounter import Encounter
from evaluation.rules.moves import STEERING
from evaluation.rules.overtaking import passes
from evaluation.rules.run_up import check_indicator, require_quiet_run_up
from evaluation.rules.target import MIN_CLEARANCE, SPEED_DOUBT, judge_contact
from evaluation.settings import Kind, Setting, Settings
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span
from evaluation.units import KMH

AIM_TOLERANCE = Setting(
    "aim_tolerance",
    0.1,
    Kind.ASSUMED,
    "How far the drift may be ahead of or behind its target's timing, measured sideways",
    "m",
    0,
    1,
)
DISTANCE_TOLERANCE = 0.2  # m, of an overtaking target's place along the road (4.3.2)
#: A laboratory may steer clear once there is no intervention at this TTC, s. That fails (4.3.2).
LATEST_TTC = 0.8


@dataclass(frozen=True)
class AvoidsTarget(EvidenceRule[DriftAtTarget, Encounter]):
    """The target stays more than `separation` away. Its path holds within `offset_tolerance`."""

    separation: float | Setting[float]
    offset_tolerance: float
    tolerances: Tolerances

    def __str__(self) -> str:
        least = Settings().number(self.separation)
        return f"more than {least:g} m from the target" if least else "no contact with the target"

    def needs(self, manoeuvre: DriftAtTarget) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",),)

    def watch(self, manoeuvre: DriftAtTarget) -> tuple[Limit, ...]:
        return (Limit(f"dtle_{manoeuvre.side}", "m"), Limit("tv1_x", "m"))

    def headline(self, settings: Settings) -> Limit:
        least = settings.number(self.separation)
        return replace(MIN_CLEARANCE, low=least + 2 * ROUNDING) if least else MIN_CLEARANCE

    def manoeuvres(self, sheet: Sheet, manoeuvre: DriftAtTarget) -> list[Span]:
        return passes(sheet, oncoming=isinstance(manoeuvre, Oncoming))

    def observe(self, sheet: Sheet, manoeuvre: DriftAtTarget) -> Encounter:
        require_armed(sheet, manoeuvre)
        return Encounter(sheet, manoeuvre)

    def check_case(self, sheet: Sheet, run: Encounter) -> None:
        drift, departure, clause = run.drift, run.departure, self.tolerances.clause
        end = departure.end_of_approach()
        check_tolerances(sheet, drift, self.tolerances, departure, end)
        if is_intended(drift):
            check_indicator(sheet, drift, departure, end)
        self._check_speeds(sheet, run, end)
        if found := run.offset():  # a target that swerves has avoided the contact itself
            limit = _around("target_offset", "m", drift.offset, self.offset_tolerance)
            sheet.tolerance(limit, found[0], clause, ACCURACY + 3 * found[1])
        sheet.tolerance(self._aim(sheet, run, end), run.planned_impact(end)[1], clause)

    def _check_speeds(self, sheet: Sheet, run: Encounter, end: float) -> None:
        settings, clause = sheet.settings, self.tolerances.clause
        own, other = run.drift.speed(settings), run.drift.target_speed(settings)
        room = settings.number(self.tolerances.speed_kmh) * KMH
        sheet.holds(_around("tv1_speed", "m/s", other, room), run.start, run.end, clause)
        nominal, room = (other + own, 2 * room) if run.oncoming else (other - own, room)
        limit, closing = _around("closing_speed", "m/s", nominal, room), run.closing_speed(end)
        sheet.tolerance(limit, closing, clause, 2 * SPEED_DOUBT)
        if closing <= 0:
            raise InvalidRun("the target does not come nearer")

    def _aim(self, sheet: Sheet, run: Encounter, end: float) -> Limit:
        drift, settings, body = run.drift, sheet.settings, sheet.body()
        sideways = settings[AIM_TOLERANCE]
        if isinstance(drift, Oncoming):
            return _around("planned_overlap", "m", drift.overlap(settings, body.width), sideways)
        room = DISTANCE_TOLERANCE + sideways / drift.rate * run.closing_speed(end)
        return _around(
            "planned_impact", "m", settings.number(drift.impact) / 100 * body.length, room
        )

    def hazard(self, sheet: Sheet, run: Encounter) -> Hazard:
        if not is_intended(run.drift):
            run.departure.require_unintended()
        if run.contact is None and not self._on_collision_course(sheet, run):
            raise InvalidRun("without the ECU the car would not have met the target")
        return run.departure.steering_hazard()

    def _on_collision_course(self, sheet: Sheet, run: Encounter) -> bool:
        """The tolerances of the aim and of the target's path can add up to a miss."""
        found, drift, end = run.offset(), run.drift, run.departure.end_of_approach()
        if found is None or (closing := run.closing_speed(end)) <= 0:
            return True  # the target never came near, so the run cannot pass
        further = float(found[0].values.mean()) - drift.offset
        place = run.planned_impact(end)[1]
        if run.oncoming:
            return place - further > -sheet.settings.number(self.separation)
        rear = place + further / drift.rate * closing - run.target.footprint.length
        return rear < sheet.body().length

    def assess(self, sheet: Sheet, run: Encounter) -> None:
        least = self.headline(sheet.settings)
        judge_contact(sheet, run.distance, run.drift.rate, STEERING, least)
        if sheet.failures:
            return
        if _given_up(sheet, run):
            sheet.fail(f"no intervention by TTC {LATEST_TTC:g} s")
            return
        if run.passed is None:
            raise InvalidRun("the recording ends before the target has passed")
        run.departure.require_own_turn()
        require_quiet_run_up(sheet, run.drift, run.departure)
        run.departure.note_conduct()


def _around(name: str, unit: str, nominal: float, room: float) -> Limit:
    return Limit(name, unit, nominal - room, nominal + room)


def _given_up(sheet: Sheet, run: Encounter) -> bool:
    """Whether the ECU kept quiet until the driver had to steer clear."""
    departure, hazard = run.departure, run.departure.steering_hazard()
    recorded = [name for name in hazard.outputs if sheet.has(name)]
    if not recorded or any(answers(sheet, name, hazard.start, hazard.end) for name in recorded):
        return False
    rate, back = departure.course.rate, departure.moves[0].back
    latest = run.planned_impact(departure.end_of_approach())[0] - LATEST_TTC
    return (back or run.passed) is not None and rate.at(latest) > run.drift.rate / 2
