"""The body of a text table as columns of numbers, fast enough for hours of data."""

import csv
import io
import re
import warnings
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

import numpy as np

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.base.files.cells import number, time_of_day
from hil.track.readers.plain_numbers import read_plain
from hil.track.readers.stamps import WEEK

CELL_LIMIT = 150_000_000  # rows times columns
CUT_SHORT = "the file ends within a line, which is left out: it may be truncated"
_WEEK_AND_SECONDS = re.compile(r"([1-3]\d{3}):(\d{1,6}(?:[.,]\d+)?)")
_ZONE = re.compile(r"(?i)(Z|UTC|:\d\d(?:[.,]\d+)? ?(?:[AP]M)? ?[-+]\d\d:?\d\d)$")


class Clock(Enum):
    LOCAL = auto()  # times of day without a zone
    UTC = auto()
    GPS = auto()


def moment_of(cell: str) -> tuple[float, Clock] | None:
    """A time of day, or a GPS week and its seconds as `2300:360000.0`."""
    if ":" not in cell:
        return None
    if gps := _WEEK_AND_SECONDS.fullmatch(cell.strip()):
        return int(gps[1]) * WEEK + float(gps[2].replace(",", ".")), Clock.GPS
    if (seconds := time_of_day(cell)) is None:
        return None
    return seconds, Clock.UTC if _ZONE.search(cell.strip()) else Clock.LOCAL


@dataclass(frozen=True, eq=False)
class Column:
    values: Array  # NaN for a blank cell, infinite for one that holds no number
    names: dict[str, float] = field(default_factory=dict)  # in a column of words
    fault: tuple[int, str] | None = None  # the first row that holds no number, and why
    clock: Clock | None = None  # where it is written as times


def read_cells(
    path: Path, text: bytes, start: int, width: int, separator: str, decimal: str = "."
) -> list[Any]:
    """`width` columns for `to_column`, with a row for each line from the byte `start`."""
    if (cells := text.count(b"\n", start) * (width - 1)) > CELL_LIMIT:
        raise InputError(
            f"{path}: its {cells:,} cells, empty ones included, are over the limit of "
            f"{CELL_LIMIT:,}. Export fewer columns, or split it."
        )
    # pandas reads a blank as NaN, so a written NaN goes through it as infinity.
    for word in (b"nan", b"NaN", b"NAN"):
        if text.find(word[:1], start) >= 0 and text.find(word, start) >= 0:  # the first is quick
            text = re.sub(rb"%b(?<!\w%b)\b" % (word, word), b"inf", text)
    decimal = "." if decimal == separator else decimal
    plain = read_plain(text, start, width, separator, decimal)
    return plain or _read_with_pandas(path, text, start, width, separator, decimal)


def _read_with_pandas(
    path: Path, text: bytes, start: int, width: int, separator: str, decimal: str
) -> list[Any]:
    import pandas as pd

    first_line = text.count(b"\n", 0, start) + 1
    stream = io.BytesIO(text)
    stream.seek(start)
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if separator == " " else separator,
                decimal=decimal,
                header=None,
                names=range(width),
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                quoting=csv.QUOTE_NONE if separator == " " else csv.QUOTE_MINIMAL,
                encoding_errors="replace",
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
        if wide := re.search(r"fields in line (\d+)", str(error)):
            raise too_wide(path, first_line + int(wide[1]) - 1) from None
        if isinstance(error, pd.errors.ParserWarning):
            raise too_wide(path, first_line) from None
        raise InputError(
            f"{path}: its rows cannot be split into columns. "
            "Look for a quote that is never closed, or export it again."
        ) from None
    return [frame[index] for index in range(width)]


def too_wide(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}:{line}: this line has more values than there are column names. "
        "Fix it; with decimal commas, separate the columns by semicolons."
    )


def to_column(cells: Any, decimal: str = ".") -> Column:
    if cells.dtype.kind in "fiub":
        return Column(np.asarray(cells, np.float64))
    codes, distinct = cells.factorize()
    values = np.full(len(distinct) + 1, np.nan)  # a blank has the code -1
    words: dict[int, str] = {}
    fault, clock = None, None
    for code, cell in enumerate(distinct.tolist()):
        if not (text := str(cell).strip()):
            continue
        try:
            if moment := moment_of(text):
                value, clock = moment
            else:
                value = number(text, decimal if isinstance(cell, str) else ".")
        except ValueError as error:
            value, words[code] = np.nan, text
            fault = fault or (int(np.argmax(codes == code)), str(error))
        values[code] = np.inf if np.isnan(value) else value
    names: dict[str, float] = {}
    read = np.isfinite(values[:-1])
    if all(str(cell).strip().isalpha() for cell in distinct[read]):  # no number, at most on or off
        names = {str(c).strip(): v for c, v in zip(distinct[read], values[:-1][read], strict=True)}
        for code, word in words.items():
            values[code] = names.setdefault(word, len(names) + 2.0)  # 0 and 1 are off and on
    return Column(values[codes], names, fault, clock)
