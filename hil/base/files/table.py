"""A table in a CSV or xlsx file: its separator, its decimal mark and the line of its header."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from hil.base.errors import InputError, suggest
from hil.base.files.cells import decimal_mark
from hil.base.files.text import MEGABYTE, as_utf8

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
HEAD_LINES = 500  # the header stands within these
COLUMN_LIMIT = 5000
WORKBOOK_LIMIT = 200 * MEGABYTE  # unpacked
_SEPARATORS = "\t;,| "

Row = list[str]
#: Given a table's first rows, which of them is its header, if any.
HeaderFinder = Callable[[list[Row]], int | None]


@dataclass(frozen=True)
class Table:
    path: Path
    text: bytes  # UTF-8
    separator: str
    decimal: str
    head: list[Row]  # the first lines, one row each
    header: int  # its index in `head`

    def rows(self) -> Iterator[tuple[int, Row]]:
        """The rows below the header that hold anything, each with its line number."""
        lines = islice(io.StringIO(self.text.decode()), self.header + 1, None)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                if any(cells := [cell.strip() for cell in row]):
                    yield self.header + 1 + reader.line_num, cells
        except csv.Error:
            line = self.header + 1 + reader.line_num
            raise InputError(f"{self.path}:{line}: a quote is never closed. Fix it.") from None


def open_table(
    path: Path, data: bytes, find_header: HeaderFinder, sheet: str | None = None
) -> Table | None:
    """The table in a file's `data`, or None if it has no such header."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or locked Office file. Save it as xlsx or CSV.")
    if not data.startswith(b"PK\x03\x04"):
        return _find(path, as_utf8(data, path), _SEPARATORS, find_header)
    sheets = _sheets(path, data)
    if sheet is not None and sheet not in sheets:
        raise InputError(f'{path}: there is no sheet "{sheet}". {suggest(sheet, sheets)}')
    found = {
        name: table
        for name, text in sheets.items()
        if sheet in (None, name) and (table := _find(path, text, ",", find_header))
    }
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(found)} each hold a table. "
            "Name one with `sheet:` in a session file, or save it alone."
        )
    return next(iter(found.values()), None)


def split_line(line: str, separator: str) -> Row:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _find(path: Path, text: bytes, separators: str, find_header: HeaderFinder) -> Table | None:
    lines = text[:MEGABYTE].decode(errors="ignore").split("\n")[:HEAD_LINES]
    for separator in separators:
        if not any(separator in line for line in lines):
            continue
        head = [split_line(line, separator) for line in lines]
        if (header := find_header(head)) is not None:
            if max(map(len, head)) > COLUMN_LIMIT:
                raise InputError(f"{path}: it has over {COLUMN_LIMIT} columns. Export fewer.")
            below = [cell for row in head[header + 1 :] for cell in row]
            return Table(path, text, separator, decimal_mark(below, separator), head, header)
    return None


def _sheets(path: Path, data: bytes) -> dict[str, bytes]:
    """Each visible sheet as CSV text, so that both kinds of file are read by the same code."""
    import openpyxl

    sheets = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > WORKBOOK_LIMIT:
                raise ValueError(f"it unpacks to over {WORKBOOK_LIMIT // MEGABYTE} MB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                sheet.reset_dimensions()  # which some writers state wrongly
                text = io.StringIO()
                csv.writer(text, lineterminator="\n").writerows(
                    ["" if cell is None else " ".join(str(cell).split()) for cell in row]
                    for row in sheet.iter_rows(values_only=True)
                )
                sheets[sheet.title] = text.getvalue().encode()
    except Exception as error:  # openpyxl lets the errors of zip and XML through as they come
        raise InputError(
            f"{path}: this is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from None
    return sheets
