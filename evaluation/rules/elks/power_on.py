"""The check of the warning lamp at power-on (4.3.1)."""

from dataclasses import dataclass, replace

import numpy as np

from evaluation.alerts import Interval, intervals, pulses, require_working_lines
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.manoeuvres.elks import LAMP_CHECK, PowerOn
from evaluation.results import Limit
from evaluation.rules.elks.blame import fail_clause
from evaluation.rules.elks.ignition import (
    ACKNOWLEDGING,
    SHUTTING_DOWN,
    SILENT,
    STEADY,
    chart_ignition,
    ecu_started,
)
from evaluation.sheet import DataFault, InvalidRun, Sheet

LAMP, LAMP_LIGHTS = "alert_visual", "3.5.3.2"
STANDING = 0.5  # m/s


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
        chart_ignition(sheet, LAMP)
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
        started, due = ecu_started(sheet, run.start), self._due(sheet, run)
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
        return ecu_started(sheet, run.start) + sheet.settings[LAMP_CHECK]
