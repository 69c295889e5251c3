"""From the colours of a grid's cells to its points (Euro NCAP Frontal Collisions, 5.1 and 5.3)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from evaluation.grids import Colour, Grid, Range, worst
from evaluation.results import GridResult, ProtocolResult, RangeResult
from evaluation.settings import Settings

#: The share of an extended range's cells that count is rounded down to one of these.
STEPS = (0.0, 0.5, 0.75, 1.0)
Colours = Mapping[str, Colour]  # by case id, without the open cells


def score_grids(result: ProtocolResult, grids: Sequence[Grid]) -> ProtocolResult:
    """Give each decided cell its colour, and its part of what its range earns."""
    cells = {cell.id for grid in grids for cell in grid.cells}
    colours = {
        case.id: worst(run.colour for run in case.runs if run.counted)
        for case in result.cases
        if case.id in cells and case.decided
    }
    scored = tuple(score_grid(grid, colours, result.settings) for grid in grids)
    points = {case_id: part for each in scored for case_id, part in _cell_points(each)}
    cases = (
        replace(case, points=points[case.id], colour=colours[case.id])
        if case.id in colours
        else case
        for case in result.cases
    )
    return replace(result, cases=tuple(cases), grids=scored, notes=tuple(_notes(grids, colours)))


def score_grid(grid: Grid, colours: Colours, settings: Settings) -> GridResult:
    """What is open is what the grid would gain if all open cells turned out green."""
    own = {cell.id: colours[cell.id] for cell in grid.cells if cell.id in colours}
    hoped = {cell.id: own.get(cell.id, Colour.GREEN) for cell in grid.cells}
    required = [colours.get(case_id) for case_id in grid.prerequisites]
    met = all(colour is Colour.GREEN for colour in required)
    possible = all(colour in (Colour.GREEN, None) for colour in required)
    now, best = _points(grid, own, settings), _points(grid, hoped, settings)
    standard, extended = (
        RangeResult(
            part,
            points=now[part] * met,
            max_points=grid.points_of(part),
            open_points=best[part] * possible - now[part] * met,
            withheld=now[part] * (not met),
        )
        for part in Range
    )
    return GridResult(grid, own, standard, extended, _by_warning(grid, own))


def _points(grid: Grid, colours: Colours, settings: Settings) -> dict[Range, float]:
    weights = _weights(grid, Range.STANDARD, colours, False)
    standard = sum(weights.values()) / len(grid.cells_in(Range.STANDARD))
    eligible = not grid.least_standard or standard >= settings[grid.least_standard]
    extended = _extended_share(grid, colours, _by_warning(grid, colours)) * eligible
    return {
        Range.STANDARD: standard * grid.standard_points,
        Range.EXTENDED: extended * grid.extended_points,
    }


def _weights(grid: Grid, part: Range, colours: Colours, by_warning: bool) -> dict[str, float]:
    known = {cell.id: colours[cell.id] for cell in grid.cells_in(part) if cell.id in colours}
    if part is Range.STANDARD:
        return {case_id: colour.weight for case_id, colour in known.items()}
    if grid.half_for_warning and not by_warning:
        return {case_id: float(colour is Colour.GREEN) for case_id, colour in known.items()}
    return {case_id: float(colour is not Colour.RED) for case_id, colour in known.items()}


def _extended_share(grid: Grid, colours: Colours, by_warning: bool) -> float:
    weights = _weights(grid, Range.EXTENDED, colours, by_warning)
    share = sum(weights.values()) / len(grid.cells_in(Range.EXTENDED))
    return max(step for step in STEPS if step <= share) * (0.5 if by_warning else 1.0)


def _by_warning(grid: Grid, colours: Colours) -> bool:
    return grid.half_for_warning and (
        _extended_share(grid, colours, True) > _extended_share(grid, colours, False)
    )


def _cell_points(scored: GridResult) -> Iterator[tuple[str, float]]:
    """A range's points go to its cells by their weights, so the cases add up to the total."""
    for part in scored.ranges:
        weights = _weights(scored.grid, part.range, scored.colours, scored.by_warning)
        full = part.max_points / len(scored.grid.cells_in(part.range))
        each = part.points / (sum(weights.values()) or 1)
        each = full if math.isclose(each, full) else each
        yield from ((case_id, each * weight) for case_id, weight in weights.items())


def _notes(grids: Sequence[Grid], colours: Colours) -> Iterator[str]:
    for required in dict.fromkeys(grid.prerequisites for grid in grids):
        names = ", ".join(grid.name for grid in grids if grid.prerequisites == required)
        if failed := [i for i in required if colours.get(i, Colour.GREEN) is not Colour.GREEN]:
            yield f"no points in {names}, since these cells are not green: {', '.join(failed)}"
        elif waiting := [i for i in required if i not in colours]:
            yield f"no points in {names} until these cells are green: {', '.join(waiting)}"
