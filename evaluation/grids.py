"""A grid is one scenario over speeds and a second parameter. Each cell earns a colour."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from enum import StrEnum
from functools import cached_property

from evaluation.settings import Setting


class Colour(StrEnum):
    """From the best to the worst."""

    GREEN = "green"
    YELLOW = "yellow"
    ORANGE = "orange"
    BROWN = "brown"
    RED = "red"

    @property
    def weight(self) -> float:
        """The share of its points that a cell of the standard range earns."""
        return 1 - list(Colour).index(self) / 4


def worst(colours: Iterable[Colour]) -> Colour:
    return min(colours, key=lambda colour: colour.weight)


def round_points(points: float) -> float:
    """To three decimals, with halves upwards as in a spreadsheet: 0.0625 gives 0.063."""
    return float(Decimal(f"{points:.9f}").quantize(Decimal("0.001"), ROUND_HALF_UP))


class Range(StrEnum):
    STANDARD = "standard"
    EXTENDED = "extended"


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str
    values: tuple[float, ...]
    standard: tuple[float, float]  # the first and the last value of the standard range

    def in_standard(self, value: float) -> bool:
        return self.standard[0] <= value <= self.standard[1]


@dataclass(frozen=True)
class Grid:
    name: str  # as the protocol prints it
    title: str
    speeds: Axis
    columns: Axis
    standard_points: float
    extended_points: float
    #: The ids of the cells that must be green before this grid earns anything.
    prerequisites: tuple[str, ...] = ()
    #: The share of the standard range's points without which the extended range earns none.
    least_standard: Setting[float] | None = None
    #: Orange in the extended range means that only a warning came. The range then earns the
    #: better of its green cells' points, and half of those of its green and orange cells.
    half_for_warning: bool = False

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", "-")

    @cached_property
    def cells(self) -> tuple["Cell", ...]:
        """Row by row."""
        return tuple(Cell(self, s, c) for s in self.speeds.values for c in self.columns.values)

    def cells_in(self, part: Range) -> tuple["Cell", ...]:
        return self._by_range[part]

    @cached_property
    def _by_range(self) -> dict[Range, tuple["Cell", ...]]:
        return {part: tuple(cell for cell in self.cells if cell.range is part) for part in Range}

    def points_of(self, part: Range) -> float:
        return self.standard_points if part is Range.STANDARD else self.extended_points


@dataclass(frozen=True)
class Cell:
    grid: Grid
    speed_kmh: float
    column: float  # in the unit of the grid's columns

    @cached_property
    def id(self) -> str:
        """Such as `ccrs-40-25`, `ccrs-40-m25` for -25 %, or `elk-re-70-0.5`."""
        return f"{self.grid.id}-{self.speed_kmh:g}-" + f"{self.column:g}".replace("-", "m")

    @cached_property
    def range(self) -> Range:
        rows, columns = self.grid.speeds, self.grid.columns
        standard = rows.in_standard(self.speed_kmh) and columns.in_standard(self.column)
        return Range.STANDARD if standard else Range.EXTENDED

    @property
    def points(self) -> float:
        """The cells of a range share its points equally."""
        return self.grid.points_of(self.range) / len(self.grid.cells_in(self.range))
