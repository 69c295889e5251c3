"""Rows as a Parquet file, with each column's unit and value names in its metadata."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from arro3 import io
from arro3.core import Array, DataType, Field, RecordBatch, Schema, Table

from hil.analysis.export.columns import TIME, Column
from hil.analysis.export.rows import Cells, Rows

_TYPES = {"f": DataType.float64(), "i": DataType.int64(), "u": DataType.uint64()}


def write_parquet(path: Path, rows: Rows, about: Mapping[str, str]) -> None:
    fields = [Field(TIME, _TYPES["f"], metadata={"unit": "s"})]
    fields += [
        Field(column.name, _TYPES[column.values.dtype.kind], metadata=_metadata(column))
        for column in rows.columns
    ]
    schema = Schema(fields, metadata=dict(about))
    batches = [
        RecordBatch([Array(time), *_arrays(cells)], schema=schema) for time, cells in rows.blocks()
    ]
    with path.open("wb") as file:
        io.write_parquet(Table.from_batches(batches, schema=schema), file, compression="snappy")


def _arrays(cells: list[Cells]) -> Iterator[Array]:
    """An empty cell is a null. arro3 takes nulls from lists only, so a message's share one list."""
    places: dict[bytes, Array] = {}
    for values, empty in cells:
        if (key := empty.tobytes()) not in places:
            rows = [None if missing else row for row, missing in enumerate(empty.tolist())]
            places[key] = Array(rows, DataType.uint32())
        yield Array(values).take(places[key])


def _metadata(column: Column) -> dict[str, str]:
    names = {repr(value).removesuffix(".0"): text for value, text in column.value_names.items()}
    known = {
        "unit": column.unit,
        "value_names": json.dumps(names, ensure_ascii=False) if names else "",
        "comment": column.comment,
    }
    return {key: text for key, text in known.items() if text}
