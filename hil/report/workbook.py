"""`score.xlsx`: the score sheets, and every run and measurement. It holds no formula."""

import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from evaluation.results import Measurement
from hil.base.printable import printable
from hil.report import conditions
from hil.report.content import Part, Report
from hil.report.experiments import experiment_tables
from hil.report.findings import findings
from hil.report.markup import marked
from hil.report.quantities import shown_unit
from hil.report.reasons import run_reason
from hil.report.score_table import ScoreTable, score_table, subtotal
from hil.report.table import TextTable
from hil.report.words import Words

WIDEST = 60  # characters
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="E8ECF1")
_WRAPPED, _RULED = (
    Alignment(vertical="center", wrap_text=True),
    Border(*[Side("thin", "B8C0CC")] * 4),
)


class _Sheet:
    def __init__(self, book: Any, title: str) -> None:
        # Excel refuses these characters and longer names; openpyxl numbers a name that is taken.
        self.cells = book.create_sheet(re.sub(r"[\\/*?:\[\]']", "_", printable(title))[:29])
        self.cells.page_setup.orientation = "landscape"
        self.cells.page_setup.fitToHeight = 0
        self.cells.sheet_properties.pageSetUpPr.fitToPage = True
        self.row = 0
        self._widths: dict[int, int] = {}

    def add(self, *values: object, bold: bool = False, ruled: bool = False) -> None:
        cells = [self._cell(value) for value in values]
        for column, cell in enumerate(cells, 1):
            if len(cells) > 1:  # a lone text runs on over the columns beside it
                self._widen(column, cell.value)
            if bold:
                cell.font = _BOLD
            if bold and len(cells) > 1:
                cell.fill = _SHADE
            if ruled:
                cell.alignment, cell.border = _WRAPPED, _RULED
        self.cells.append(cells)
        self.row += 1

    def add_table(self, table: TextTable) -> None:
        self.add()
        self.add(table.title, bold=True)
        if table.headings and table.rows:
            self.add(*table.headings, bold=True, ruled=True)
        for index, row in enumerate(table.rows):
            self.add(*row, bold=index in table.marked, ruled=True)
        if table.note:
            self.add(table.note)

    def fill(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """One list that can be filtered."""
        self.add(*headings, bold=True)
        for row in rows:
            self.add(*row)
        self.cells.freeze_panes = "A2"
        self.cells.auto_filter.ref = self.cells.dimensions

    def merge_up(self, rows: int, *columns: int) -> None:
        for letter in map(get_column_letter, columns if rows > 1 else ()):
            self.cells.merge_cells(f"{letter}{self.row - rows + 1}:{letter}{self.row}")

    def _cell(self, value: object) -> Any:
        if not isinstance(value, str):
            return Cell(self.cells, value=value)
        cell = Cell(self.cells, value=printable(str(value)) or None)
        if value.startswith(("=", "+", "-", "@", "#")):
            # The type keeps it text in the file, and the prefix when someone edits the cell.
            cell.data_type, cell.quotePrefix = "s", True
        return cell

    def _widen(self, column: int, value: object) -> None:
        text = value[:WIDEST] if isinstance(value, str) else "0.000000"
        wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
        if (width := min(len(text) + wide + 3, WIDEST)) > self._widths.get(column, 0):
            self._widths[column] = width
            self.cells.column_dimensions[get_column_letter(column)].width = width


def score_workbook(report: Report, words: Words) -> bytes:
    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "adas-hil"
    tables = {part: score_table(part, words) for part in report.parts}
    for part, table in tables.items():
        _score(_Sheet(book, part.result.id), report, part, table, words)
    where = (words("Protocol"), words("Case"), words("Run"))
    _Sheet(book, words("Needs attention")).fill(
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
        sheet = _Sheet(book, words("Experiments"))
        sheet.add(words("These runs never enter a protocol's score."))
        for each in experiments:
            sheet.add_table(each)
    _runs(_Sheet(book, words("Runs")), where, report, words)
    _measurements(_Sheet(book, words("Measurements")), where, report, words)
    sheet = _Sheet(book, words("Test conditions"))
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


def _score(sheet: _Sheet, report: Report, part: Part, table: ScoreTable, words: Words) -> None:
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


def _runs(sheet: _Sheet, where: Sequence[str], report: Report, words: Words) -> None:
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


def _measurements(sheet: _Sheet, where: Sequence[str], report: Report, words: Words) -> None:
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
