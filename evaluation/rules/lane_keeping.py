"""LDP and ELK: how far the front tyre goes over the line."""

from dataclasses import dataclass, field

from evaluation.charts import Chart
from evaluation.manoeuvres.drift import Drift
from evaluation.protocol import Rule
from evaluation.results import ROUNDING, Limit
from evaluation.rules.departure import STEERING, find_departure
from evaluation.rules.drift_tolerances import Tolerances, check_tolerances
from evaluation.settings import Settings
from evaluation.sheet import InvalidRun, Sheet


@dataclass(frozen=True)
class StaysWithin(Rule[Drift]):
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

    def judge(self, sheet: Sheet, manoeuvre: Drift) -> None:
        name = f"dtle_{manoeuvre.side}"
        limit = self.headline(sheet.settings)
        curves = {name: sheet.channel(name)}
        sheet.charts.append(
            Chart("dtle", "m", curves, {limit.name: -self.overshoot}, flags=STEERING)
        )
        sheet.require_armed("lss_ready")
        departure = find_departure(sheet, manoeuvre.side, manoeuvre.rate)
        broken = departure.dtle.falls_to(-self.overshoot - 2 * ROUNDING, after=departure.steer)
        departure.require(sheet, broken)
        check_tolerances(sheet, manoeuvre, self.tolerances, departure)

        dtle = departure.dtle.between(departure.steer, departure.dtle.end)
        deepest = int(dtle.values.argmin())
        uncertainty = dtle.doubt_at(deepest) + manoeuvre.rate * sheet.trace.lateness
        sheet.events[limit.name] = float(dtle.time[deepest])
        if sheet.check(limit, dtle.values[deepest], uncertainty).ok and not departure.over:
            raise InvalidRun("the recording ends before the car is back in its lane")
