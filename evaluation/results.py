"""What the scoring core gives back: measurements, runs, cases and a protocol's score."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from evaluation.clauses import ClauseResult
from evaluation.geometry import Side
from evaluation.grids import Colour, Grid, Range, round_points
from evaluation.settings import Declaration, Declared, Declarer, Settings

#: Limits include their bound, so a value may miss it by a rounding error: that of a file
#: with six decimals, of single precision, or of seconds since 1970.
ROUNDING = 1e-6


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INVALID = "invalid"  # outside tolerance or timing: run again
    ERROR = "error"  # a bench or data fault, never the ECU's failure
    CREDITED = "credited"  # cases only: earned through another case
    INCOMPLETE = "incomplete"  # cases only: runs or a declaration are still missing


@dataclass(frozen=True)
class Limit:
    """A named quantity and the range in which it is good. With no bound it is only reported."""

    name: str
    unit: str
    low: float | None = None
    high: float | None = None

    def margin(self, value: float) -> float | None:
        """How far `value` lies inside the range; negative outside."""
        room = [value - self.low] if self.low is not None else []
        room += [self.high - value] if self.high is not None else []
        return min(room, default=None)

    def __str__(self) -> str:
        if self.low is not None and self.high is not None:
            return f"{self.low:.4g} to {self.high:.4g} {self.unit}"
        if self.low is not None:
            return f"at least {self.low:.4g} {self.unit}"
        return "" if self.high is None else f"at most {self.high:.4g} {self.unit}"


@dataclass(frozen=True)
class Measurement:
    limit: Limit
    value: float
    uncertainty: float = 0.0
    clause: str = ""

    @property
    def margin(self) -> float | None:
        return self.limit.margin(self.value)

    @property
    def ok(self) -> bool:
        return math.isfinite(self.value) and (self.margin is None or self.margin >= -ROUNDING)

    @property
    def marginal(self) -> bool:
        """Whether the uncertainty could put the value on the other side of its limit."""
        return self.margin is not None and abs(self.margin) < self.uncertainty

    def __str__(self) -> str:
        wanted = f" (limit: {self.limit})" if self.margin is not None else ""
        # A value that misses its limit must not be rounded to one that meets it.
        digits = 3 if self.ok or not replace(self, value=round(self.value, 3)).ok else 5
        return f"{self.limit.name} {self.value:.{digits}f} {self.limit.unit}{wanted}"


def nearest_its_limit(measurements: Iterable[Measurement]) -> Measurement | None:
    """The first that failed, where it was worst. Or else the nearest, a marginal one before others.

    Margins in one unit compare as they are. Between units, each counts as a share of its limit,
    or of one SI unit if that is more.
    """
    limited = [m for m in measurements if m.margin is not None]
    failed = [m for m in limited if not m.ok]
    rivals = [m for m in failed if m.limit.name == failed[0].limit.name]
    rivals = rivals or [m for m in limited if m.marginal] or limited
    by_unit: dict[str, Measurement] = {}
    for each in sorted(rivals, key=lambda m: m.margin or 0.0):
        by_unit.setdefault(each.limit.unit, each)
    return min(by_unit.values(), key=_share_of_limit, default=None)


def _share_of_limit(measurement: Measurement) -> float:
    bounds = (b for b in (measurement.limit.low, measurement.limit.high) if b is not None)
    nearer = min(bounds, key=lambda bound: abs(bound - measurement.value))
    return (measurement.margin or 0.0) / max(abs(nearer), 1.0)


@dataclass(frozen=True)
class RunResult:
    verdict: Verdict
    reason: str
    duration: float = 0.0
    measurements: Mapping[str, Measurement] = field(default_factory=dict)
    tolerances: Mapping[str, Measurement] = field(default_factory=dict)
    not_checked: tuple[str, ...] = ()  # tolerances whose channel was not recorded
    notes: tuple[str, ...] = ()
    events: Mapping[str, float] = field(default_factory=dict)  # the first is the run's own anchor
    facts: Mapping[str, bool] = field(default_factory=dict)  # for rules that span cases
    side: Side | None = None
    partial_points: float = 0.0  # what a failed run still earns
    awaiting: tuple[str, ...] = ()  # declarations without which a pass earns nothing yet
    incidents: tuple[str, ...] = ()  # the ECU reset or fell silent
    counted: bool = False  # set when the case is scored
    attention: tuple[str, ...] = ()  # those of `notes` that an engineer should read before signing
    rule_fault: bool = False  # the rule itself raised, so driving the run again would not help

    @property
    def valid(self) -> bool:
        return self.verdict in (Verdict.PASS, Verdict.FAIL)

    @property
    def colour(self) -> Colour:
        """Of a valid run in a cell of a grid."""
        if self.verdict is Verdict.PASS:
            return Colour.GREEN
        return next((colour for colour in Colour if self.facts.get(colour)), Colour.RED)

    @property
    def marginal(self) -> bool:
        return self.valid and any(m.marginal for m in self.measurements.values())


@dataclass(frozen=True)
class CaseResult:
    id: str
    verdict: Verdict
    points: float
    max_points: float
    reason: str
    clause: str
    runs: tuple[RunResult, ...] = ()
    measurements: Mapping[str, Measurement] = field(default_factory=dict)  # across runs
    colour: Colour | None = None  # of a grid's cell, once it is decided

    @property
    def decided(self) -> bool:
        return self.verdict in (Verdict.PASS, Verdict.FAIL, Verdict.CREDITED)

    @property
    def incidents(self) -> tuple[str, ...]:
        """Of all its runs. A retry that passed does not take one back."""
        return tuple(incident for run in self.runs for incident in run.incidents)


@dataclass(frozen=True)
class DeclaredResult:
    declaration: Declaration
    value: Declared | None
    points: float = 0.0
    by: Declarer = Declarer.USER


@dataclass(frozen=True)
class RangeResult:
    range: Range
    points: float
    max_points: float
    open_points: float
    withheld: float  # earned by its cells, but not given because of a prerequisite


@dataclass(frozen=True)
class GridResult:
    grid: Grid
    colours: Mapping[str, Colour]  # by case id, without the open cells
    standard: RangeResult
    extended: RangeResult
    by_warning: bool = False  # the extended range earns more by its warnings, at half the points

    @property
    def ranges(self) -> tuple[RangeResult, RangeResult]:
        return self.standard, self.extended


@dataclass(frozen=True)
class ProtocolResult:
    id: str
    title: str
    cases: tuple[CaseResult, ...]
    declared: tuple[DeclaredResult, ...]
    settings: Settings  # every setting of the protocol, changed or not
    grade: str | None = None
    notes: tuple[str, ...] = ()
    void: bool = False  # a prerequisite does not hold, so nothing is left to earn
    grids: tuple[GridResult, ...] = ()
    clauses: tuple[ClauseResult, ...] = ()

    def case(self, case_id: str) -> CaseResult:
        return {case.id: case for case in self.cases}[case_id]

    @property
    def points(self) -> float:
        declared = sum(item.points for item in self.declared)
        return self._rounded(sum(case.points for case in self.cases) + declared)

    @property
    def max_points(self) -> float:
        declared = sum(item.declaration.points for item in self.declared)
        return round(sum(case.max_points for case in self.cases) + declared, 6)

    @property
    def open_points(self) -> float:
        """Points neither earned nor lost yet."""
        if self.void:
            return 0.0
        declared = sum(item.declaration.points for item in self.declared if item.value is None)
        cells = {cell.id for scored in self.grids for cell in scored.grid.cells}
        cases = sum(c.max_points for c in self.cases if not c.decided and c.id not in cells)
        ranges = sum(part.open_points for scored in self.grids for part in scored.ranges)
        return self._rounded(cases + ranges + declared)

    def _rounded(self, points: float) -> float:
        return round_points(points) if self.grids else round(points, 6)

    @property
    def complete(self) -> bool:
        return all(case.decided for case in self.cases) and not any(
            item.value is None and item.declaration.required for item in self.declared
        )
