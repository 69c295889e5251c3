"""The lamps of a car that stands: at power-on (4.3.1), and around a switch-off (4.3.3)."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Generic

import numpy as np

from evaluation.alerts import Interval, intervals, pulses, require_working_lines
from evaluation.channels import ECU_FLAGS
from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard, R
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.elks import LAMP_CHECK, PowerOn, SwitchOff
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

LAMP, TELL_TALE = "alert_visual", "elks_off"
REINSTATED, SHOWN_OFF, LAMP_LIGHTS = "3.2.1.1", "3.2.3", "3.5.3.2"
STEADY = 2.0  # s for which a tell-tale must be seen, lit or dark; longer than any blink
ACKNOWLEDGING = 1.0  # s in which it may flicker as it lights
SHUTTING_DOWN = 0.3  # s by which it may go out before the recorded ignition does
SILENT = 0.5  # s without a frame, after which an ECU has been away
STANDING = 0.5  # m/s
NEARLY_THERE = 3 * KMH


def _started(sheet: Sheet, on: float) -> float:
    """When the ECU is back after the ignition came on: the end of its last silence."""
    back = on
    for time in (sheet.trace[name].time for name in ECU_FLAGS if sheet.has(name)):
        silences = np.diff(time, prepend=-np.inf) > max(SILENT, 5 * np.median(np.diff(time)))
        ends = time[silences & (time > on)]
        back = max(back, float(ends[0])) if ends.size else back
    return back


def _chart(sheet: Sheet, *flags: str) -> None:
    sheet.charts.append(Chart("ignition", "", {"ignition": sheet.channel("ignition")}, flags=flags))


def _dark_until(sheet: Sheet, name: str, moment: float) -> None:
    """An ECU that has no ignition may send nothing. Its lamp is dark then."""
    channel = sheet.channel(name)
    later = channel.take(channel.time > moment)
    time, values = np.append(moment, later.time), np.append(0.0, later.values)
    dark = replace(channel, time=time, values=values)
    sheet.trace = replace(sheet.trace, channels={**sheet.trace.channels, name: dark})


def _lit_without_ignition(sheet: Sheet, on: float) -> bool:
    """Just before the ignition. The lamp has had time to go out, if that was on earlier."""
    off = [part.end + ACKNOWLEDGING for part in pulses(sheet.channel("ignition")) if part.end < on]
    lamp, since = sheet.channel(LAMP), max([on - STEADY, *off])
    return bool((lamp.values[(lamp.time >= since) & (lamp.time < on - SHUTTING_DOWN)] >= 0.5).any())


def _require_dark_again(sheet: Sheet, check: Interval, due: float, end: float) -> None:
    """A lamp that stays on, or comes again while the car stands, does not answer the ignition."""
    later = [lit.start for lit in intervals(sheet, LAMP) if due < lit.start < end]
    if sheet.has("speed"):
        later = [start for start in later if abs(sheet.channel("speed").at(start)) <= STANDING]
    if later or check.on_at_end or check.end >= end - SHUTTING_DOWN:
        raise InvalidRun("the lamp does not go out and stay dark, so it shows no check")


@dataclass(frozen=True)
class LightsAtPowerOn(EvidenceRule[PowerOn, Interval]):
    """The run is the time for which the ignition is on."""

    def __str__(self) -> str:
        return "the warning lamp lights when the ignition comes on"

    def needs(self, manoeuvre: PowerOn) -> tuple[tuple[str, ...], ...]:
        return ((LAMP,),)

    def observe(self, sheet: Sheet, manoeuvre: PowerOn) -> Interval:
        _chart(sheet, LAMP)
        journeys = [on for on in pulses(sheet.channel("ignition")) if not on.on_at_start]
        if not journeys:
            raise InvalidRun("the ignition never comes on")
        if len(journeys) > 1:
            raise DataFault(
                "the ignition comes on more than once; give start and end to choose one"
            )
        sheet.events["ignition_on"] = journeys[0].start
        return journeys[0]

    def check_case(self, sheet: Sheet, run: Interval) -> None:
        if sheet.can_check("speed", "speed"):
            speed = sheet.channel("speed").within(run.start, self._due(sheet, run))
            sheet.tolerance(Limit("speed", "m/s", -STANDING, STANDING), speed)

    def hazard(self, sheet: Sheet, run: Interval) -> Hazard:
        return Hazard(run.start - run.uncertainty, self._due(sheet, run), (LAMP,))

    def assess(self, sheet: Sheet, run: Interval) -> None:
        started, due = _started(sheet, run.start), self._due(sheet, run)
        if any(lit.on_at_start and lit.on_at_end for lit in intervals(sheet, LAMP)):
            raise InvalidRun("the lamp is on throughout, so it shows no check")
        unpowered = _lit_without_ignition(sheet, run.start)
        _dark_until(sheet, LAMP, run.start - run.uncertainty)
        if lit := next((lit for lit in intervals(sheet, LAMP) if lit.start <= due), None):
            if unpowered:
                raise InvalidRun("the lamp is already on before the ignition")
            _require_dark_again(sheet, lit, due, run.end)
            limit = Limit("lamp_check_start", "s", high=sheet.settings[LAMP_CHECK])
            sheet.measure(limit, max(lit.start - started, 0.0), lit.uncertainty)
            return
        if run.end < due:
            raise InvalidRun("the recording ends before the check of the lamps is over")
        sheet.covering(LAMP, min(started + SILENT, due), due)
        require_working_lines(sheet, [LAMP])
        fail_clause(
            sheet, LAMP_LIGHTS, "the warning lamp does not light when the ignition comes on"
        )

    def _due(self, sheet: Sheet, run: Interval) -> float:
        return _started(sheet, run.start) + sheet.settings[LAMP_CHECK]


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
        _chart(sheet, "switched_off", TELL_TALE)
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
        checked = _started(sheet, run.on) + sheet.settings[LAMP_CHECK]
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
