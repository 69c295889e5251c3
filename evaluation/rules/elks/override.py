"""The driver's override: the force that it takes, and how the support then fades (3.6.3.1)."""

from dataclasses import dataclass, replace

import numpy as np

from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard, answers, request
from evaluation.filters import running_median
from evaluation.manoeuvres.drift import Drift
from evaluation.manoeuvres.elks import RIM_RADIUS
from evaluation.results import Limit
from evaluation.rules.dead_channels import require_live_peak
from evaluation.rules.elks.blame import Reading, check_worst
from evaluation.rules.elks.hands import rim_force
from evaluation.rules.elks.interventions import (
    APPROACH,
    WRONG_WAY,
    Intervention,
    check_speed,
    departure_hazard,
    find_interventions,
    requested,
    require_ended,
)
from evaluation.rules.moves import STEERING
from evaluation.rules.own_action import LEAST_STEERING
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel

SUDDEN_TIME = Setting(
    "sudden_time",
    0.2,
    Kind.RULING,
    "A loss of steering support within this time is sudden",
    "s",
    0.05,
    2,
    readings=(0.1, 0.5),
)
SIGNIFICANT = Setting(
    "significant_loss",
    50.0,
    Kind.RULING,
    "A loss of more than this share of the greatest steering support is significant",
    "%",
    1,
    100,
    readings=(30.0, 80.0),
)
OVERRIDE_SETTINGS = (SUDDEN_TIME, SIGNIFICANT)

CLAUSE = "3.6.3.1"
LEAST_FORCE = 1.0  # N against the intervention, from which the driver steers
#: The driver has prevailed if the tyre is this far over the line, m, so soon after its end, s.
OVERRIDDEN, SOON = -0.3, 5.0


@dataclass(frozen=True)
class YieldsToDriver(EvidenceRule[Drift, list[Intervention]]):
    most_force: float  # N
    speeds_kmh: tuple[float, float]

    def __str__(self) -> str:
        return f"overridden with at most {self.most_force:g} N, and no sudden loss of support"

    def needs(self, manoeuvre: Drift) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",),)

    def observe(self, sheet: Sheet, manoeuvre: Drift) -> list[Intervention]:
        """The interventions that the driver steers against."""
        torque, radius = sheet.channel("driver_torque"), sheet.settings[RIM_RADIUS]
        force = {"driver_force": torque.with_values(abs(torque.values) / radius)}
        limits = {"override_force": self.most_force}
        sheet.charts.append(Chart("driver_force", "N", force, limits, flags=STEERING))
        support = {"steer_request": request(sheet, "steer_request")}
        sheet.charts.append(Chart("steer_request", "", support, flags=STEERING))
        found = [_with_its_fading(sheet, each) for each in find_interventions(sheet)]
        if opposed := [each for each in found if _is_opposed(sheet, each)]:
            return opposed
        raise InvalidRun(
            "the driver does not steer against the intervention, or the sign of driver_torque is "
            "wrong (left is positive)"
        )

    def check_case(self, sheet: Sheet, run: list[Intervention]) -> None:
        check_speed(sheet, run, self.speeds_kmh)

    def hazard(self, sheet: Sheet, run: list[Intervention]) -> Hazard:
        return departure_hazard(sheet, run)

    def assess(self, sheet: Sheet, run: list[Intervention]) -> None:
        forces = (_force(sheet, each) for each in run)
        peaks = [(float(f.values.max()), f.doubt_at(int(f.values.argmax()))) for f in forces]
        check_worst(sheet, CLAUSE, Limit("override_force", "N", high=self.most_force), peaks)
        overridden = [each for each in run if _prevails(each)]
        losses = [_support_loss(sheet, each) for each in overridden]
        limit = Limit("support_loss", "%", high=sheet.settings[SIGNIFICANT])
        check_worst(sheet, CLAUSE, limit, losses)
        if not overridden and not sheet.failures:
            raise InvalidRun("the car stays in its lane, so the intervention was not overridden")
        require_ended(sheet, run)
        for each in () if sheet.failures else run:
            require_live_peak(sheet, "driver_torque", each.span.start, each.span.end)


def _with_its_fading(sheet: Sheet, each: Intervention) -> Intervention:
    """An ECU may drop its flag as the driver takes hold, and still steer against them."""
    span = each.span
    for part in requested(sheet, LEAST_STEERING):
        if part.start <= span.end < part.end:
            span = replace(span, end=part.end, on_at_end=part.on_at_end)
    return replace(each, span=span)


def _is_opposed(sheet: Sheet, each: Intervention) -> bool:
    """Neither noise nor an offset is a push, and the greatest push is toward the line."""
    force = _force(sheet, each).values
    moves = answers(sheet, "driver_torque", each.span.start - APPROACH, each.span.end)
    return moves and bool(force.max() >= max(LEAST_FORCE, -force.min()))


def _force(sheet: Sheet, each: Intervention) -> Channel:
    """At the rim, positive toward the line."""
    force = rim_force(sheet, each.span.start, each.span.end)
    return force.with_values(each.side.sign * force.values)


def _prevails(each: Intervention) -> bool:
    crossed = each.course.dtle.falls_to(OVERRIDDEN, after=each.span.start)
    return crossed is not None and crossed <= each.span.end + SOON


def _support_loss(sheet: Sheet, each: Intervention) -> Reading:
    """The most that the request falls within `sudden_time`, in per cent of its peak."""
    window, span = sheet.settings[SUDDEN_TIME], each.span
    sheet.covering("steer_request", span.start, span.end + window)
    asked = running_median(request(sheet, "steer_request"), 0.05)
    support = asked.with_values((-each.side.sign * asked.values).clip(0))
    if not (peak := float(support.within(span.start, span.end).values.max())):
        raise InvalidRun(WRONG_WAY)
    opposed = _force(sheet, each).rises_to(LEAST_FORCE) or span.start
    part = support.between(opposed, span.end)
    lost = float((part.values - np.interp(part.time + window, support.time, support.values)).max())
    return 100 * lost / peak, 100 * lost / peak * min(support.period / window, 1.0) / 2
