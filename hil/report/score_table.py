"""A protocol's score, grouped as its printed table is. The groups are in `wording/tables.toml`."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from evaluation.protocol import Case
from evaluation.results import CaseResult, DeclaredResult
from hil.report.content import Part
from hil.report.grids import condition, title_of
from hil.report.quantities import number
from hil.report.reasons import case_reason
from hil.report.words import Words, wording


@dataclass(frozen=True)
class ScoreRow:
    id: str
    condition: str
    verdict: str  # a case's, or "declared" or "open"
    detail: str
    points: float
    max_points: float
    clause: str
    case: CaseResult | None = None


@dataclass(frozen=True)
class Group:
    """A scenario of the table."""

    item: str
    scenario: str
    criterion: str
    rows: tuple[ScoreRow, ...]


@dataclass(frozen=True)
class ScoreTable:
    title: str
    caption: str  # which printed table it follows; empty for a plain one
    groups: tuple[Group, ...]

    @property
    def items(self) -> list[tuple[str, list[Group]]]:
        return [(item, list(groups)) for item, groups in groupby(self.groups, lambda g: g.item)]

    def group_of(self, case_id: str) -> Group:
        return self._groups[case_id]

    @cached_property
    def _groups(self) -> dict[str, Group]:
        return {row.id: group for group in self.groups for row in group.rows}

    def case_name(self, case_id: str) -> str:
        group = self.group_of(case_id)
        condition = next(row.condition for row in group.rows if row.id == case_id)
        return " · ".join(filter(None, (group.scenario, condition)))


def score_table(part: Part, words: Words) -> ScoreTable:
    """What the layout does not place, as all of a user's own protocol, follows in plain rows."""
    result = part.result
    layout = wording("tables").get(result.id, {})
    left: dict[str, CaseResult | DeclaredResult] = {case.id: case for case in result.cases}
    left |= {
        item.declaration.name: item
        for item in result.declared
        if item.declaration.points or item.declaration.required
    }
    groups = []
    for group in layout.get("groups", ()):
        rows = tuple(
            _row(left.pop(key), words.pick(label), words)
            for key, label in group["rows"].items()
            if key in left
        )
        headings = (words.pick(group[key]) for key in ("item", "scenario", "criterion"))
        groups += [Group(next(headings), next(headings), next(headings), rows)] if rows else []
    for case in (case for case in part.protocol.cases if case.cell):
        groups.append(_cell_group(case, left.pop(case.id), words))
    for key, rest in left.items():
        if isinstance(rest, CaseResult):
            item, criterion = words("Cases"), str(part.protocol.case(key).rule)
        else:
            item, criterion = words("Declarations"), words.meaning(key, rest.declaration.text)
        groups.append(Group(item, key, criterion, (_row(rest, "", words),)))
    caption = words("Table {}", layout["table"]) if "table" in layout else ""
    return ScoreTable(words.pick(layout.get("title", result.title)), caption, tuple(groups))


def _cell_group(case: Case, result: CaseResult | DeclaredResult, words: Words) -> Group:
    assert case.cell
    grid, row = case.cell.grid, _row(result, condition(case.cell), words)
    return Group(grid.name, title_of(grid, words), words.sentence(str(case.rule)), (row,))


def subtotal(groups: list[Group]) -> tuple[float, float]:
    """Points earned, and points to be had."""
    rows = [row for group in groups for row in group.rows]
    return round(sum(r.points for r in rows), 6), round(sum(r.max_points for r in rows), 6)


def out_of(points: float, most: float) -> str:
    return f"{number(round(points, 4))} / {number(round(most, 4))}" if most else "—"


def declared_value(item: DeclaredResult, words: Words) -> str:
    if item.value is None:
        return words("not declared")
    if isinstance(item.value, tuple):
        return words(", ").join(map(words.name, item.value)) or words("none")
    return words("yes") if item.value else words("no")


def _row(entry: CaseResult | DeclaredResult, label: str, words: Words) -> ScoreRow:
    if isinstance(entry, CaseResult):
        points, reason = (entry.points, entry.max_points), case_reason(entry, words)
        return ScoreRow(entry.id, label, entry.verdict, reason, *points, entry.clause, entry)
    declaration, detail = entry.declaration, declared_value(entry, words)
    verdict = "open" if entry.value is None else "measured" if entry.by == "bench" else "declared"
    if entry.value is not None:
        detail = words("{} ({})", detail, words.name(entry.by))
    points = (entry.points, declaration.points)
    return ScoreRow(declaration.name, label, verdict, detail, *points, declaration.clause)
