"""LDP and ELK: how far the front tyre goes over the line."""

from dataclasses import dataclass, field

from evaluation.charts import Chart
from evaluation.evidence import EvidenceRule, Hazard
from evaluation.manoeuvres.drift import Drift
from evaluation.results import ROUNDING, Limit
from evaluation.rules.departure import Departure, departure_parts, find_departure
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances, require_armed
from evaluation.rules.moves import STEERING
from evaluation.settings import Settings
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Span


@dataclass(frozen=True)
class SteeredDrift:
    drift: Drift
    departure: Departure


@dataclass(frozen=True)
class StaysWithin(EvidenceRule[Drift, SteeredDrift]):
    """The tyre goes at most `overshoot` metres past the boundary's inner edge."""

    overshoot: float
    tolerances: Tolerances = field(default_factory=Tolerances)

    def __str__(self) -> str:
        return f"minimum DTLE ≥ {-self.overshoot:g} m"

    def watch(self, manoeuvre: Drift) -> tuple[Limit, ...]:
        return (Limit(f"dtle_{manoeuvre.side}", "m", low=-self.overshoot),)

    def needs(self, manoeuvre: Drift) -> tuple[tuple[str, ...], ...]:
        return (("steer_request",),)

    def headline(self, settings: Settings) -> Limit:
        return Limit("min_dtle", "m", low=-self.overshoot)

    def manoeuvres(self, sheet: Sheet, manoeuvre: Drift) -> list[Span]:
        return departure_parts(sheet, manoeuvre.function, manoeuvre.side, manoeuvre.rate)

    def observe(self, sheet: Sheet, manoeuvre: Drift) -> SteeredDrift:
        name, limits = f"dtle_{manoeuvre.side}", {"min_dtle": -self.overshoot}
        sheet.charts.append(Chart("dtle", "m", {name: sheet.channel(name)}, limits, flags=STEERING))
        require_armed(sheet, manoeuvre)
        departure = find_departure(sheet, manoeuvre.function, manoeuvre.side, manoeuvre.rate)
        broken = departure.dtle.falls_to(-self.overshoot - 2 * ROUNDING, after=departure.steer)
        departure.require(broken)
        return SteeredDrift(manoeuvre, departure)

    def check_case(self, sheet: Sheet, run: SteeredDrift) -> None:
        end = run.departure.end_of_approach()
        check_tolerances(sheet, run.drift, self.tolerances, run.departure, end)

    def hazard(self, sheet: Sheet, run: SteeredDrift) -> Hazard:
        run.departure.require_unintended()
        return run.departure.steering_hazard()

    def assess(self, sheet: Sheet, run: SteeredDrift) -> None:
        departure, limit = run.departure, self.headline(sheet.settings)
        dtle = departure.dtle.between(departure.steer, departure.dtle.end)
        deepest = int(dtle.values.argmin())
        uncertainty = dtle.doubt_at(deepest) + run.drift.rate * sheet.trace.lateness
        sheet.events[limit.name] = float(dtle.time[deepest])
        if sheet.check(limit, dtle.values[deepest], uncertainty).ok:
            if not departure.over:
                raise InvalidRun("the recording ends before the car is back in its lane")
            departure.require_own_turn()
            departure.note_conduct()
