"""A protocol's grids as the page, the workbook and the terminal draw them."""

from collections.abc import Sequence
from dataclasses import dataclass

from evaluation.grids import Cell, Colour, Grid, Range, round_points
from evaluation.protocol import Protocol
from evaluation.results import CaseResult, GridResult, ProtocolResult, RangeResult, Verdict
from hil.report.marks import SYMBOLS
from hil.report.quantities import number, shown_unit
from hil.report.table import TextTable
from hil.report.words import Words, wording


def letter(colour: Colour) -> str:
    return colour[0].upper()


def sign(case: CaseResult) -> str:
    """A cell differs by letter as well as by colour. One with no colour has its verdict's."""
    return letter(case.colour) if case.colour else SYMBOLS[case.verdict]


@dataclass(frozen=True)
class DrawnCell:
    case: CaseResult
    standard: bool
    edges: str  # those of "trbl" on which the standard range ends
    value: str  # the headline of the run that gave the colour; empty if that is none or 0
    marginal: bool

    @property
    def sign(self) -> str:
        return sign(self.case)


@dataclass(frozen=True)
class DrawnGrid:
    scored: GridResult
    title: str
    rows: tuple[tuple[DrawnCell, ...], ...]
    quantity: str  # what the cells' values are, with its unit

    @property
    def grid(self) -> Grid:
        return self.scored.grid


def title_of(grid: Grid, words: Words) -> str:
    titles = wording("tables")["grids"]
    return words.pick([grid.title, titles.get(grid.name, grid.title)])


def condition(cell: Cell) -> str:
    return f"{number(cell.speed_kmh)} km/h, {number(cell.column)} {cell.grid.columns.unit}"


def in_rows(grid: Grid) -> list[Sequence[Cell]]:
    width = len(grid.columns.values)
    return [grid.cells[start : start + width] for start in range(0, len(grid.cells), width)]


def drawn_grids(protocol: Protocol, result: ProtocolResult, words: Words) -> list[DrawnGrid]:
    cases = {case.id: case for case in result.cases}
    headlines = {c.id: c.rule.headline(result.settings) for c in protocol.cases if c.cell}
    drawn = []
    for scored in result.grids:
        rows = in_rows(scored.grid)
        limit = headlines[scored.grid.cells[0].id]
        unit, size = shown_unit(limit.name, limit.unit) if limit else ("", 1.0)
        cells = tuple(
            tuple(
                DrawnCell(
                    case := cases[cell.id],
                    cell.range is Range.STANDARD,
                    _edges(rows, down, across),
                    _value(case, limit.name, size) if limit else "",
                    any(run.marginal for run in case.runs if run.counted),
                )
                for across, cell in enumerate(row)
            )
            for down, row in enumerate(rows)
        )
        valued = limit and any(cell.value for row in cells for cell in row)
        quantity = f"{words.name(limit.name)} ({unit})" if limit and valued else ""
        drawn.append(DrawnGrid(scored, title_of(scored.grid, words), cells, quantity))
    return drawn


def _edges(rows: Sequence[Sequence[Cell]], down: int, across: int) -> str:
    def standard(row: int, column: int) -> bool:
        inside = 0 <= row < len(rows) and 0 <= column < len(rows[0])
        return inside and rows[row][column].range is Range.STANDARD

    steps = {"t": (-1, 0), "r": (0, 1), "b": (1, 0), "l": (0, -1)}
    ends = (side for side, (y, x) in steps.items() if not standard(down + y, across + x))
    return "".join(ends) if standard(down, across) else ""


def _value(case: CaseResult, name: str, size: float) -> str:
    runs = (run for run in case.runs if run.counted and run.colour is case.colour)
    measured = [run.measurements[name] for run in runs if name in run.measurements]
    value = min(measured, key=lambda m: m.margin or 0.0).value if measured else 0.0
    return number(value / size, ".2f" if size == 1 else ".1f") if value else ""


def range_points(part: RangeResult) -> str:
    return f"{number(round_points(part.points))} / {number(part.max_points)}"


def points_table(result: ProtocolResult, words: Words) -> TextTable:
    """A row a grid: how many cells have each colour, and the points of its ranges."""
    rows = [
        (
            scored.grid.name,
            title_of(scored.grid, words),
            *(str(list(scored.colours.values()).count(colour) or "") for colour in Colour),
            str(len(scored.grid.cells) - len(scored.colours) or ""),
            *map(range_points, scored.ranges),
            _remark(scored, words),
        )
        for scored in result.grids
    ]
    headings = (
        *(words("Grid"), words("Scenario"), *map(letter, Colour), words("Open")),
        *(words("Standard"), words("Extended"), words("Notes")),
    )
    return TextTable(words("Points of the grids"), headings, rows)


def _remark(scored: GridResult, words: Words) -> str:
    said = [words("half, for the warning alone")] if scored.by_warning else []
    if withheld := round_points(sum(part.withheld for part in scored.ranges)):
        said.append(words("{} withheld", number(withheld)))
    return words("; ").join(said)


def legend(words: Words) -> list[tuple[Colour | None, str, str]]:
    """Each sign of a cell, with its colour and its meaning."""
    uncoloured = (Verdict.INCOMPLETE, Verdict.INVALID, Verdict.ERROR)
    return [
        *((colour, letter(colour), words.name(colour)) for colour in Colour),
        *((None, SYMBOLS[verdict], words.name(verdict)) for verdict in uncoloured),
    ]
