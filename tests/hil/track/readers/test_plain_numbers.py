"""A short table is read without pandas, and must come out as pandas reads a long one."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil.track.readers.columns import _read_with_pandas, to_column
from hil.track.readers.plain_numbers import LONGEST, read_plain

#: Few digits, because pandas before 3.1 rounds longer numbers less exactly.
NUMBERS = st.from_regex(
    r"[-+]?([0-9]{1,6}\.?[0-9]{0,6}|\.[0-9]{1,6})([eE][-+]?[0-9])?", fullmatch=True
)
ODD = st.sampled_from(
    ["", "", "0", "-0", "-0.0", "inf", "-inf", " 1", "2 ", " ", "-", "1e", "1.2.3"]
)


@settings(max_examples=300)
@given(
    st.lists(st.lists(NUMBERS | ODD, max_size=4), min_size=1, max_size=4),
    st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."]),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)
def test_what_is_read_without_pandas_has_the_same_bits(rows, marks, line_end, ended):
    separator, decimal = marks
    lines = (separator.join(cell.replace(".", decimal) for cell in row) for row in rows)
    text = f"head\n{line_end.join(lines)}{line_end * ended}".encode()
    if plain := read_plain(text, 5, 4, separator, decimal):
        theirs = _read_with_pandas(Path("log.csv"), text, 5, 4, separator, decimal)
        for ours, column in zip(plain, (to_column(each, decimal) for each in theirs), strict=True):
            assert list(map(repr, ours)) == list(map(repr, column.values))
            assert (column.names, column.fault, column.clock) == ({}, None, None)


def test_blanks_short_rows_and_empty_lines_keep_their_places():
    columns = read_plain(b"0;1,5\n\n1;;-2e1\n", 0, 3, ";", ",")
    nan = np.nan
    np.testing.assert_array_equal(columns, [[0, nan, 1], [1.5, nan, nan], [nan, nan, -20]])


@pytest.mark.parametrize(
    "body",
    [b"1,on", b'1,"2"', b"12:00:01,2", b"1,2,3", b"1,1_0", b"1\r2", b"", b"1" * (LONGEST + 1)],
    ids=lambda body: repr(body[:10]),
)
def test_all_else_is_left_to_pandas(body):
    assert read_plain(body, 0, 2, ",", ".") is None
