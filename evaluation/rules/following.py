"""Stationary, slow, braking and uncovered targets (`ivista-cruise-2023` tables 3 to 7)."""

from abc import ABC
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from evaluation.charts import Chart
from evaluation.comfort import Comfort
from evaluation.manoeuvres.cruise import BRAKING_EGO_SPEED, Approach, CutOut, TargetBrakes
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Manoeuvre, Rule
from evaluation.results import Limit
from evaluation.rules.cruising import (
    AEB,
    award,
    chart_comfort,
    check_start_speed,
    judge_c1_c2,
    peak,
    read_comfort,
)
from evaluation.rules.target import TargetTrack, contact_moment
from evaluation.rules.target_ahead import TargetAhead
from evaluation.sheet import InvalidRun, Sheet

AEB_SHARE = 0.6  # of the safety points (tables 3 to 5)
M = TypeVar("M", bound=Manoeuvre, contravariant=True)


class BrakingRule(Rule[M], ABC):
    def needs(self, manoeuvre: M) -> tuple[tuple[str, ...], ...]:
        return (("accel_request",),)

    def watch(self, manoeuvre: M) -> tuple[Limit, ...]:
        return (Limit("accel_x", "m/s^2", low=-(AEB.high or 0.0)), Limit("speed", "m/s"))


def _triggers_aeb(sheet: Sheet, comfort: Comfort) -> bool:
    measurement = peak(sheet, AEB, comfort.deceleration)
    if not measurement.ok:
        sheet.fail(f"AEB: {measurement}")
    return not measurement.ok


@dataclass(frozen=True)
class BrakesFor(BrakingRule[Approach | TargetBrakes]):
    """`safety` for stopping behind the target or following it; `comfort` each for C1 and C2."""

    safety: float
    comfort: float

    def __str__(self) -> str:
        return f"stops or follows {self.safety:g}; C1 {self.comfort:g}; C2 {self.comfort:g}"

    def judge(self, sheet: Sheet, manoeuvre: Approach | TargetBrakes) -> None:
        sheet.require_armed("acc_active")
        target = TargetAhead(sheet, "tv1", Dummy.CAR)
        comfort = read_comfort(sheet, target.contact)
        chart_comfort(sheet, comfort)
        start, end = sheet.trace.start, sheet.trace.end
        check_start_speed(sheet, "tv1_speed", manoeuvre.target_speed_kmh)
        if isinstance(manoeuvre, Approach):
            target.anchor()
            check_start_speed(sheet, "speed", manoeuvre.speed_kmh)
            since: float | None = start
        else:
            since = _check_braking_start(sheet, manoeuvre, target)
        hit = target.judge_contact()
        spans = pairwise(sorted({start, end, start if since is None else since}))
        if not all(target.judge_slowing(comfort, *span) for span in spans) or hit:
            return
        if since is None:
            raise InvalidRun("the recording ends before the target brakes")
        follows = isinstance(manoeuvre, Approach) and manoeuvre.target_speed_kmh > 0
        if not target.judge_outcome(follows, since):
            return
        if _triggers_aeb(sheet, comfort):
            award(sheet, AEB_SHARE * self.safety)
        else:
            award(sheet, self.safety)
            judge_c1_c2(sheet, comfort, self.comfort)


def _check_braking_start(sheet: Sheet, braking: TargetBrakes, target: TargetAhead) -> float | None:
    """Return when the target begins to brake, if it does."""
    onset = target.starts_braking()
    if onset is not None:
        sheet.events["target_brakes"] = onset
    if sheet.settings[BRAKING_EGO_SPEED] == "driven":
        check_start_speed(sheet, "speed", braking.speed_kmh)
        return onset
    # A recording may begin at any point of the ego's slowing from its set speed to the target's.
    check_start_speed(sheet, "speed", braking.speed_kmh, braking.target_speed_kmh)
    if onset is not None:
        check_start_speed(sheet, "acc_set_speed", braking.speed_kmh, moment=onset)
    return onset


@dataclass(frozen=True)
class BrakesForUncovered(BrakingRule[CutOut]):
    """`safety` for stopping behind TV2 or following it; `comfort` for doing so without AEB."""

    safety: float
    comfort: float

    def __str__(self) -> str:
        return f"stops behind TV2 or follows it {self.safety:g}; no AEB {self.comfort:g}"

    def judge(self, sheet: Sheet, manoeuvre: CutOut) -> None:
        sheet.require_armed("acc_active")
        target = TargetAhead(sheet, "tv2", manoeuvre.target)
        comfort = read_comfort(sheet, target.contact)
        curves = {"deceleration": comfort.deceleration}
        sheet.charts.append(Chart("deceleration", AEB.unit, curves, {AEB.name: AEB.high or 0.0}))
        leader_hit = _follow_leader(sheet)
        target.anchor()
        check_start_speed(sheet, "speed", manoeuvre.speed_kmh)
        check_start_speed(sheet, "tv1_speed", manoeuvre.speed_kmh)
        check_start_speed(sheet, "tv2_speed", manoeuvre.target_speed_kmh)
        if target.judge_contact():
            return
        if leader_hit is not None:
            sheet.fail(f"contact with TV1 at {sheet.since_start(leader_hit)}")
        elif target.judge_outcome(manoeuvre.target_speed_kmh > 0, sheet.trace.start):
            award(sheet, self.safety)
            _triggers_aeb(sheet, comfort)


def _follow_leader(sheet: Sheet) -> float | None:
    """Note when TV1 cuts out, and return when the ego hits it, as far as they were recorded."""
    if not all(n in sheet.trace and len(sheet.trace[n].measured()) > 1 for n in ("tv1_x", "tv1_y")):
        return None
    y = sheet.channel("tv1_y")
    if (moved := y.with_values(abs(y.values - y.values[0])).rises_to(0.5)) is not None:
        sheet.events["cut_out"] = moved
    if sheet.trace.vehicle is None:
        return None
    return contact_moment(TargetTrack(sheet, "tv1", Dummy.CAR).clearance())
