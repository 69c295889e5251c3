"""What a protocol is made of: cases, each a manoeuvre, a rule and a repeat rule."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

from evaluation.clauses import Clause
from evaluation.grids import Cell, Colour, Grid
from evaluation.repeats import WORST_RUN, Repeats
from evaluation.results import Limit, ProtocolResult
from evaluation.settings import Declaration, Declared, Setting, Settings, Value
from evaluation.sheet import Sheet
from evaluation.trace import Span


@dataclass(frozen=True)
class Manoeuvre:
    """What is driven, as values. `stimulus` turns each kind into a scenario."""


M = TypeVar("M", bound=Manoeuvre, contravariant=True)


class Rule(ABC, Generic[M]):
    """How one run is judged. A new rule derives from `EvidenceRule`."""

    @abstractmethod
    def __str__(self) -> str:
        """The rule in a line, for lists and score sheets."""

    @abstractmethod
    def judge(self, sheet: Sheet, manoeuvre: M) -> None:
        """Fill in the sheet. Raise InvalidRun or DataFault where the run cannot be judged."""

    def manoeuvres(self, sheet: Sheet, manoeuvre: M) -> Sequence[Span]:
        """The parts of a recording to judge one by one. With none, it is judged as a whole."""
        return ()

    def needs(self, manoeuvre: M) -> tuple[tuple[str, ...], ...]:
        """The ECU's outputs that a bench must record: at least one of each group."""
        return ()

    def watch(self, manoeuvre: M) -> tuple[Limit, ...]:
        """The channels to show while the run is live, each named with its limit."""
        return ()

    def headline(self, settings: Settings) -> Limit | None:
        """The one measurement that decides a run, if there is one: what a test house tabulates."""
        return None

    def colour_of(self, value: float) -> Colour:
        """In a grid, the colour of a run whose `headline` misses its limit with this value."""
        return Colour.RED


@dataclass(frozen=True)
class Case:
    id: str
    manoeuvre: Manoeuvre
    rule: Rule[Any]
    repeats: Repeats
    points: float
    clause: str
    cell: Cell | None = None  # its place in a grid, whose ranges then decide its points
    any_rate: bool = False  # its text names no sampling rate

    @classmethod
    def in_grid(cls, cell: Cell, manoeuvre: Manoeuvre, rule: Rule[Any], clause: str) -> "Case":
        """A pass is green and a failure red, unless the rule calls `Sheet.grade`."""
        return cls(cell.id, manoeuvre, rule, WORST_RUN, cell.points, clause, cell)

    def under(self, settings: Settings) -> "Case":
        """With the number of runs that `settings` ask for."""
        return replace(self, repeats=self.repeats.under(settings))


@dataclass(frozen=True)
class Protocol:
    id: str
    title: str
    cases: tuple[Case, ...]
    settings: tuple[Setting[Value], ...] = ()
    declarations: tuple[Declaration, ...] = ()
    #: Rules that span cases: credits, prerequisites, the grade.
    overall: Callable[[ProtocolResult], ProtocolResult] | None = None
    vehicle: str = "car"  # the built-in ego for a bench that names none
    clauses: tuple[Clause, ...] = ()  # of a regulation, each met or not by its cases

    @property
    def max_points(self) -> float:
        declared = sum(d.points for d in self.declarations)
        return round(sum(c.points for c in self.cases) + declared, 6)

    @property
    def grids(self) -> tuple[Grid, ...]:
        return tuple({c.cell.grid.name: c.cell.grid for c in self.cases if c.cell}.values())

    def case(self, case_id: str) -> Case:
        return self._by_id[case_id]

    @cached_property
    def _by_id(self) -> dict[str, Case]:
        return {case.id: case for case in self.cases}

    def resolve(self, given: Settings) -> Settings:
        """Every setting of this protocol, checked. Names of other protocols are skipped."""
        values, declared = given.values, given.declared
        resolved = {s.name: s.check(values.get(s.name, s.default)) for s in self.settings}
        stated: dict[str, Declared] = {
            d.name: d.check(declared[d.name]) for d in self.declarations if d.name in declared
        }
        return Settings(
            resolved, stated, {n: by for n, by in given.declared_by.items() if n in stated}
        )
