"""LDW: where the tyre is when the driver is warned, and how they are warned."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain

from evaluation.alerts import (
    MODALITIES,
    Interval,
    fail_already_on,
    flag_intervals,
    ldw_flags,
    merge,
    perceived,
    require_working,
)
from evaluation.channels import ALERTS
from evaluation.charts import Chart
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import MIN_ACTIVATION_SPEED, CurveDrift, Drift
from evaluation.protocol import Rule
from evaluation.results import Limit, ProtocolResult
from evaluation.rules.departure import LDW_CHANNELS, STEERING, Departure, find_departure
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances
from evaluation.rulings import PULSE_GAP, WRONG_SIDE_FAILS
from evaluation.settings import Declaration, Setting, Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.units import KMH

LDW_MODALITIES = Declaration(
    "ldw_modalities",
    "How LDW warns, for modalities that are not recorded",
    "B.1.1",
    choices=MODALITIES,
    required=False,
)
#: The fact that a run leaves for the protocol: whether its warning had the right modalities.
MODALITY_MET = "modality_met"

#: What a warning must include: at least one modality of each group.
Modalities = tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class WarnsWithin(Rule[Drift | CurveDrift]):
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

    def judge(self, sheet: Sheet, manoeuvre: Drift | CurveDrift) -> None:
        side = manoeuvre.side if isinstance(manoeuvre, Drift) else _outer_side(sheet)
        name, limit = f"dtle_{side}", self.headline(sheet.settings)
        lowest = -sheet.settings.number(self.overshoot)
        dtle = sheet.channel(name)
        sheet.charts.append(
            Chart("dtle", "m", {name: dtle}, {limit.name: lowest}, {}, LDW_CHANNELS)
        )
        sheet.require_armed("lss_ready")
        rate = manoeuvre.rate if isinstance(manoeuvre, Drift) else math.inf
        departure = find_departure(sheet, side, rate)
        too_late = departure.dtle.falls_to(lowest, after=departure.steer)
        until = departure.dtle.end if too_late is None else too_late
        flag, alerts = _read_warning(sheet, departure, until)
        warning = next(iter(merge(chain(*alerts.values())) if alerts else flag or ()), None)
        onset = None if warning is None else warning.start
        departure.require(sheet, too_late, onset)
        if isinstance(manoeuvre, Drift):
            check_tolerances(sheet, manoeuvre, self.tolerances, departure, onset)
        elif sheet.can_check("speed", "speed"):
            slowest = Limit("speed", "m/s", low=sheet.settings[MIN_ACTIVATION_SPEED] * KMH)
            speed = sheet.covering("speed", departure.steer, min(until, onset or until))
            sheet.tolerance(slowest, speed, "A.4.2")

        if warning is None:
            if too_late is None:
                _require_outcome(sheet, departure)
            # A flag that rises as the recording ends says nothing of the alerts that follow it.
            if flag and flag[0].start + sheet.settings[PULSE_GAP] <= sheet.trace.end:
                self._fail_flag_alone(sheet, set(alerts))
            else:
                _fail_unwarned(sheet, side, until, flag_recorded=flag is not None)
        elif warning.on_at_start or (flag and flag[0].on_at_start):
            fail_already_on(sheet)
        else:
            _require_side(sheet, side, warning)
            sheet.events["warning"] = warning.start
            sheet.covering(name, warning.start, warning.start)
            doubt = warning.uncertainty + dtle.time_accuracy + sheet.trace.lateness
            uncertainty = dtle.accuracy + abs(departure.rate.at(warning.start)) * doubt
            sheet.check(limit, dtle.at(warning.start), uncertainty)
            self._judge_modality(sheet, warning, alerts)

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


def _read_warning(
    sheet: Sheet, departure: Departure, until: float
) -> tuple[list[Interval] | None, dict[str, list[Interval]]]:
    """The LDW flag for the departure's side and the alerts that go with it."""
    own = f"ldw_{departure.side}"
    flag = flag_intervals(sheet, ldw_flags(sheet, departure.side), until)
    if flag is None and not any(name in sheet.trace for name in ALERTS):
        raise DataFault(f"the recording has none of the channels ldw, {own}, {', '.join(ALERTS)}")

    def of_this_run(parts: list[Interval]) -> list[Interval]:
        # What is over before T_steer, or starts once the car is back, warned of something else.
        drifting = Interval(departure.steer, departure.dtle.end)
        return [part for part in parts if part.on_at_start or part.overlaps(drifting)]

    flag = None if flag is None else of_this_run(flag)
    return flag, {kind: of_this_run(parts) for kind, parts in perceived(sheet, flag, until).items()}


def _require_outcome(sheet: Sheet, departure: Departure) -> None:
    """Short of the limit, no warning is a failure only if the ECU may have kept the car from it."""
    if not departure.over:
        raise InvalidRun("the recording ends before the warning is due")
    if flag_intervals(sheet, STEERING, departure.dtle.end) == []:
        raise InvalidRun("the car turns back before the warning is due, and the ECU did not steer")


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


def _outer_side(sheet: Sheet) -> Side:
    """The outside of the bend, or without `road_curvature` the side that the car comes nearest."""
    if "road_curvature" in sheet.trace:
        curvature = sheet.channel("road_curvature").values
        if abs(curvature).max() > 0:
            return Side.RIGHT if curvature[abs(curvature).argmax()] > 0 else Side.LEFT
    recorded = [side for side in Side if f"dtle_{side}" in sheet.trace] or [Side.LEFT]
    return min(recorded, key=lambda side: float(sheet.channel(f"dtle_{side}").values.min()))
