"""A surveyed line from a file: a table of points, or a log that was driven or walked along it."""

from pathlib import Path

import numpy as np

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.base.files.cells import key_of, number
from hil.base.files.table import Row, open_table
from hil.base.files.text import MEGABYTE, read_bytes
from hil.base.units import split_unit
from hil.track.channels.derive import resampled
from hil.track.channels.mapping import follow, known_mappings
from hil.track.readers.detect import read_log

SIZE_LIMIT = 20 * MEGABYTE
_NAMES = (("latitude", "lat", "纬度"), ("longitude", "lon", "long", "lng", "经度"))


def read_line(path: Path) -> Array:
    """A row of latitude and longitude, in degrees, for each point."""
    data = read_bytes(path, SIZE_LIMIT)
    logged = path.suffix.lower() in (".vbo", ".ncom", ".mf4", ".mdf")
    points = _from_log(path) if logged else _from_table(path, data)
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) < 2:
        raise InputError(f"{path}: a line needs two points or more. Check that it is the survey.")
    return points


def _columns(row: Row) -> list[int]:
    keys = [key_of(split_unit(cell)[0]) for cell in row]
    return [hits[0] for names in _NAMES if (hits := [i for i, k in enumerate(keys) if k in names])]


def _from_table(path: Path, data: bytes) -> Array:
    def find_header(head: list[Row]) -> int | None:
        return next((index for index, row in enumerate(head) if len(_columns(row)) == 2), None)

    if (table := open_table(path, data, find_header)) is None:
        raise InputError(
            f"{path}: a survey needs the columns latitude and longitude. Name them so."
        )
    points, columns = [], _columns(table.head[table.header])
    for line, row in table.rows():
        try:
            points.append([number(row[index], table.decimal) for index in columns])
        except (ValueError, IndexError):
            raise InputError(f"{path}:{line}: expected degrees as decimal numbers.") from None
    return np.array(points).reshape(-1, 2)


def _from_log(path: Path) -> Array:
    log = read_log(path)
    mappings = known_mappings(log, None)
    try:
        north, east = (follow(mappings[name], log, "deg") for name in ("latitude", "longitude"))
    except (KeyError, ValueError):
        raise InputError(f"{path}: it has no latitude and longitude. Give them as CSV.") from None
    return np.column_stack((north.values, resampled(east, north.time)))
