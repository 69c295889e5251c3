"""The lane departure warning (4.3.2): by two means, or by one that shows the side (3.5.3.1)."""

from dataclasses import dataclass, replace

from evaluation.alerts import (
    MODALITIES,
    Interval,
    false_alarm,
    flag_intervals,
    ldw_flags,
    note_both_sides,
    perceived,
    require_working,
)
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.clauses import BREAKS, DECLARED
from evaluation.evidence import EvidenceRule, Hazard, answers
from evaluation.manoeuvres.drift import Drift, Function
from evaluation.results import Limit, RunResult, Verdict
from evaluation.rules.departure import departure_parts
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances, require_armed
from evaluation.rules.elks.blame import fail_clause, rely_on
from evaluation.rules.elks.interventions import LAMP, require_speed, steering_intervals
from evaluation.rules.lane_warning import LDW_MODALITIES
from evaluation.rules.moves import LDW_CHANNELS, STEERING
from evaluation.rules.warned_drift import WarnedDrift
from evaluation.settings import Declaration, Settings
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span

MEANS = "3.5.3.1"
WARNING_TEST = "4.3.2.2"  # it asks for the warning of 3.5.3.1, so it stands or falls with that
SPATIAL_WARNING = Declaration(
    "spatial_warning",
    "The acoustic or haptic warning shows the side to which the car drifts",
    MEANS,
    required=False,
)
DECLARED_MEANS = replace(LDW_MODALITIES, clause=MEANS)


@dataclass(frozen=True)
class Warned:
    drift: Drift
    warned: WarnedDrift
    interventions: list[Interval]  # of this drift
    means: dict[str, Interval]  # the first signal of each means that was given
    recorded: frozenset[str]  # the means that the recording would show


