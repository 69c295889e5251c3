"""The moments of a rear-end test: T0, the ECU's warning and braking, and the end."""

import math

import numpy as np

from evaluation.alerts import Interval, flag_intervals, intervals, merge, perceived, pulses
from evaluation.evidence import request
from evaluation.filters import low_pass, slope
from evaluation.manoeuvres.rear_end import BRAKING, T0_BEFORE_BRAKING, T0_TTC, RearEnd
from evaluation.results import ROUNDING
from evaluation.rules.cruising import STOPPED
from evaluation.rules.impact import RearTarget
from evaluation.rules.target_case import braking_onset
from evaluation.rulings import FILTER_ORDER, GLITCH
from evaluation.settings import Kind, Setting
from evaluation.sheet import DataFault, InvalidRun, NoHazard, Sheet
from evaluation.trace import Channel
from evaluation.units import KMH

LATE_CONTACT = Setting(
    "late_contact_counts",
    True,
    Kind.RULING,
    "Contact counts even after the ego has stopped, or has been down to the target's speed",
)
CUTOFF = 10.0  # Hz, for accelerations and rates (1.5.3)
BUILD_UP = 1.0  # s in which a target reaches its deceleration (3.1.1.1)
#: A target's braking shows in its speed up to this much after it began, s.
UNSEEN_BRAKING = 0.2
SLOWING_WINDOW, SURELY_SLOWING = 0.3, 1.0  # s, m/s²


def filtered(sheet: Sheet, name: str) -> Channel:
    return low_pass(sheet.channel(name), CUTOFF, round(sheet.settings[FILTER_ORDER]))


def last_below(channel: Channel, level: float, before: float) -> float:
    """The last moment before `before` with a value of `level` or less; else the start."""
    low = channel.time[(channel.values <= level) & (channel.time <= before)]
    return float(low.max(initial=channel.start))


