"""Reading the template: that it is the right one, and where its cells are, by their labels."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

import openpyxl

from evaluation.grids import Grid
from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, read_bytes
from hil.report.euroncap.cells import Place

#: The calculator takes a template of its own major and minor version only.
VERSION = (5, 4)
SIZE_LIMIT = 20 * MEGABYTE  # unpacked; the blank template has 0.5 MB
MERGED_LIMIT = 200_000  # openpyxl makes an object of each merged cell
PARAMETERS = "Input parameters"
REMEDY = (
    f"Give the file that `euroncap_rating_2026 crash_avoidance generate-template` writes, "
    f"in version {VERSION[0]}.{VERSION[1]}."
)


def label(value: object) -> str:
    """A cell's text, whatever its case and spacing."""
    return "" if value is None else " ".join(str(value).split()).casefold()


def _quantity(value: object, unit: str) -> float | None:
    """`50 km/h`, `0.3 m/s`, `25%`, or a number, which a cell in percent holds as a fraction."""
    if isinstance(value, int | float):
        return round(value * (100 if unit == "%" else 1), 6)
    written = re.fullmatch(rf"(-?\d{{1,6}}([.,]\d{{1,6}})?) ?{re.escape(unit)}", label(value))
    return float(written[1].replace(",", ".")) if written else None


@dataclass(frozen=True)
class Block:
    """A scenario's table: its name, a row of headings, a row of columns, and a row a speed."""

    sheet: str
    headings: dict[str, int]
    columns: dict[float, int]
    rows: dict[float, int]

    def place(self, speed_kmh: float, column: float) -> Place:
        return self.rows[speed_kmh], self.columns[column]


class Template:
    def __init__(self, path: Path) -> None:
        self.path, self.content = path, read_bytes(path, SIZE_LIMIT)
        try:
            _check_size(self.content)
            with warnings.catch_warnings(action="ignore"):  # of what it would drop on saving
                self._book = openpyxl.load_workbook(io.BytesIO(self.content))
        except Exception as error:  # openpyxl lets the errors of zip and XML through as they come
            raise self.refusal(f"this is not a readable xlsx workbook ({error})") from None
        # Not `iter_rows`, which makes every cell up to the farthest one that has a format.
        self._values: dict[str, dict[Place, object]] = {
            sheet.title: {at: c.value for at, c in sorted(sheet._cells.items()) if label(c.value)}
            for sheet in self._book.worksheets
        }
        self._check_version()

    def refusal(self, fault: str) -> InputError:
        return InputError(f"{self.path}: {fault}. {REMEDY}")

    def value(self, sheet: str, place: Place) -> object:
        return self._values[sheet].get(place)

    def has_formula(self, sheet: str, place: Place) -> bool:
        return bool(self._book[sheet].cell(*place).data_type == "f")

    def block(self, sheet: str, name: str, unit: str) -> Block:
        found = self._find(sheet, name)
        if len(found) != 1:
            raise self.refusal(f'the sheet "{sheet}" has {len(found)} tables "{name}", not one')
        (top, left), values = found[0], self._values[sheet]
        headings = {label(v): column for (row, column), v in values.items() if row == top}
        columns: dict[float, int] = {}
        for (row, column), value in values.items():
            if row == top + 1 and column > left and (at := _quantity(value, unit)) is not None:
                columns.setdefault(at, column)
        speeds = ((_quantity(values.get((row, left)), "km/h"), row) for row in count(top + 2))
        listed = list(takewhile(lambda each: each[0] is not None, speeds))
        rows = {speed: row for speed, row in listed if speed is not None}
        if len(rows) < len(listed):
            raise self.refusal(f'"{name}" in the sheet "{sheet}" has a speed twice')
        return Block(sheet, headings, columns, rows)

    def block_of(self, sheet: str, grid: Grid) -> Block:
        """Another number of rows would give other points, so the speeds must be the same."""
        block = self.block(sheet, grid.name, grid.columns.unit)
        where = f'"{grid.name}" in the sheet "{sheet}"'
        if odd := sorted(block.rows.keys() ^ set(grid.speeds.values)):
            fault = "an unknown" if odd[0] in block.rows else "no"
            raise self.refusal(f"{where} has {fault} row for {odd[0]:g} km/h")
        for column in grid.columns.values:
            if column not in block.columns:
                raise self.refusal(f"{where} has no column for {column:g} {grid.columns.unit}")
        return block

    def parameter(self, scenario: str, name: str) -> Place:
        """The cell for the value of one of a scenario's input parameters."""
        found = [self._find(PARAMETERS, text) for text in ("Scenario", "Input parameter", "Value")]
        if all(found):
            scenarios, names, values = (places[0][1] for places in found)
            current = ""
            for (row, column), value in self._values[PARAMETERS].items():
                current = label(value) if column == scenarios else current
                if column == names and (current, label(value)) == (label(scenario), label(name)):
                    return row, values
        raise self.refusal(f'the sheet "{PARAMETERS}" has no "{name}" for {scenario}')

    def empty_inputs(self) -> Iterator[tuple[str, Place]]:
        """The empty cells that offer a list to choose from."""
        for sheet in self._book.worksheets:
            values = self._values[sheet.title]
            lists = [v.sqref for v in sheet.data_validations.dataValidation if v.type == "list"]
            for place, cell in sorted(sheet._cells.items()) if lists else ():
                plain = isinstance(cell, openpyxl.cell.Cell) and place not in values
                if plain and any(cell.coordinate in cells for cells in lists):
                    yield sheet.title, place

    def _find(self, sheet: str, text: str) -> list[Place]:
        if sheet not in self._values:
            raise self.refusal(f'this is not the Crash Avoidance template: no sheet "{sheet}"')
        return [
            place for place, value in self._values[sheet].items() if label(value) == label(text)
        ]

    def _beside(self, text: str) -> str:
        places = self._find("Version", text)
        return label(self.value("Version", (places[0][0], places[0][1] + 1))) if places else ""

    def _check_version(self) -> None:
        version = self._beside("Template version") or self._beside("Generated with version")
        if self._beside("Preprocessed with version"):
            raise self.refusal("the calculator has already chosen its verification tests from it")
        if programme := self._beside("Protocol"):
            raise self.refusal(f"this template is for {programme}, not for Euro NCAP")
        if not (numbers := re.match(r"(\d{1,4})\.(\d{1,4})", version)):
            raise self.refusal('the sheet "Version" states no template version')
        if (stated := (int(numbers[1]), int(numbers[2]))) != VERSION:
            age = "newer" if stated > VERSION else "older"
            raise self.refusal(
                f"the template's version {version} is {age} than this release knows, "
                "so its ranges and points may differ"
            )


def _check_size(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > SIZE_LIMIT:
            raise ValueError(f"it unpacks to over {SIZE_LIMIT // MEGABYTE} MB")
        parts = b"".join(archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    merged = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', parts)
    bounds = (openpyxl.utils.range_boundaries(each.decode()) for each in merged)
    if sum((c - a + 1) * (d - b + 1) for a, b, c, d in bounds) > MERGED_LIMIT:
        raise ValueError(f"it merges over {MERGED_LIMIT:,} cells")
