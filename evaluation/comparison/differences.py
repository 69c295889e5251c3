"""A measurement on both sides, held against a tolerance and the spread between repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import fmean

from evaluation.geometry import Side
from evaluation.results import ROUNDING, Measurement, RunResult

#: The name of the tolerance for the moment at which a warning or an intervention starts.
DELAY = "delay"
_BY_NAME = {"min_clearance": 0.5, "min_gap": 0.5, "peak_jerk": 2.0}
_BY_UNIT = {"m": 0.05, "s": 0.1, "m/s": 0.3, "m/s^2": 0.3, "m/s^3": 0.5}

#: By measurement, in its SI unit: those that replace the defaults.
Tolerances = Mapping[str, float]


def tolerance_of(name: str, unit: str, given: Tolerances) -> float:
    return given.get(name, _BY_NAME.get(name, _BY_UNIT.get(unit, 0.0)))


class Standing(StrEnum):
    WITHIN_TOLERANCE = "within_tolerance"
    WITHIN_SPREAD = "within_spread"
    DIFFERS = "differs"


def standing_of(difference: float, tolerance: float, spread: float | None) -> Standing:
    if abs(difference) <= tolerance + ROUNDING:
        return Standing.WITHIN_TOLERANCE
    within = spread is not None and abs(difference) <= spread + ROUNDING
    return Standing.WITHIN_SPREAD if within else Standing.DIFFERS


def spread_of(values: Sequence[float]) -> float | None:
    """From the least to the most; None without repeats."""
    return max(values) - min(values) if len(values) > 1 else None


@dataclass(frozen=True)
class Sample:
    """One side's valid runs of a measurement."""

    runs: tuple[Measurement, ...]

    @property
    def mean(self) -> float:
        return fmean(each.value for each in self.runs)

    @property
    def spread(self) -> float | None:
        return spread_of([each.value for each in self.runs])

    @property
    def margins(self) -> list[float]:
        return [each.margin for each in self.runs if each.margin is not None]

    @property
    def least_margin(self) -> float | None:
        return min(self.margins, default=None)


@dataclass(frozen=True)
class Difference:
    name: str
    unit: str
    side: Side | None  # for a case that is driven on both
    a: Sample
    b: Sample
    tolerance: float

    @property
    def difference(self) -> float:
        return self.b.mean - self.a.mean

    @property
    def spread(self) -> float | None:
        """The wider of the two sides'."""
        return max((s for s in (self.a.spread, self.b.spread) if s is not None), default=None)

    @property
    def standing(self) -> Standing:
        return standing_of(self.difference, self.tolerance, self.spread)

    @property
    def margin_lost(self) -> float | None:
        """How much less room B's worst run has than A's, if that is more than chance gives.

        Only A's spread excuses it: a build that has begun to scatter has got worse.
        """
        before, after = self.a.least_margin, self.b.least_margin
        if before is None or after is None:
            return None
        allowed = max(self.tolerance, spread_of(self.a.margins) or 0.0)
        return before - after if before - after > allowed + ROUNDING else None


def differences(
    a: Sequence[RunResult], b: Sequence[RunResult], sides: Sequence[Side], given: Tolerances
) -> tuple[Difference, ...]:
    """Of what both measured. `sides` are kept apart if every run says which it was on."""
    groups: Sequence[Side | None] = sides if sides and all(r.side for r in (*a, *b)) else (None,)
    found = []
    for name in dict.fromkeys(name for run in a for name in run.measurements):
        for side in groups:
            first, second = (_sample(runs, name, side) for runs in (a, b))
            if first.runs and second.runs:
                unit = first.runs[0].limit.unit
                allowed = tolerance_of(name, unit, given)
                found.append(Difference(name, unit, side, first, second, allowed))
    return tuple(found)


def _sample(runs: Sequence[RunResult], name: str, side: Side | None) -> Sample:
    own = (run for run in runs if name in run.measurements and side in (None, run.side))
    return Sample(tuple(run.measurements[name] for run in own))
