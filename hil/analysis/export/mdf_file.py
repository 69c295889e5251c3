"""Columns as an MDF 4 file, with a channel group for each message."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF, Signal
from asammdf.blocks.conversion_utils import from_dict

from hil.analysis.export.columns import Column
from hil.analysis.export.rows import Rows
from hil.base.printable import printable


def write_mdf(
    path: Path,
    columns: Sequence[Column],
    rows: Rows | None,
    about: Mapping[str, str],
    started: float | None,
) -> None:
    """With `rows` there is one group, in which a cell without a value is marked as invalid."""
    with MDF(version="4.10") as mdf, path.open("wb+") as file:
        mdf.header.start_time = datetime.fromtimestamp(started or 0.0, UTC)
        mdf.header.description = printable("; ".join(f"{k}: {v}" for k, v in about.items()))
        for name, signals in _on_rows(rows) if rows else _as_recorded(columns):
            mdf.append(signals, acq_name=printable(name), comment="", common_timebase=True)
        mdf.save(file, compression=2)


def _as_recorded(columns: Sequence[Column]) -> Iterator[tuple[str, list[Signal]]]:
    groups: dict[tuple[str, bytes], list[Signal]] = defaultdict(list)
    for column in columns:
        groups[column.group, column.time.tobytes()].append(
            _signal(column, column.time, column.values)
        )
    return ((name or "channels", signals) for (name, _), signals in groups.items())


def _on_rows(rows: Rows) -> Iterator[tuple[str, list[Signal]]]:
    ((time, cells),) = rows.blocks(len(rows) * len(rows.columns))
    signals = []
    for column, (values, empty) in zip(rows.columns, cells, strict=True):
        # For a reader that ignores the mark, wherever the column's type has room.
        if values.dtype.kind == "f":
            values = np.where(empty, np.nan, values)
        signals.append(_signal(column, time, values, empty))
    yield "resampled", signals


def _signal(column: Column, time: Any, values: Any, invalid: Any = None) -> Signal:
    # asammdf takes a comment that begins with a tag for the format's own XML.
    comment = printable(f" {column.comment}" if column.comment[:1] == "<" else column.comment)
    return Signal(
        values,
        time,
        printable(column.unit),
        printable(column.name),
        _value_table(column.value_names),
        comment,
        invalidation_bits=invalid,
    )


def _value_table(names: Mapping[float, str]) -> Any:
    """The samples are physical values already. One without a name stays as it is."""
    table: Any = {"default_addr": {"a": 1.0, "b": 0.0}}
    for n, (value, text) in enumerate(sorted(names.items())):
        table |= {f"val_{n}": value, f"text_{n}": printable(text)}
    return from_dict(table) if names else None
