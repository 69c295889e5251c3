"""LDW: where the tyre is when the driver is warned, and how they are warned."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from evaluation.alerts import (
    MODALITIES,
    Interval,
    fail_already_on,
    false_alarm,
    flag_intervals,
    ldw_flags,
    note_both_sides,
    perceived,
    require_working,
)
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import CurveDrift, Drift, Function
from evaluation.results import Limit, ProtocolResult
from evaluation.rules.curve_departure import check_curve, curve_parts, outer_side, require_drifting
from evaluation.rules.departure import FAR_FROM_LINE, Departure, departure_parts
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances
from evaluation.rules.moves import LDW_CHANNELS, STEERING
from evaluation.rules.warned_drift import WarnedDrift
from evaluation.rulings import PULSE_GAP, WRONG_SIDE_FAILS
from evaluation.settings import Declaration, Kind, Setting, Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Span

LDW_MODALITIES = Declaration(
    "ldw_modalities",
    "How LDW warns, for modalities that are not recorded",
    "B.1.1",
    choices=MODALITIES,
    required=False,
)
LATE_MODALITY_FAILS = Setting(
    "late_modality_fails",
    True,
    Kind.RULING,
    "A modality that LDW must have fails the run if it starts after the limit",
)
#: The fact that a run leaves for the protocol: whether its warning had the right modalities.
MODALITY_MET = "modality_met"

#: What a warning must include: at least one modality of each group.
Modalities = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class WarnsWithin(EvidenceRule[Drift | CurveDrift, WarnedDrift]):
    """The warning starts before the tyre is `overshoot` metres past the boundary's inner edge."""

    overshoot: float | Setting[float]
    modalities: Modalities
    tolerances: Tolerances = field(default_factory=Tolerances)

    def __str__(self) -> str:
        return f"DTLE at the warning ≥ {self.headline(Settings()).low:g} m; {self._wanted}"

    @property
    def _wanted(self) -> str:
        return " and ".join(" or ".join(group) for group in self.modalities)

    def needs(self, manoeuvre: Drift | CurveDrift) -> tuple[tuple[str, ...], ...]:
        return (LDW_CHANNELS,)

    def watch(self, manoeuvre: Drift | CurveDrift) -> tuple[Limit, ...]:
        sides = (manoeuvre.side,) if isinstance(manoeuvre, Drift) else tuple(Side)
        return tuple(Limit(f"dtle_{side}", "m", self.headline(Settings()).low) for side in sides)

    def headline(self, settings: Settings) -> Limit:
        return Limit("warning_dtle", "m", low=-settings.number(self.overshoot))

    def manoeuvres(self, sheet: Sheet, manoeuvre: Drift | CurveDrift) -> list[Span]:
        if isinstance(manoeuvre, CurveDrift):
            return curve_parts(sheet)
        return departure_parts(sheet, Function.LDW, manoeuvre.side, manoeuvre.rate)

    def observe(self, sheet: Sheet, manoeuvre: Drift | CurveDrift) -> WarnedDrift:
        side = manoeuvre.side if isinstance(manoeuvre, Drift) else outer_side(sheet)
        name, lowest = f"dtle_{side}", -sheet.settings.number(self.overshoot)
        curves, limits = {name: sheet.channel(name)}, {"warning_dtle": lowest}
        sheet.charts.append(Chart("dtle", "m", curves, limits, {}, LDW_CHANNELS))
        sheet.require_armed("lss_ready")
        return WarnedDrift(sheet, manoeuvre, side, lowest)

    def check_case(self, sheet: Sheet, run: WarnedDrift) -> None:
        if isinstance(run.drift, CurveDrift):
            check_curve(sheet, run.drift, run.departure, min(run.until, run.onset or run.until))
        else:
            end = run.departure.end_of_approach(run.onset)
            check_tolerances(sheet, run.drift, self.tolerances, run.departure, end)

    def hazard(self, sheet: Sheet, run: WarnedDrift) -> Hazard:
        run.departure.require_unintended()
        if isinstance(run.drift, CurveDrift) and run.onset is not None:
            require_drifting(run.departure, run.onset)
        return Hazard(run.earliest, run.until, (*ldw_flags(sheet, run.departure.side), *ALERTS))

    def assess(self, sheet: Sheet, run: WarnedDrift) -> None:
        departure, warning, side = run.departure, run.warning, run.departure.side
        if run.already_on:
            fail_already_on(sheet)
        elif (alarm := run.false_alarm()) is not None and false_alarm(sheet, alarm):
            return
        elif run.masked and not self._has_modalities(run.alerts):
            raise InvalidRun(
                f"alert_{run.masked[0]} also pulses without the LDW flag, so it shows no warning"
            )
        elif warning is None:
            if run.too_late is None:
                _require_outcome(sheet, departure)
            # A flag that rises as the recording ends says nothing of the alerts that follow it.
            if run.flag and run.flag[0].start + sheet.settings[PULSE_GAP] <= sheet.trace.end:
                self._fail_flag_alone(sheet, set(run.alerts))
            else:
                _fail_unwarned(sheet, side, run.until, flag_recorded=run.flag is not None)
        else:
            _require_side(sheet, side, warning)
            note_both_sides(sheet, "ldw", side, warning)
            sheet.events["warning"] = warning.start
            dtle, rate = departure.dtle, departure.course.rate
            sheet.covering(f"dtle_{side}", warning.start, warning.start)
            run.require_live(warning.start)
            doubt = warning.uncertainty + dtle.time_accuracy + sheet.trace.lateness
            uncertainty = dtle.accuracy + abs(rate.at(warning.start)) * doubt
            sheet.check(self.headline(sheet.settings), dtle.at(warning.start), uncertainty)
            self._judge_modality(sheet, warning, run.alerts)
            self._judge_late_modality(sheet, run, warning)
            if dtle.at(warning.start) > FAR_FROM_LINE:
                sheet.attend(f"the warning starts more than {FAR_FROM_LINE:g} m before the line")

    def _has_modalities(self, alerts: Mapping[str, list[Interval]]) -> bool:
        return all(any(alerts.get(modality) for modality in group) for group in self.modalities)

    def _judge_late_modality(self, sheet: Sheet, run: WarnedDrift, warning: Interval) -> None:
        """What the warning must include comes by the limit, or right after its first modality."""
        due = max(run.until, warning.start + sheet.settings[PULSE_GAP])
        say = sheet.fail if sheet.settings[LATE_MODALITY_FAILS] else sheet.attend
        for group in self.modalities:
            onsets = [part.start for modality in group for part in run.alerts.get(modality, ())]
            if onsets and sheet.settings[LATE_MODALITY_FAILS]:
                run.require_live(min(onsets))
            if onsets and min(onsets) > due:
                say(f"the warning is not {' or '.join(group)} until after its limit")

    def _judge_modality(
        self, sheet: Sheet, warning: Interval, alerts: Mapping[str, list[Interval]]
    ) -> None:
        declared = sheet.settings.declared.get(LDW_MODALITIES.name)
        seen = {modality for modality, parts in alerts.items() if parts}
        stated = set(declared) - set(alerts) if isinstance(declared, tuple) else set()
        unmet = [set(group) for group in self.modalities if not set(group) & (seen | stated)]
        if not unmet:
            sheet.facts[MODALITY_MET] = True
            if any(not set(group) & seen for group in self.modalities):
                sheet.notes.append(f"modality as declared: {', '.join(sorted(stated))}")
        elif declared is None and not any(group & set(alerts) for group in unmet):
            sheet.awaiting.append(LDW_MODALITIES.name)
        else:
            quiet = set(alerts).intersection(set().union(*unmet))
            # A second modality may follow the first, so it gets the time of a pulse gap.
            needed = warning.start + sheet.settings[PULSE_GAP]
            if quiet and sheet.trace.end < needed:
                raise InvalidRun("the recording ends too soon after the warning to show its kind")
            perceived(sheet, None, needed)
            self._fail_on_modality(sheet, seen | stated, quiet)

    def _fail_flag_alone(self, sheet: Sheet, quiet: set[str]) -> None:
        """The recorded alerts stay quiet. That fails, unless the others may have been given."""
        declared = sheet.settings.declared.get(LDW_MODALITIES.name)
        unseen = set(declared if isinstance(declared, tuple) else MODALITIES) - quiet
        if all(
            unseen & set(group) and (declared or quiet.isdisjoint(group))
            for group in self.modalities
        ):
            names = ", ".join(f"alert_{modality}" for modality in sorted(unseen))
            raise DataFault(f"the recording has none of the channels {names}")
        self._fail_on_modality(sheet, set(), quiet)

    def _fail_on_modality(self, sheet: Sheet, given: set[str], quiet: set[str]) -> None:
        require_working(sheet, sorted(quiet))
        sheet.facts[MODALITY_MET] = False
        was = f"{' and '.join(sorted(given))} only" if given else "flagged but not given"
        sheet.fail(f"the warning is {was}; it must be {self._wanted}")


