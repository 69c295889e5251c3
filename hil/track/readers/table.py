"""A recording as CSV or xlsx: a time column, and a column for each signal."""

import re
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.base.files.cells import is_number, key_of
from hil.base.files.table import Row, Table, open_table, split_line
from hil.base.samples import Samples
from hil.base.units import bare_unit, is_unit, split_suffix, split_unit
from hil.schema.mapping import SignalMapping
from hil.track.readers.columns import (
    CUT_SHORT,
    Clock,
    Column,
    moment_of,
    read_cells,
    to_column,
    too_wide,
)
from hil.track.readers.log import Log, Signal, numbered
from hil.track.readers.stamps import GPS_AHEAD, UNIX_TIME, put_in_order
from hil.track.readers.time_units import guessed_unit, states_unit
from hil.track.readers.timing import in_seconds

_GPS_SECONDS = r"gps(week)?(sec|secs|seconds)|(gps|i)?[ts]ow|(gps)?(time|seconds)ofweek|gpst"
#: What a time column is called, the likeliest first.
_TIME_NAMES = (
    r"time|时间|zeit",
    r"t|timestamps?|时间戳|(elapsed|rel|relative)time|time(elapsed|fromstart)|seconds",
    r"(utc|gps|date|abs|absolute|unix|log|sample)time|time(utc|gps|ofday)|utc",
    rf"{_GPS_SECONDS}|time(stamp)?(ms|us|ns)|millis|(milli|micro)seconds|localtime|epoch",
)
_ROWS_BELOW_HEADER = 4  # of units, descriptions and the like
_NO_HEADER = -1


def read_table(path: Path, data: bytes, time: SignalMapping | None, sheet: str | None) -> Log:
    """`time` names the time column, where its name does not give it away."""
    named = time.signal if time else None
    table = open_table(path, data, partial(_find_header, named), sheet)
    table = table or open_table(path, data, _no_header, sheet)
    if table is None:
        wanted = f'"{named}"' if named else "time"
        raise InputError(
            f"{path}: found no header with a column {wanted} and rows of numbers below it. Check "
            "that it is a recording, and name its time column with `time:` in the session file."
        )
    first = next(i for i in range(table.header + 1, len(table.head)) if _has_data(table.head[i]))
    headings = table.head[table.header]
    if table.header == _NO_HEADER:
        headings = [f"column{n}" for n, _ in enumerate(table.head[first], 1)]
    names, units = _names_and_units(headings, table.head[table.header + 1 : first])
    columns, notes = _read_body(table, first, len(headings))
    if (at := _time_column(named, headings)) is None:
        at = _rising_column(path, columns, named)
        notes.append(f"{names[at]} is taken as the time: if it is not, name another with `time`")
    if table.header == _NO_HEADER:
        notes.append(f"it has no header, so its columns are called column1 to {names[-1]}")

    rows = _timed_rows(table, first, columns, at, notes)
    unit = units[at] or split_suffix(names[at], "s")[1]
    stamps = columns[at].values[rows]
    if not columns[at].clock:
        mapping = time or SignalMapping(signal=names[at])
        if not (unit or states_unit(mapping)):
            unit = guessed_unit(stamps, names[at], notes)
        stamps = in_seconds(stamps, mapping, unit, path)
    stamps, order, remarks = put_in_order(stamps, lambda row: f"{path}:{first + rows[row] + 1}")
    rows = rows[order]

    def read(index: int) -> Samples:
        column = columns[index]
        values, fault = column.values[rows], ""
        if column.fault and column.fault[0] <= rows.max():
            row, cause = column.fault
            fault = f"{path}:{first + row + 1}: in column {names[index]}, {cause}."
        filled = ~np.isnan(values)
        return Samples(stamps[filled], values[filled], column.names, fault)

    signals = [
        Signal(name, units[index], partial(read, index), (headings[index],))
        for index, name in enumerate(names)
        if name and index != at
    ]
    to_utc, to_local = _clock(names[at], columns[at], stamps)
    start, end = float(stamps[0]), float(stamps[-1])
    kind = "xlsx" if data.startswith(b"PK") else "CSV"
    notes += remarks
    return Log(
        path, kind, numbered(signals), len(rows), start, end, to_utc, tuple(notes), None, to_local
    )


def _clock(name: str, column: Column, stamps: Array) -> tuple[float | None, float | None]:
    """`to_utc` and `to_local` of a `Log`."""
    key = key_of(name)
    if column.clock is Clock.GPS or "gps" in key or re.fullmatch(_GPS_SECONDS, key):
        return -GPS_AHEAD, None
    if column.clock is Clock.UTC or "utc" in key or stamps[0] > UNIX_TIME:
        return 0.0, None
    return (0.0, 0.0) if column.clock else (None, None)


def _is_value(cell: str) -> bool:
    return is_number(cell) or moment_of(cell) is not None


