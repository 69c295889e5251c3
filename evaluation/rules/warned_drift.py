"""A drift and its LDW warnings: which one belongs to it, and which were false alarms."""

import math
from dataclasses import replace
from itertools import chain

from evaluation.alerts import Interval, flag_intervals, intervals, ldw_flags, merge, perceived
from evaluation.channels import ALERTS
from evaluation.geometry import Side
from evaluation.manoeuvres.drift import CurveDrift, Drift, Function
from evaluation.rules.dead_channels import require_live_reading
from evaluation.rules.departure import find_departure
from evaluation.rules.moves import NEAR_LINE, RATE_WINDOW, STEADY_TIME
from evaluation.rules.notice import false_alarm_before
from evaluation.rulings import ALERTS_NEED_FLAG
from evaluation.sheet import DataFault, Sheet
from evaluation.units import KMH

STEADY_BEFORE_T0 = 2.0  # s (`ivista-lane` 3.10)
STEADY_SPEED = 2 * KMH  # from the speed at T_steer; the run-up counts from where it stays so near
#: A warning in the run-up has a cause if the car moves sideways this fast, m/s.
SWERVING = 0.2
FLAG_LAG = 0.3  # s by which a flag may follow its alert, beside its own sampling


class WarnedDrift:
    def __init__(self, sheet: Sheet, drift: Drift | CurveDrift, side: Side, lowest: float) -> None:
        """`lowest` is the DTLE by which the warning is due."""
        self._sheet, self.drift = sheet, drift
        rate = drift.rate if isinstance(drift, Drift) else math.inf
        self.departure = departure = find_departure(sheet, Function.LDW, side, rate)
        self.too_late = departure.course.dtle.falls_to(lowest, after=departure.steer)
        self.until = (
            min(departure.end, departure.dtle.end) if self.too_late is None else self.too_late
        )
        self.until += departure.dtle.period
        # Noise stretches the window of the rate, and blurs T_steer as much.
        self.earliest = (
            departure.steer - (departure.course.window - sheet.settings[RATE_WINDOW]) / 2
        )

        flag = flag_intervals(sheet, ldw_flags(sheet, side), self.until)
        if flag is None and not any(name in sheet.trace for name in ALERTS):
            names = ", ".join(("ldw", f"ldw_{side}", *ALERTS))
            raise DataFault(f"the recording has none of the channels {names}")
        alerts = perceived(sheet, flag, self.until)
        self._every = [*(flag or ()), *chain(*alerts.values())]
        self.flag = None if flag is None else self._of_this_drift(flag)
        self.alerts = {kind: self._of_this_drift(parts) for kind, parts in alerts.items()}
        #: Modalities whose alert is on with the flag, but has pulsed in the same way without it.
        self.masked = [kind for kind in alerts if self.flag and self._ticks(kind)]
        for kind, parts in self.alerts.items():
            self.alerts[kind] = [] if kind in self.masked else list(map(self._from_flag, parts))
        given = merge(chain(*self.alerts.values())) if self.alerts else self.flag or []
        self.warning = next(iter(given), None)
        self.onset = None if self.warning is None else self.warning.start
        departure.require(self.too_late, self.onset)

    def require_live(self, moment: float) -> None:
        """Call before a signal that starts at `moment` is taken to be in time."""
        if self.too_late is None or moment < self.too_late:
            require_live_reading(self._sheet, self.departure.side, moment)

    def _of_this_drift(self, parts: list[Interval]) -> list[Interval]:
        """What starts before T_steer, or once the car has turned, warns of something else."""
        latest = self.departure.turned
        return [p for p in parts if not p.on_at_start and self.earliest <= p.start <= latest]

    def _ticks(self, modality: str) -> bool:
        own, every = self.alerts[modality], intervals(self._sheet, f"alert_{modality}")
        before = [part for part in every if part.start < self.earliest]
        return bool(own and before) and false_alarm_before(every, own[0], None) is not None

    def _from_flag(self, alert: Interval) -> Interval:
        """An alert that was on well before the flag warns of the drift only from the flag on."""
        flag = next(filter(alert.overlaps, self.flag or ()), None)
        if flag is None or not self._sheet.settings[ALERTS_NEED_FLAG]:
            return alert
        if flag.start - alert.start <= FLAG_LAG + flag.uncertainty:
            return alert
        self._sheet.attend("an alert is on before the LDW flag, so it counts from the flag")
        return replace(alert, start=flag.start, uncertainty=flag.uncertainty)

    @property
    def already_on(self) -> bool:
        """At T0. In a long run-up, a warning that was over by then belongs to something else."""
        return any(p.on_at_start and p.end >= self._t0() for p in self._every)

    def false_alarm(self) -> float | None:
        """The first warning between T0 and T_steer that has no cause. The others are noted."""
        sheet, t0, found = self._sheet, self._t0(), []
        other = f"ldw_{self.departure.side.opposite}"
        for part in merge([*self._every, *(intervals(sheet, other) if sheet.has(other) else ())]):
            if part.start >= self.earliest:
                break
            if part.end >= self.earliest or (part.end >= t0 and not self._has_cause(part.start)):
                found.append(part.start)
            else:
                sheet.attend(f"an earlier warning at {sheet.since_start(part.start)} is not judged")
        return next(iter(found), None)

    def _t0(self) -> float:
        """2 s after the speed has become steady, and before the tolerances begin to hold."""
        sheet, steer = self._sheet, self.departure.steer
        if not sheet.has("speed"):
            return sheet.trace.start
        speed = sheet.channel("speed").within(sheet.trace.start, steer)
        unsteady = speed.time[abs(speed.values - speed.values[-1]) > STEADY_SPEED]
        if not unsteady.size:
            return sheet.trace.start
        return min(float(unsteady[-1]) + STEADY_BEFORE_T0, steer - sheet.settings[STEADY_TIME])

    def _has_cause(self, moment: float) -> bool:
        """Before the steady run-up, the driver may line up near a line."""
        sheet, departure = self._sheet, self.departure
        if moment >= departure.steer - sheet.settings[STEADY_TIME]:
            return False
        tyres = (sheet.channel(name) for side in Side if sheet.has(name := f"dtle_{side}"))
        near = any(dtle.at(moment) < NEAR_LINE for dtle in tyres)
        return near or abs(departure.course.rate.at(moment)) >= SWERVING
