"""Rows as a CSV file."""

import csv
from pathlib import Path

import numpy as np

from hil.analysis.export.columns import TIME, Column
from hil.analysis.export.rows import Cells, Rows
from hil.base.printable import one_line


def write_csv(path: Path, rows: Rows) -> None:
    """With a byte order mark, without which Excel garbles a unit such as °C."""
    with path.open("w", newline="", encoding="utf-8-sig", errors="backslashreplace") as file:
        csv.writer(file).writerow([f"{TIME} [s]", *map(_heading, rows.columns)])
        for time, cells in rows.blocks():
            texts = (map(repr, time.tolist()), *map(_texts, cells))
            file.writelines(f"{','.join(row)}\r\n" for row in zip(*texts, strict=True))


def _heading(column: Column) -> str:
    """A spreadsheet takes a cell that begins with one of =+-@ for a formula.

    Where it splits lines at semicolons, a cell also begins after each of those.
    """
    text = one_line(f"{column.name} [{column.unit}]" if column.unit else column.name)
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part
        for part in text.split(";")
    )


def _texts(cells: Cells) -> list[str]:
    values, empty = cells
    distinct, index = np.unique(values[~empty], return_inverse=True)
    words = np.array(["", *(repr(n).removesuffix(".0") for n in distinct.tolist())], object)
    places = np.zeros(len(values), np.intp)
    places[~empty] = index + 1
    return list(words[places])
