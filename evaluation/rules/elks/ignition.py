"""A switch-off and an ignition cycle (4.3.3): the tell-tale, and the functions afterwards."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic

import numpy as np

from evaluation.alerts import intervals, pulses, require_working_lines
from evaluation.channels import ECU_FLAGS
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard, R
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.elks import LAMP_CHECK, SwitchOff
from evaluation.results import Limit
from evaluation.rules.elks.blame import check_worst, fail_clause, rely_on
from evaluation.settings import Declaration
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.units import KMH

SWITCHES_RESET = Declaration(
    "switches_reset",
    "The unit that sends the switches to the ECU sets them to on at every ignition",
    "3.2.1.1",
    required=False,
)
BENCH_SENDS = "the bench itself sends the switches, and set them to on again"

TELL_TALE = "elks_off"
REINSTATED, SHOWN_OFF = "3.2.1.1", "3.2.3"
STEADY = 2.0  # s for which a tell-tale must be seen, lit or dark; longer than any blink
ACKNOWLEDGING = 1.0  # s in which it may flicker as it lights
SHUTTING_DOWN = 0.3  # s by which it may go out before the recorded ignition does
SILENT = 0.5  # s without a frame, after which an ECU has been away
NEARLY_THERE = 3 * KMH


def ecu_started(sheet: Sheet, on: float) -> float:
    """When the ECU is back after the ignition came on: the end of its last silence."""
    back = on
    for time in (sheet.trace[name].time for name in ECU_FLAGS if sheet.has(name)):
        silences = np.diff(time, prepend=-np.inf) > max(SILENT, 5 * np.median(np.diff(time)))
        ends = time[silences & (time > on)]
        back = max(back, float(ends[0])) if ends.size else back
    return back


def chart_ignition(sheet: Sheet, *flags: str) -> None:
    sheet.charts.append(Chart("ignition", "", {"ignition": sheet.channel("ignition")}, flags=flags))


@dataclass(frozen=True)
class Cycle:
    """The system is switched off, and then the ignition off and on."""

    switched: float
    off: float
    on: float
    end: float  # of the new journey


def _find_cycle(sheet: Sheet) -> Cycle:
    journeys = list(pairwise(pulses(sheet.channel("ignition"))))
    if not journeys:
        raise InvalidRun("the ignition does not go off and on")
    if len(journeys) > 1:
        raise DataFault("the ignition comes on more than once; give start and end to choose one")
    before, after = journeys[0]
    # Where the driver's action was not recorded, only the tell-tale shows that there was one.
    name = "switched_off" if "switched_off" in sheet.trace else TELL_TALE
    checked = before.start + (0 if before.on_at_start else sheet.settings[LAMP_CHECK])
    shown = [
        part
        for part in intervals(sheet, name)
        if part.start < before.end
        and (name != TELL_TALE or part.end > min(checked, before.end - 1))
    ]
    if not shown:
        raise InvalidRun("nothing shows that the system was switched off before the ignition")
    if shown[-1].end < before.end - ACKNOWLEDGING:
        raise InvalidRun(f"{name} ends before the ignition does, so the system may be on again")
    switched = shown[0 if name == TELL_TALE else -1].start
    if name == TELL_TALE and switched < before.start + ACKNOWLEDGING:
        raise InvalidRun("the tell-tale is already on before the system is switched off")
    sheet.events |= {"switch_off": switched, "ignition_on": after.start}
    return Cycle(switched, before.end, after.start, after.end)


def _bench_sends(sheet: Sheet) -> bool:
    return sheet.has("switches_sent") and bool(sheet.channel("switches_sent").values.max() >= 0.5)


@dataclass(frozen=True)
class ShowsSwitchOff(EvidenceRule[SwitchOff, Cycle]):
    def __str__(self) -> str:
        return "a constant tell-tale while switched off, and none after the next ignition"

    def needs(self, manoeuvre: SwitchOff) -> tuple[tuple[str, ...], ...]:
        return ((TELL_TALE,),)

    def observe(self, sheet: Sheet, manoeuvre: SwitchOff) -> Cycle:
        chart_ignition(sheet, "switched_off", TELL_TALE)
        return _find_cycle(sheet)

    def check_case(self, sheet: Sheet, run: Cycle) -> None:
        limit = Limit("switched_off_time", "s", low=ACKNOWLEDGING + STEADY)
        sheet.tolerance(limit, run.off - run.switched)

    def hazard(self, sheet: Sheet, run: Cycle) -> Hazard:
        for lit in intervals(sheet, TELL_TALE):
            ahead = lit.on_at_start or lit.start < run.switched - ACKNOWLEDGING
            if ahead and lit.end > run.switched:
                raise InvalidRun("the tell-tale is already on before the system is switched off")
        return Hazard(run.switched - ACKNOWLEDGING, run.off, (TELL_TALE,))

    def assess(self, sheet: Sheet, run: Cycle) -> None:
        self._judge_lit(sheet, run, run.off - SHUTTING_DOWN)
        checked = ecu_started(sheet, run.on) + sheet.settings[LAMP_CHECK]
        if run.end < checked + STEADY:
            if not sheet.failures:
                raise InvalidRun("the recording ends before the check of the lamps is over")
            return
        sheet.covering(TELL_TALE, checked, run.end)
        if any(lit.end > checked and lit.start < run.end for lit in intervals(sheet, TELL_TALE)):
            fail_clause(sheet, REINSTATED, "the tell-tale is on again after the ignition cycle")
        if _bench_sends(sheet):
            sheet.notes.append(BENCH_SENDS)

    def _judge_lit(self, sheet: Sheet, run: Cycle, until: float) -> None:
        seen = sheet.covering(TELL_TALE, run.switched, until).within(run.switched, until)
        lit = pulses(seen)
        if not lit:
            require_working_lines(sheet, [TELL_TALE])
            fail_clause(sheet, SHOWN_OFF, "no tell-tale while the system is switched off")
        elif not lit[-1].on_at_end or lit[-1].start > lit[0].start + ACKNOWLEDGING:
            fail_clause(sheet, SHOWN_OFF, "the tell-tale is not constant")
        else:
            lasted = (run.off - lit[-1].start, lit[-1].uncertainty)
            check_worst(sheet, SHOWN_OFF, Limit("telltale_time", "s", low=STEADY), [lasted])


@dataclass(frozen=True)
class AfterSwitchOff(EvidenceRule[Drift, R], Generic[R]):
    """`rule`, for a drift that follows a switch-off and an ignition cycle."""

    rule: EvidenceRule[Any, R]

    def __str__(self) -> str:
        return f"after a switch-off and an ignition cycle: {self.rule}"

    def needs(self, manoeuvre: Drift) -> tuple[tuple[str, ...], ...]:
        return self.rule.needs(manoeuvre)

    def watch(self, manoeuvre: Drift) -> tuple[Limit, ...]:
        return self.rule.watch(manoeuvre)

    def observe(self, sheet: Sheet, manoeuvre: Drift) -> R:
        cycle, speed = _find_cycle(sheet), manoeuvre.speed(sheet.settings)
        at_speed = sheet.channel("speed").rises_to(speed - NEARLY_THERE, after=cycle.on)
        if at_speed is None:
            raise InvalidRun("the car does not reach the test speed after the ignition cycle")
        sheet.trace = sheet.trace.cut(at_speed, cycle.end)
        return self.rule.observe(sheet, manoeuvre)

    def check_case(self, sheet: Sheet, run: R) -> None:
        self.rule.check_case(sheet, run)

    def hazard(self, sheet: Sheet, run: R) -> Hazard | None:
        return self.rule.hazard(sheet, run)

    def assess(self, sheet: Sheet, run: R) -> None:
        self.rule.assess(sheet, run)
        if _bench_sends(sheet):
            rely_on(sheet, REINSTATED, SWITCHES_RESET, BENCH_SENDS)
            if sheet.settings.declared.get(SWITCHES_RESET.name) is False:
                fail_clause(sheet, REINSTATED, "as declared, nothing sets the switches to on again")
