"""A CSV trace: a `time` column in seconds, and columns named as the trace's channels."""

import csv
from pathlib import Path

import numpy as np

from evaluation.trace import Channel
from hil.errors import InputError
from hil.files.text import MEGABYTE, read_text

SIZE_LIMIT = 1024 * MEGABYTE


def read_csv(path: Path) -> dict[str, Channel]:
    """A blank cell is no sample; `nan` is a sample that was not measured."""
    header, *rows = list(csv.reader(read_text(path, SIZE_LIMIT).splitlines())) or [[]]
    names = [name.strip().lower() for name in header]
    if "time" not in names:
        raise InputError(f"{path}:1: there is no column named time. Add one, in seconds.")
    columns: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for line, row in enumerate(rows, 2):
        try:
            cells = {n: float(cell) for n, cell in zip(names, row, strict=False) if cell.strip()}
            for name, value in cells.items():
                columns[name].append((cells["time"], value))
        except (ValueError, KeyError):
            raise InputError(
                f"{path}:{line}: expected a time and numbers. Mend the line."
            ) from None
    del columns["time"]
    try:
        return {name: Channel.of(*np.array(s).reshape(-1, 2).T) for name, s in columns.items()}
    except ValueError as error:
        raise InputError(f"{path}: {error}. Sort the rows by time.") from None