def case_short_of_modalities(result: ProtocolResult) -> str | None:
    """The first case in which a counted run's warning lacks a modality that it needs."""
    runs = ((case.id, run) for case in result.cases for run in case.runs if run.counted)
    return next((case for case, run in runs if run.facts.get(MODALITY_MET) is False), None)


def _require_outcome(sheet: Sheet, departure: Departure) -> None:
    """Short of the limit, no warning is a failure only if the ECU kept the car from it."""
    if not departure.over:
        raise InvalidRun("the recording ends before the warning is due")
    if not flag_intervals(sheet, STEERING, departure.end):
        raise InvalidRun("the car turns back before the warning is due, and no flag shows steering")


def _require_side(sheet: Sheet, side: Side, warning: Interval) -> None:
    """With the other side's flag on, only this side's own shows that both were warned of."""
    if f"ldw_{side}" not in sheet.trace and sheet.settings[WRONG_SIDE_FAILS]:
        other = flag_intervals(sheet, [f"ldw_{side.opposite}"], warning.start) or []
        if any(map(warning.overlaps, other)):
            raise DataFault(f"the recording has no channel ldw_{side}")


def _fail_unwarned(sheet: Sheet, side: Side, until: float, flag_recorded: bool) -> None:
    if flag_intervals(sheet, [f"ldw_{side.opposite}"], until):
        sheet.fail(f"the warning is on the {side.opposite} only, and the car departs to the {side}")
        return
    if not flag_recorded:
        require_working(sheet, MODALITIES)
    sheet.fail("no warning")