class RearEndRun:
    """A moment that never comes is infinite."""

    def __init__(self, sheet: Sheet, case: RearEnd) -> None:
        self._sheet, self.case = sheet, case
        if case.braking:
            sheet.channel("tv1_speed")  # the slope of a place does not show when braking begins
        self.target = target = RearTarget(sheet, case.target)
        self.robot = case.robot_brakes(sheet.settings)
        self.deceleration = slope(target.ego.with_values(-target.ego.values), SLOWING_WINDOW)
        self.target_brakes = self._target_brakes()
        if case.braking:
            self.t0 = self.target_brakes - T0_BEFORE_BRAKING
            self.hazard = self.target_brakes - UNSEEN_BRAKING
        else:
            spare = target.gap.with_values(target.gap.values - T0_TTC * target.closing.values)
            self.t0 = self.hazard = _or_never(spare.falls_to(0.0))
        self.ended = self._ended()
        self.contact = self._contact()
        #: Up to here the ego's motion decides the colour.
        self.outcome = self.contact if self.hit else min(self.ended, target.gap.end)
        since = min(self.t0, self.outcome)
        sheet.covering("speed", since, self.outcome)
        target.require(since, self.outcome, "speed", "y")
        self.asked, self.flagged = self._asked(), self._on("aeb")
        self.fcw, self.warnings = self._warnings()
        self.warned = self.first(self.warnings)
        self.braked = self.first(merge((*self.asked, *self.flagged)))
        #: The tolerances hold up to the first intervention of any kind (4.3.2).
        self.acted = min(self.warned, self.braked, self._slows(), self.outcome)

    @property
    def hit(self) -> bool:
        return self.contact < math.inf

    @property
    def lost(self) -> float:
        """The speed that the ego loses in the test."""
        ego = self.target.ego
        last = ego.within(self.t0, self.outcome).values[-1]
        return float(np.median(ego.within(self.t0, self.acted).values) - last)

    def first(self, parts: list[Interval]) -> float:
        """When the first of these begins, between the hazard and the outcome."""
        starts = (part.start for part in parts if self.hazard <= part.start < self.outcome)
        return min(starts, default=math.inf)

    def require_hazard(self) -> None:
        if self.t0 == math.inf:
            raise NoHazard(
                "the target does not brake"
                if self.case.braking
                else f"TTC never falls to {T0_TTC:g} s, so the target is no hazard"
            )

    def t_aeb(self) -> float:
        """From the last deceleration over 3 m/s², back to where it passed 1 m/s² (Definitions)."""
        if not self._sheet.has("accel_x"):
            return math.inf
        accel = filtered(self._sheet, "accel_x").within(self.t0, self.outcome - SLOWING_WINDOW / 2)
        hard = accel.time[accel.values < -3.0]
        return (
            last_below(accel.with_values(-accel.values), 1.0, hard[-1]) if hard.size else math.inf
        )

    def _target_brakes(self) -> float:
        if not self.case.braking:
            return math.inf
        # A recording may hold the target's run-up too.
        at_speed = self.target.speed.rises_to(self.case.target_speed - 1 * KMH)
        return _or_never(braking_onset(self.target, -math.inf if at_speed is None else at_speed))

    def _ended(self) -> float:
        """When the ego stands, or is down to the target's speed (4.3.2)."""
        since = self.target_brakes + BUILD_UP if self.case.braking else self.t0
        ended = _or_never(self.target.closing.falls_to(self._sheet.settings[STOPPED] * KMH, since))
        return ended if ended < _or_never(self.target.reached) else math.inf

    def _contact(self) -> float:
        reached = self.target.reached
        if reached is None or self.target.beside(reached) > 0:
            return math.inf
        return reached if self.ended == math.inf or self._sheet.settings[LATE_CONTACT] else math.inf

    def _on(self, flag: str) -> list[Interval]:
        return intervals(self._sheet, flag) if self._sheet.has(flag) else []

    def _asked(self) -> list[Interval]:
        """When the ECU asks for braking."""
        if not self._sheet.has("accel_request"):
            return []
        asked = request(self._sheet, "accel_request")
        parts = pulses(asked.with_values((asked.values <= -BRAKING).astype(float)))
        return [p for p in parts if p.end - p.start >= self._sheet.settings[GLITCH] - ROUNDING]

    def _warnings(self) -> tuple[list[Interval], list[Interval]]:
        """When `fcw` is on, and when the driver hears it, as far as each is recorded."""
        sheet = self._sheet
        if not self.robot:  # no point hangs on them
            return self._on("fcw"), self._on("fcw" if sheet.has("fcw") else "alert_audible")
        flag = flag_intervals(sheet, ["fcw"], self.outcome)
        heard = perceived(sheet, flag, self.outcome).get("audible", flag)
        if heard is None:
            raise DataFault(
                "the recording has neither fcw nor alert_audible: map one, or set fcw_cells=aeb"
            )
        return flag or [], heard

    def _slows(self) -> float:
        sure = self.deceleration.rises_to(SURELY_SLOWING, self.t0)
        return math.inf if sure is None else last_below(self.deceleration, BRAKING, sure)


def _or_never(moment: float | None) -> float:
    return math.inf if moment is None else moment


def require_outcome(sheet: Sheet, run: RearEndRun) -> None:
    """For a run with no contact: the ego has stayed behind the target by braking."""
    target, gap = run.target, run.target.gap
    if run.ended == math.inf and target.reached is None:
        raise InvalidRun("the recording ends while the ego still closes on the target")
    moment = min(run.ended, _or_never(target.reached))
    if (beside := target.beside(moment)) > 0:
        raise InvalidRun(f"the ego misses the target sideways, by {beside:.2f} m")
    if not sheet.settings[LATE_CONTACT] or target.reached or target.beside(gap.end) > 0:
        return
    closing = float(target.closing.within(gap.end - 0.3, gap.end).values.min())
    if gap.end > run.ended + 0.3 and closing > max(gap.values[-1] / T0_TTC, 1 * KMH):
        raise InvalidRun("the recording ends while the ego closes on the target again")
    if run.case.braking and target.speed.at(gap.end) > 3 * KMH < target.ego.at(gap.end):
        sheet.attend("the recording ends while the target still brakes")
