"""One sheet of a workbook, written row by row. Text stays text, and never becomes a formula."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from hil.base.printable import printable
from hil.report.table import TextTable

WIDEST = 60  # characters
_BOLD, _SHADE = Font(bold=True), PatternFill("solid", fgColor="E8ECF1")
_WRAPPED, _RULED = (
    Alignment(vertical="center", wrap_text=True),
    Border(*[Side("thin", "B8C0CC")] * 4),
)


class Sheet:
    def __init__(self, book: Any, title: str) -> None:
        # Excel refuses these characters and longer names; openpyxl numbers a name that is taken.
        self.cells = book.create_sheet(re.sub(r"[\\/*?:\[\]']", "_", printable(title))[:29])
        self.cells.page_setup.orientation = "landscape"
        self.cells.page_setup.fitToHeight = 0
        self.cells.sheet_properties.pageSetUpPr.fitToPage = True
        self.row = 0
        self._widths: dict[int, int] = {}
        self._styles: dict[tuple[bool, bool, bool], Any] = {}

    def add(self, *values: object, bold: bool = False, ruled: bool = False) -> None:
        style = self._style(bold, bold and len(values) > 1, ruled) if values else None
        cells = [self._cell(value, style) for value in values]
        if len(cells) > 1:  # a lone text runs on over the columns beside it
            for column, cell in enumerate(cells, 1):
                self._widen(column, cell.value)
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

    def paint(self, column: int, paint: tuple[str, str] | None, edges: str) -> None:
        """A cell of the last row gets a fill and an ink, and a heavy line on some of "lrtb"."""
        cell = self.cells.cell(self.row, column)
        cell.alignment = Alignment(horizontal="center")
        cell.border = Border(*(Side("medium") if side in edges else _RULED.top for side in "lrtb"))
        if paint:
            cell.fill, cell.font = PatternFill("solid", fgColor=paint[0]), Font(color=paint[1])

    def _style(self, bold: bool, shaded: bool, ruled: bool) -> Any:
        """Each is looked up once: openpyxl hashes a font or a border anew for every cell."""
        if (key := (bold, shaded, ruled)) not in self._styles:
            sample = Cell(self.cells)
            if bold:
                sample.font = _BOLD
            if shaded:
                sample.fill = _SHADE
            if ruled:
                sample.alignment, sample.border = _WRAPPED, _RULED
            self._styles[key] = sample._style
        return self._styles[key]

    def _cell(self, value: object, style: Any) -> Any:
        if not isinstance(value, str):
            return Cell(self.cells, value=value, style_array=style)
        cell = Cell(self.cells, value=printable(str(value)) or None, style_array=style)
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
