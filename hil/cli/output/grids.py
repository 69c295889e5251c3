"""A protocol's grids on the terminal: in place of hundreds of lines, a letter a cell."""

from collections.abc import Iterator, Mapping

from rich.columns import Columns
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from evaluation.grids import Cell, Grid, Range
from evaluation.results import CaseResult, ProtocolResult, Verdict
from hil.report.grids import in_rows, letter, points_table
from hil.report.marks import MARKS, PAINT
from hil.report.words import words_in

#: Cells that get a line of their own.
MOST_LISTED = 20
KEY = (
    "G green, Y yellow, O orange, B brown, R red; lower case in the extended range. "
    "· not run, ~ invalid, ! error."
)


def grid_overview(result: ProtocolResult) -> Iterator[RenderableType]:
    """The grids that have a run, and the points of all."""
    cases = {case.id: case for case in result.cases}
    driven = [s.grid for s in result.grids if any(cases[cell.id].runs for cell in s.grid.cells)]
    if driven:
        yield from ("", Columns([_drawn(grid, cases) for grid in driven], padding=(1, 3)), KEY)
    points = points_table(result, words_in("en"))
    table = Table(box=None, pad_edge=False, header_style="bold")
    for heading in (points.headings[0], *points.headings[2:]):
        table.add_column(heading.lower() if len(heading) > 1 else heading, overflow="fold")
    for name, _, *rest in points.rows:
        table.add_row(name, *rest)
    yield from ("", table)


def listed_cases(result: ProtocolResult) -> tuple[list[CaseResult], int]:
    """The cases that get a line, and the number of further cells that are not a plain pass."""
    cells = {cell.id for scored in result.grids for cell in scored.grid.cells}
    others = [case for case in result.cases if case.id not in cells]
    driven = [case for case in result.cases if case.id in cells and case.runs]
    if len(driven) > MOST_LISTED:  # a colour shows in its grid, so what has none comes first
        driven = sorted(filter(_notable, driven), key=lambda c: (c.decided, not c.incidents))
    return [*others, *driven[:MOST_LISTED]], len(driven[MOST_LISTED:])


def _notable(case: CaseResult) -> bool:
    return any(
        run.verdict is not Verdict.PASS or run.marginal or run.incidents or run.attention
        for run in case.runs
    )


def _drawn(grid: Grid, cases: Mapping[str, CaseResult]) -> Text:
    lines = [
        Text(f"{grid.name} ({grid.columns.unit})", "bold"),
        Text("km/h" + "".join(f"{column:>4g}" for column in grid.columns.values)),
    ]
    for row in in_rows(grid):
        signs = (Text.assemble(" ", _sign(cell, cases[cell.id])) for cell in row)
        lines.append(Text.assemble(f"{row[0].speed_kmh:>4g}", *signs))
    return Text("\n").join(lines)


def _sign(cell: Cell, case: CaseResult) -> tuple[str, str]:
    if case.colour is None:
        symbol, style = MARKS[case.verdict]
        return f" {symbol} ", style
    fill, ink = PAINT[case.colour]
    sign = letter(case.colour)
    return f" {sign if cell.range is Range.STANDARD else sign.lower()} ", f"#{ink} on #{fill}"
