"""Stationary, slow, braking and uncovered targets (`ivista-cruise-2023` tables 3 to 7)."""

from abc import ABC
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Generic, TypeVar

from evaluation.charts import Chart
from evaluation.comfort import Comfort
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.manoeuvres.cruise import Approach, CutOut, TargetBrakes
from evaluation.manoeuvres.targets import Dummy
from evaluation.protocol import Manoeuvre
from evaluation.results import Limit
from evaluation.rules.cruising import AEB, award, chart_comfort, judge_c1_c2, peak, speed_limit
from evaluation.rules.target_ahead import TargetAhead, approaches
from evaluation.rules.target_case import (
    braking_onset,
    check_approach,
    check_braking,
    check_cut_out,
    leader_hit,
)
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span

AEB_SHARE = 0.6  # of the safety points (tables 3 to 5)
M = TypeVar("M", bound=Manoeuvre)


@dataclass(frozen=True)
class Closing(Generic[M]):
    manoeuvre: M
    target: TargetAhead
    comfort: Comfort


class BrakingRule(EvidenceRule[M, Closing[M]], ABC):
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

    def manoeuvres(self, sheet: Sheet, manoeuvre: Approach | TargetBrakes) -> list[Span]:
        return approaches(sheet, "tv1")

    def observe(
        self, sheet: Sheet, manoeuvre: Approach | TargetBrakes
    ) -> Closing[Approach | TargetBrakes]:
        sheet.require_armed("acc_active")
        follows = isinstance(manoeuvre, Approach) and manoeuvre.target_speed_kmh > 0
        target = TargetAhead(sheet, "tv1", Dummy.CAR, follows)
        if isinstance(manoeuvre, Approach):
            target.anchor()
        elif (onset := braking_onset(target)) is not None:
            sheet.events["target_brakes"] = target.since = onset
        comfort = target.comfort()
        chart_comfort(sheet, comfort)
        return Closing(manoeuvre, target, comfort)

    def check_case(self, sheet: Sheet, run: Closing[Approach | TargetBrakes]) -> None:
        case = run.manoeuvre
        if isinstance(case, Approach):
            check_approach(sheet, run.target, case.speed_kmh, case.target_speed_kmh)
        else:
            check_braking(sheet, case, run.target, sheet.events.get("target_brakes"))

    def hazard(self, sheet: Sheet, run: Closing[Approach | TargetBrakes]) -> Hazard:
        case, hazard = run.manoeuvre, run.target.hazard()
        if isinstance(case, Approach):
            if case.speed_kmh <= case.target_speed_kmh:
                raise InvalidRun("the ego does not close on the target")
            return hazard
        # An ego that is still coming down to the target's speed has reason to brake.
        level = speed_limit(sheet, "speed", case.target_speed_kmh).margin(
            sheet.channel("speed").values[0]
        )
        return hazard if (level or 0.0) >= 0 else replace(hazard, idle_from=None)

    def assess(self, sheet: Sheet, run: Closing[Approach | TargetBrakes]) -> None:
        target, comfort = run.target, run.comfort
        hit = target.judge_contact()
        spans = pairwise(sorted({sheet.trace.start, target.since, sheet.trace.end}))
        if not all(target.judge_slowing(comfort, *span) for span in spans) or hit:
            return
        if isinstance(run.manoeuvre, TargetBrakes) and "target_brakes" not in sheet.events:
            raise InvalidRun("the recording ends before the target brakes")
        if not target.judge_outcome(comfort):
            return
        if _triggers_aeb(sheet, comfort):
            award(sheet, AEB_SHARE * self.safety)
        else:
            award(sheet, self.safety)
            judge_c1_c2(sheet, comfort, self.comfort)


@dataclass(frozen=True)
class BrakesForUncovered(BrakingRule[CutOut]):
    """`safety` for stopping behind TV2 or following it; `comfort` for doing so without AEB."""

    safety: float
    comfort: float

    def __str__(self) -> str:
        return f"stops behind TV2 or follows it {self.safety:g}; no AEB {self.comfort:g}"

    def manoeuvres(self, sheet: Sheet, manoeuvre: CutOut) -> list[Span]:
        return approaches(sheet, "tv2")

    def observe(self, sheet: Sheet, manoeuvre: CutOut) -> Closing[CutOut]:
        sheet.require_armed("acc_active")
        target = TargetAhead(sheet, "tv2", manoeuvre.target, manoeuvre.target_speed_kmh > 0)
        comfort = target.comfort()
        curves = {"deceleration": comfort.deceleration}
        sheet.charts.append(Chart("deceleration", AEB.unit, curves, {AEB.name: AEB.high or 0.0}))
        return Closing(manoeuvre, target, comfort)

    def check_case(self, sheet: Sheet, run: Closing[CutOut]) -> None:
        check_cut_out(sheet, run.manoeuvre, run.target)
        run.target.anchor()

    def hazard(self, sheet: Sheet, run: Closing[CutOut]) -> Hazard:
        return run.target.hazard()

    def assess(self, sheet: Sheet, run: Closing[CutOut]) -> None:
        if run.target.judge_contact():
            return
        if (hit := leader_hit(sheet)) is not None:
            sheet.fail(f"contact with TV1 at {sheet.since_start(hit)}")
        elif run.target.judge_outcome(run.comfort):
            award(sheet, self.safety)
            _triggers_aeb(sheet, run.comfort)