@dataclass(frozen=True)
class WarnsByTwoMeans(EvidenceRule[Drift, Warned]):
    """The warning is whole before the tyre is `overshoot` metres past the line's inner edge."""

    overshoot: float
    tolerances: Tolerances

    def __str__(self) -> str:
        return f"DTLE at the warning ≥ {-self.overshoot:g} m; two means, or one that shows the side"

    def needs(self, manoeuvre: Drift) -> tuple[tuple[str, ...], ...]:
        return (LDW_CHANNELS,)

    def watch(self, manoeuvre: Drift) -> tuple[Limit, ...]:
        return (Limit(f"dtle_{manoeuvre.side}", "m", low=-self.overshoot),)

    def headline(self, settings: Settings) -> Limit:
        return Limit("warning_dtle", "m", low=-self.overshoot)

    def manoeuvres(self, sheet: Sheet, manoeuvre: Drift) -> list[Span]:
        return departure_parts(sheet, Function.ELK, manoeuvre.side, manoeuvre.rate)

    def observe(self, sheet: Sheet, manoeuvre: Drift) -> Warned:
        name, flags = f"dtle_{manoeuvre.side}", (*LDW_CHANNELS, *STEERING, LAMP)
        limits = {"warning_dtle": -self.overshoot}
        sheet.charts.append(Chart("dtle", "m", {name: sheet.channel(name)}, limits, {}, flags))
        require_armed(sheet, manoeuvre)
        warned = WarnedDrift(sheet, manoeuvre, manoeuvre.side, -self.overshoot)

        def own(parts: list[Interval] | None) -> list[Interval]:
            return [p for p in parts or () if warned.earliest <= p.start <= warned.departure.turned]

        steering = own(steering_intervals(sheet, warned.until))
        if sheet.has("steer_request"):  # a flag alone is not felt
            steering = [p for p in steering if answers(sheet, "steer_request", p.start - 1, p.end)]
        given = {kind: list(parts) for kind, parts in warned.alerts.items()}
        if steering:  # 3.5.3.1.2
            for kind, parts in perceived(sheet, steering, warned.until).items():
                given[kind] += own(parts)
            given["haptic"] = given.get("haptic", []) + steering
            if lamps := own(flag_intervals(sheet, [LAMP], warned.until)):
                given["visual"] = given.get("visual", []) + lamps
        means = {kind: min(parts, key=lambda p: p.start) for kind, parts in given.items() if parts}
        return Warned(manoeuvre, warned, steering, means, frozenset(warned.alerts))

    def check_case(self, sheet: Sheet, run: Warned) -> None:
        require_speed(sheet)
        departure = run.warned.departure
        end = departure.end_of_approach(run.warned.onset)
        check_tolerances(sheet, run.drift, self.tolerances, departure, end)

    def hazard(self, sheet: Sheet, run: Warned) -> Hazard:
        warned = run.warned
        warned.departure.require_unintended()
        steered = (*STEERING, "steer_request") if run.interventions else ()
        outputs = (*ldw_flags(sheet, run.drift.side), *ALERTS, *steered)
        return Hazard(warned.earliest, warned.until, outputs)

    def assess(self, sheet: Sheet, run: Warned) -> None:
        warned, side = run.warned, run.drift.side
        if warned.already_on:  # after repeated interventions, a sound has to last that long
            raise InvalidRun("the warning is already on when the run starts")
        if (alarm := warned.false_alarm()) is not None and false_alarm(sheet, alarm):
            return
        if (whole := self._whole_warning(sheet, run)) is None:
            self._fail_unwarned(sheet, run)
            return
        note_both_sides(sheet, "ldw", side, whole)
        sheet.events["warning"] = whole.start
        dtle, rate = warned.departure.dtle, warned.departure.course.rate
        sheet.covering(f"dtle_{side}", whole.start, whole.start)
        warned.require_live(whole.start)
        doubt = whole.uncertainty + dtle.time_accuracy + sheet.trace.lateness
        uncertainty = dtle.accuracy + abs(rate.at(whole.start)) * doubt
        # A car that has been past the limit and is steered back was not warned in time.
        value = dtle.at(whole.start)
        if warned.too_late is not None and whole.start > warned.until:
            value = min(value, dtle.within(warned.earliest, whole.start).values.min())
        sheet.check(self.headline(sheet.settings), value, uncertainty)

    def _whole_warning(self, sheet: Sheet, run: Warned) -> Interval | None:
        """The signal with which the warning meets 3.5.3.1. What was seen goes before the rest."""
        declared, until = sheet.settings.declared, run.warned.until
        seen = sorted(run.means.values(), key=lambda part: part.start)
        second = seen[1] if len(seen) > 1 else None
        if second and second.start <= until:
            return second
        felt = [part for kind, part in run.means.items() if kind != "visual"]
        first_felt = min(felt, key=lambda part: part.start, default=None)
        spatial, stated = declared.get(SPATIAL_WARNING.name), declared.get(DECLARED_MEANS.name)
        unseen = set(stated if isinstance(stated, tuple) else MODALITIES) - run.recorded
        # A means that is not recorded is taken to start with the warning's flag or first alert.
        onset = run.warned.warning or next(iter(run.warned.flag or ()), None)
        assumed = dict.fromkeys(unseen, onset) | run.means if onset else run.means
        starts = sorted(assumed.values(), key=lambda part: part.start)
        ways = (
            (first_felt, spatial, SPATIAL_WARNING),
            (starts[1] if len(starts) > 1 else None, stated, DECLARED_MEANS),
            (onset if stated and unseen - {"visual"} else None, spatial, SPATIAL_WARNING),
        )
        for signal, said, declaration in sorted(ways, key=lambda way: way[1] is None):
            if signal and said is not False and (signal.start <= until or not second):
                note = f"the warning's means rest on {declaration.name}"
                rely_on(sheet, MEANS, declaration, note)
                sheet.facts[DECLARED + WARNING_TEST] = True
                return signal
        return second

    def _fail_unwarned(self, sheet: Sheet, run: Warned) -> None:
        warned = run.warned
        if warned.too_late is None:
            raise InvalidRun("the car is not far enough over the line for the warning to be due")
        if warned.masked:
            raise InvalidRun(
                f"alert_{warned.masked[0]} also pulses without the LDW flag, so it shows no warning"
            )
        if run.means or warned.flag or warned.flag is None:
            require_working(sheet, sorted(run.recorded - run.means.keys()))
        if run.means or warned.flag:
            was = f"{next(iter(run.means))} only" if run.means else "flagged but not given"
            fail_clause(sheet, MEANS, f"the warning is {was}; it needs a second means")
            sheet.facts[BREAKS + WARNING_TEST] = True
        elif flag_intervals(sheet, [f"ldw_{run.drift.side.opposite}"], warned.until):
            sides = run.drift.side.opposite, run.drift.side
            sheet.fail(
                "the warning is on the {} only, and the car departs to the {}".format(*sides)
            )
        else:
            sheet.fail("no warning")


def with_declared_means(passed: RunResult, settings: Settings) -> RunResult:
    """For a run of which only the DTLE at the warning is known."""
    stated = settings.declared.get(DECLARED_MEANS.name)
    spatial = settings.declared.get(SPATIAL_WARNING.name)
    if not isinstance(stated, tuple):
        return replace(passed, awaiting=(DECLARED_MEANS.name,))
    two, felt = len(set(stated)) > 1, bool(set(stated) - {"visual"})
    if two or (felt and spatial):
        return replace(passed, facts={DECLARED + each: True for each in (MEANS, WARNING_TEST)})
    if felt and spatial is None:
        return replace(passed, awaiting=(SPATIAL_WARNING.name,))
    reason = f"the declared warning is {' and '.join(stated) or 'nothing'} only"
    facts = {BREAKS + each: True for each in (MEANS, WARNING_TEST)}
    return replace(passed, verdict=Verdict.FAIL, reason=reason, facts=facts)
