"""`score.xlsx`: the score sheets, and every run and measurement. It holds no formula."""

import io
from collections.abc import Sequence

from openpyxl import Workbook

from evaluation.grids import round_points
from evaluation.results import Measurement
from hil.report import conditions
from hil.report.clauses import clause_tables
from hil.report.content import Part, Report
from hil.report.experiments import experiment_tables
from hil.report.findings import findings
from hil.report.grids import drawn_grids, legend
from hil.report.marks import PAINT
from hil.report.markup import marked
from hil.report.quantities import shown_unit
from hil.report.reasons import run_reason
from hil.report.score_table import ScoreTable, out_of, score_table, subtotal
from hil.report.words import Words
from hil.report.worksheet import Sheet


def score_workbook(report: Report, words: Words) -> bytes:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "adas-hil"
    tables = {part: score_table(part, words) for part in report.parts}
    for part, table in tables.items():
        if part.result.grids:
            _grids(Sheet(book, words("Grids")), report, part, table, words)
        if part.result.clauses:
            _clauses(Sheet(book, words("Clauses")), report, part, table, words)
        _score(Sheet(book, part.result.id), report, part, table, words)
    where = (words("Protocol"), words("Case"), words("Run"))
    Sheet(book, words("Needs attention")).fill(
        (*where, words("Kind"), words("Reason")),
        (
            (
                *(f.part and f.part.result.id, f.case.id if f.case else f.folder),
                *(f.run and f.run.number, marked(f.concern, words), f.text),
            )
            for f in findings(report, words)
        ),
    )
    if experiments := experiment_tables(report, words):
        sheet = Sheet(book, words("Experiments"))
        sheet.add(words("These runs never enter a protocol's score."))
        for each in experiments:
            sheet.add_table(each)
    _runs(Sheet(book, words("Runs")), where, report, words)
    _measurements(Sheet(book, words("Measurements")), where, report, words)
    sheet = Sheet(book, words("Test conditions"))
    sheet.add(report.name, bold=True)
    for each in conditions.bench_tables(report, words):
        sheet.add_table(each)
    for part, table in tables.items():
        sheet.add()
        sheet.add(table.title, bold=True)
        sheet.add_table(conditions.declarations_table(part, words))
        sheet.add_table(conditions.settings_table(part, words))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _score(sheet: Sheet, report: Report, part: Part, table: ScoreTable, words: Words) -> None:
    result = part.result
    scored = bool(result.max_points)
    sheet.add(table.title, bold=True)
    sheet.add(
        *(words("Item"), words("Scenario"), words("Condition"), words("Case"), words("Clause")),
        *(words("Verdict"), words("Result")),
        *(words("Points"), words("Out of"), words("Subtotal"), words("Out of")) * scored,
        bold=True,
        ruled=True,
    )
    for item, groups in table.items:
        for group in groups:
            for row in group.rows:
                sheet.add(
                    *(item, group.scenario, row.condition, row.id, row.clause),
                    *(marked(row.verdict, words), row.detail),
                    *(row.points, row.max_points, *subtotal(groups)) * scored,
                    ruled=True,
                )
            sheet.merge_up(len(group.rows), 2)
        sheet.merge_up(sum(len(group.rows) for group in groups), 1, *(10, 11) * scored)
    if scored:
        totals = (result.points, result.max_points)
        sheet.add(words("Total"), *[None] * 6, *totals, *totals, bold=True, ruled=True)
    sheet.add()
    sheet.add(conditions.standing(result, words), bold=True)
    for note in (*map(words.sentence, result.notes), *conditions.limitations(report, words)):
        sheet.add(note)
    if concerns := sum(finding.part is part for finding in findings(report, words)):
        sheet.add(words("{} ({})", words("Needs attention"), concerns), bold=True)