def _has_data(row: Row) -> bool:
    """A units row may hold a 1 for `no unit`."""
    values = [cell for cell in row if _is_value(cell)]
    return bool(values) and not (set(values) == {"1"} and any(map(is_unit, row)))


def _time_column(named: str | None, row: Row) -> int | None:
    bare = [split_unit(cell)[0] for cell in row]
    if named is not None:
        same = (i for i, cell in enumerate(row) if key_of(named) in map(key_of, (cell, bare[i])))
        return next(same, None)
    stems = [key_of(split_suffix(name, "s")[0]) for name in bare]
    hits = (
        index
        for keys in (stems, list(map(key_of, bare)))  # `GPS seconds` is more than a unit
        for pattern in _TIME_NAMES
        for index, key in enumerate(keys)
        if re.fullmatch(pattern, key)
    )
    return next(hits, None)


def _find_header(named: str | None, head: list[Row]) -> int | None:
    """The row with a time column that stands nearest above rows of numbers."""
    found, below = None, 0
    for index, row in enumerate(head):
        if not any(row):
            continue
        if not _has_data(row):
            at = _time_column(named, row) if sum(map(bool, row)) > 1 else None
            units_row = found is not None and at is not None and is_unit(row[at])
            found, below = (found, below + 1) if at is None or units_row else ((index, at), 0)
        elif found and below <= _ROWS_BELOW_HEADER:
            if any(_is_value(r[found[1]]) for r in head[index : index + 2] if len(r) > found[1]):
                return found[0]
            found = None
    return None


def _no_header(head: list[Row]) -> int | None:
    """For a table that starts with rows of values, all of one width."""
    rows = [row for row in head if any(row)][:3]
    alike = len(rows) > 1 and len({len(row) for row in rows}) == 1 and len(rows[0]) > 1
    values = all(2 * sum(map(_is_value, row)) > len(row) for row in rows)
    # A header may have numbers too, but then has words above the numbers of other columns.
    same = len({tuple(_is_value(c) or not c for c in row) for row in rows}) == 1
    return _NO_HEADER if alike and values and same else None


def _rising_column(path: Path, columns: list[Column], named: str | None) -> int:
    """The likeliest time column of a table without a header. A row counter before it is skipped."""
    steps = [np.diff(column.values[np.isfinite(column.values)]) for column in columns]
    rising = [
        i for i, own in enumerate(steps) if own.any() and own.min() >= 0 and not columns[i].names
    ]
    choices = [i for i, column in enumerate(columns) if column.clock] or rising
    if choices[:2] == [0, 1] and (steps[0] == 1).all():
        choices = choices[1:]
    if named is not None or not choices:
        raise InputError(
            f"{path}: it has no header, so its columns are called column1 to column{len(columns)}. "
            "Name the one that holds the time with `time`, or add a header."
        )
    return choices[0]


def _names_and_units(headings: Row, between: list[Row]) -> tuple[Row, Row]:
    names, units = map(list, zip(*map(split_unit, headings), strict=True))
    for row in [row for row in between if any(map(is_unit, row))][:1]:
        for index, cell in enumerate(row[: len(units)]):
            units[index] = units[index] or bare_unit(cell)
    return names, units


def _read_body(table: Table, first: int, named: int) -> tuple[list[Column], list[str]]:
    text, start = table.text, 0
    for _ in range(first):
        start = text.index(b"\n", start) + 1
    width = max(named, *map(len, table.head[first:])) + 1
    cells = read_cells(table.path, text, start, width, table.separator, table.decimal)
    *_, above, last = (
        split_line(line, table.separator)
        for line in [
            "",
            *text[max(start, len(text) - 200_000) :].decode(errors="ignore").split("\n")[-2:],
        ]
    )
    cut = any(last) and len(last) < min(len(above), named)
    columns = [to_column(column[:-1] if cut else column, table.decimal) for column in cells]
    for column in columns[named:]:
        if (filled := np.flatnonzero(~np.isnan(column.values))).size:
            raise too_wide(table.path, first + int(filled[0]) + 1)
    return columns[:named], [CUT_SHORT] if cut else []


def _timed_rows(
    table: Table, first: int, columns: list[Column], at: int, notes: list[str]
) -> NDArray[np.intp]:
    """The rows that are samples. Empty ones are skipped, and so is a footer."""
    timed = np.isfinite(columns[at].values) & (not columns[at].names)
    rows = np.flatnonzero(timed)
    others = np.flatnonzero(~timed)
    used = others[np.any([~np.isnan(column.values[others]) for column in columns], axis=0)]
    if not rows.size or (used.size and used[0] < rows[-1]):
        line = first + int(used[0] if used.size else 0) + 1
        raise InputError(f"{table.path}:{line}: this row has no time. Fix it, or delete it.")
    if used.size:
        notes.append(f"the lines from {first + int(used[0]) + 1} on have no time, and are left out")
    return rows
