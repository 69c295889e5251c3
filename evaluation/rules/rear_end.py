"""The colour of a rear-end cell, by the relative impact speed (Frontal Collisions 5.2)."""

import math
from dataclasses import dataclass

from evaluation.alerts import false_alarm, require_working
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.grids import Colour
from evaluation.manoeuvres.rear_end import RearEnd
from evaluation.results import ROUNDING, Limit
from evaluation.rules.rear_end_braking import (
    require_braked_by_system,
    require_braking_delivered,
    require_no_early_braking,
)
from evaluation.rules.rear_end_case import check_boundary_conditions
from evaluation.rules.rear_end_run import RearEndRun, require_outcome
from evaluation.rules.rear_end_signals import (
    require_no_hidden_push,
    require_room_to_stop,
    require_steady_signals,
)
from evaluation.rules.target_ahead import approaches
from evaluation.settings import Settings
from evaluation.sheet import Sheet
from evaluation.trace import Span
from evaluation.units import KMH

IMPACT_SPEED = Limit("impact_speed", "m/s", high=0.0)
LEAST_GAP = Limit("least_gap", "m", low=0.0)
#: An ego that loses less has not been helped, m/s. At 30 km/h behind a target at 20 km/h, the
#: tolerances alone would otherwise decide between red and brown.
LEAST_HELP = 1 * KMH
EARLY_TTC = 3.0  # s, before which no emergency calls for braking
FLAGS = ("fcw", "alert_audible", "aeb", "brake_pressed")


@dataclass(frozen=True)
class AvoidsImpact(EvidenceRule[RearEnd, RearEndRun]):
    """No contact is green. A contact has the first colour whose bound in km/h it stays under."""

    bands: tuple[tuple[Colour, float], ...]

    def __str__(self) -> str:
        bands = (f"{colour} under {kmh:g} km/h" for colour, kmh in self.bands)
        return "; ".join(("green with no contact", *bands))

    def colour_of(self, value: float) -> Colour:
        """Of a contact at this speed. A bound belongs to the worse band."""
        under = (colour for colour, kmh in self.bands if value < kmh * KMH - ROUNDING)
        return next(under, Colour.RED)

    def needs(self, manoeuvre: RearEnd) -> tuple[tuple[str, ...], ...]:
        return (("accel_request",), *([("fcw", "alert_audible")] if manoeuvre.fcw else []))

    def watch(self, manoeuvre: RearEnd) -> tuple[Limit, ...]:
        return (Limit("speed", "m/s"), Limit("accel_x", "m/s^2"))

    def headline(self, settings: Settings) -> Limit:
        return IMPACT_SPEED

    def manoeuvres(self, sheet: Sheet, manoeuvre: RearEnd) -> list[Span]:
        return approaches(sheet, "tv1")

    def observe(self, sheet: Sheet, manoeuvre: RearEnd) -> RearEndRun:
        run = RearEndRun(sheet, manoeuvre)
        target = run.target
        moments = {"t0": run.t0, "target_brakes": run.target_brakes, "t_fcw": run.warned}
        moments |= {"test_end": run.ended, "contact": run.contact}
        sheet.events |= {name: moment for name, moment in moments.items() if moment < math.inf}
        sheet.charts += [
            Chart("speed", "m/s", {"speed": target.ego, "tv1_speed": target.speed}, flags=FLAGS),
            Chart("gap", "m", {"gap": target.gap}, {LEAST_GAP.name: 0.0}),
        ]
        return run

    def check_case(self, sheet: Sheet, run: RearEndRun) -> None:
        require_no_early_braking(sheet, run)  # which would put the speed out of its tolerance
        run.require_hazard()
        check_boundary_conditions(sheet, run)

    def hazard(self, sheet: Sheet, run: RearEndRun) -> Hazard:
        run.require_hazard()
        # A warning is an answer where the robot brakes on it. Else AEB has acted alone.
        warnings = ("fcw", "alert_audible") if run.robot and run.warned < math.inf else ()
        return Hazard(run.hazard, run.outcome, ("aeb", "accel_request", *warnings))

    def assess(self, sheet: Sheet, run: RearEndRun) -> None:
        target = run.target
        require_steady_signals(sheet, run)
        if not run.hit:
            require_outcome(sheet, run)
            require_room_to_stop(sheet, run)
        speed, doubt = target.impact_speed(run.contact) if run.hit else (0.0, 0.0)
        impact = sheet.measure(IMPACT_SPEED, speed, doubt)
        if not run.hit:
            until = run.outcome if target.reached else target.gap.end
            nearest = target.gap.within(run.t0, until).values.min()
            sheet.measure(LEAST_GAP, nearest, target.doubt_of_gap())
            require_no_hidden_push(sheet, run, float(nearest))
        _measure_timing(sheet, run)
        if not _warning_counts(sheet, run):
            return
        if run.hit:
            require_braking_delivered(sheet, run)
            self._grade(sheet, run, impact.value, impact.uncertainty)
        if sheet.earns:
            require_braked_by_system(sheet, run)

    def _grade(self, sheet: Sheet, run: RearEndRun, speed: float, doubt: float) -> None:
        helped = run.lost >= LEAST_HELP
        colour = self.colour_of(speed) if helped else Colour.RED
        sheet.grade(colour, f"{colour}: contact at {speed / KMH:.1f} km/h")
        if not helped:
            sheet.fail("the ego does not slow down")
        elif self.colour_of(speed - doubt) is not self.colour_of(speed + doubt):
            sheet.attend("the impact speed is nearer to another colour than its uncertainty")
        if run.ended < run.contact:
            sheet.fail(f"the ego had stopped closing at {sheet.since_start(run.ended)}")


def _measure_timing(sheet: Sheet, run: RearEndRun) -> None:
    target, t_aeb = run.target, run.t_aeb()
    if run.robot and run.braked == math.inf:  # that braking is the robot's
        t_aeb = math.inf
    if t_aeb < math.inf:
        sheet.events["t_aeb"] = t_aeb
    for name, moment in (("fcw_ttc", run.warned), ("aeb_ttc", t_aeb)):
        if moment < math.inf and (ttc := target.ttc(moment)) < math.inf:
            sheet.measure(Limit(name, "s"), ttc)
    steady_target = run.braked < math.inf and not run.case.braking
    if steady_target and EARLY_TTC < (ttc := target.ttc(run.braked)) < math.inf:
        sheet.attend(f"the ECU brakes at a TTC of {ttc:.1f} s, long before an emergency")


def _warning_counts(sheet: Sheet, run: RearEndRun) -> bool:
    """Where the robot brakes on the warning's word, a false or a silent one makes the cell red."""
    early = [part.start for part in (*run.fcw, *run.warnings) if part.start < run.hazard]
    if early and not run.robot:
        sheet.attend(f"a false alarm at {sheet.since_start(min(early))}, before the hazard")
    elif early and false_alarm(sheet, min(early)):
        return False
    elif run.robot and run.warned == math.inf and run.first(run.fcw) < run.outcome - 0.5:
        require_working(sheet, ["audible"])
        sheet.fail("the warning is not audible")
        return False
    return True