def _clauses(sheet: Sheet, report: Report, part: Part, table: ScoreTable, words: Words) -> None:
    sheet.add(table.title, bold=True)
    sheet.add(conditions.standing(part.result, words), bold=True)
    for each in clause_tables(part.result, words):
        sheet.add_table(each)
    sheet.add()
    for note in conditions.limitations(report, words):
        sheet.add(note)


def _grids(sheet: Sheet, report: Report, part: Part, table: ScoreTable, words: Words) -> None:
    result = part.result
    sheet.add(table.title, bold=True)
    total = f"{words('Total')} {out_of(result.points, result.max_points)}"
    sheet.add(f"{total} · {conditions.standing(result, words)}", bold=True)
    for note in (*map(words.sentence, result.notes), *conditions.limitations(report, words)):
        sheet.add(note)
    key = (f"{sign} {meaning}" for _, sign, meaning in legend(words))
    sheet.add(words("; ").join((*key, words("the standard range is framed"))))
    for drawn in drawn_grids(part.protocol, result, words):
        grid = drawn.grid
        sheet.add()
        sheet.add(f"{grid.name}: {drawn.title}", bold=True)
        sheet.add(f"{words(grid.columns.name)} ({grid.columns.unit})")
        sheet.add("km/h", *grid.columns.values, bold=True, ruled=True)
        for speed, row in zip(grid.speeds.values, drawn.rows, strict=True):
            sheet.add(speed, *(f"{cell.sign} {cell.value}".strip() for cell in row), ruled=True)
            for column, cell in enumerate(row, 2):
                sheet.paint(
                    column, PAINT[cell.case.colour] if cell.case.colour else None, cell.edges
                )
        if drawn.quantity:
            sheet.add(words("In the cells: {}", drawn.quantity))
        for name, each in zip(
            (words("Standard"), words("Extended")), drawn.scored.ranges, strict=True
        ):
            sheet.add(name, round_points(each.points), words("Out of"), each.max_points)


def _runs(sheet: Sheet, where: Sequence[str], report: Report, words: Words) -> None:
    headings = (
        *(*where, words("Verdict"), words("Counted"), words("Side"), words("Reason")),
        *(words("Not checked"), words("Notes"), words("Duration (s)"), words("Source")),
    )
    rows = (
        (
            *(part.result.id, case.id, run.number, marked(result.verdict, words)),
            words("yes") if result.counted else words("no"),
            result.side and words.name(result.side),
            run_reason(result, words),
            words(", ").join(map(words.name, result.not_checked)),
            words("; ").join((*map(words.sentence, result.notes), *run.details)),
            *(round(result.duration, 3), report.place(run)),
        )
        for part, case, run in report.runs()
        for result in (run.result,)
    )
    sheet.fill(headings, rows)


def _measurements(sheet: Sheet, where: Sequence[str], report: Report, words: Words) -> None:
    def row(kind: str, m: Measurement) -> tuple[object, ...]:
        unit, size = shown_unit(m.limit.name, m.limit.unit)
        numbers = (m.value, m.limit.low, m.limit.high, m.margin, m.uncertainty)
        return (
            *(kind, words.name(m.limit.name), unit),
            *(None if value is None else round(value / size, 9) for value in numbers),
            *(m.clause, m.limit.name),
        )

    rows: list[tuple[object, ...]] = []
    measurement, tolerance = words("Measurement"), words("Tolerance")
    for part in report.parts:
        for case in part.result.cases:
            at = (part.result.id, case.id)
            for number, run in enumerate(case.runs, 1):
                rows += [(*at, number, *row(measurement, m)) for m in run.measurements.values()]
                rows += [(*at, number, *row(tolerance, m)) for m in run.tolerances.values()]
            rows += [(*at, None, *row(measurement, m)) for m in case.measurements.values()]
    headings = (
        *(*where, words("Kind"), words("Quantity"), words("Unit"), words("Value")),
        *(words("Lower limit"), words("Upper limit"), words("Margin"), words("Uncertainty")),
        *(words("Clause"), words("Key")),
    )
    sheet.fill(headings, rows)
