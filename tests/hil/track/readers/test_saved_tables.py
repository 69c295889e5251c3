"""A trace as people and spreadsheets save it gives the clean file's samples, or names the cause."""

import re

import numpy as np
import openpyxl
import pytest

from hil.base.errors import InputError
from tests.hil.track.logger_files import recorded

CLEAN = "time,speed,dtle_left,ldp\n0.00,20.5,1.125,0\n0.01,20.25,-0.25,1\n0.02,20.0,-0.5,1\n"
BODY = CLEAN.partition("\n")[2]


def read(folder, content, **keys):
    (folder / "run.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return recorded(folder, "run.csv", **keys)


def stamped(*stamps):
    rows = (f"{stamp},{row[5:]}" for stamp, row in zip(stamps, BODY.splitlines(), strict=True))
    return "time,speed,dtle_left,ldp\n" + "\n".join(rows)


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gb18030": f"车道保持试验\n{CLEAN.replace('time', '时间')}".encode("gb18030"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "spaces": CLEAN.replace(",", "   "),
    "title lines": f"Run 7\nTime,12:30:00\nRate,100\n\n{CLEAN}",
    "units row": f"time,speed,dtle_left,ldp\ns,m/s,m,-\n{BODY}",
    "units in the header": f"Time [s],SPEED (m/s),DTLE left [m], Ldp \n{BODY}",
    "units as suffixes": "time_ms,speed_kmh,dtle_left_mm,ldp\n"
    "0,73.8,1125,0\n10,72.9,-250,1\n20,72,-500,1",
    "empty rows and columns": CLEAN.replace("\n", ",\n,,,,\n  \n"),
    "a footer": f"{CLEAN}Mean,20.25,0.125,0.67\n",
    "words for a flag": CLEAN.replace(",0\n", ",FALSE\n").replace(",1\n", ",TRUE\n"),
    "a typographic minus": CLEAN.replace("-", "−"),
    "a repeated stamp": CLEAN.replace("0.01,", "0.01,20.3,-0.2,1\n0.01,"),
    "rates on rows of their own": CLEAN.replace("0.01,20.25,", "0.01,20.25,,\n0.01,,"),
    "midnight": stamped("23:59:59.99", "00:00:00.00", "00:00:00.01"),
    "seconds of the day at midnight": stamped("86399.99", "0.00", "0.01"),
    "dates": stamped(*(f"2026-02-01T08:00:00.0{n}+08:00" for n in range(3))),
    "unix time": stamped(*(f"1770000000.0{n}" for n in range(3))),
    "a cut last line": f"{CLEAN}0.03,19.",
    "zeros after a power cut": CLEAN + "\0" * 9,
}


def assert_clean(trace):
    assert trace["speed"].time == pytest.approx([0, 0.01, 0.02], abs=1e-6)
    assert trace["speed"].values == pytest.approx([20.5, 20.25, 20.0])
    assert trace["dtle_left"].values == pytest.approx([1.125, -0.25, -0.5])
    assert trace["ldp"].values.tolist() == [0, 1, 1]


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_as_the_clean_file(tmp_path, name):
    assert_clean(read(tmp_path, SAVED[name]).trace)


def test_a_workbook_reads_as_the_clean_file(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover sheet"])
    sheet = book.create_sheet("Data")
    sheet.append(["time", "speed", "dtle_left", "ldp"])
    for row in BODY.splitlines():
        sheet.append([float(cell) for cell in row.split(",")])
    book.save(tmp_path / "run.xlsx")
    assert_clean(recorded(tmp_path, "run.xlsx").trace)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "run.xlsx")
    with pytest.raises(InputError, match="Name one with `sheet:`"):
        recorded(tmp_path, "run.xlsx")
    assert_clean(recorded(tmp_path, "run.xlsx", sheet="Data").trace)


def test_a_long_file_with_a_legacy_header_and_windows_line_ends(tmp_path):
    rows = "".join(f"{n / 100},{n % 7}\r\n" for n in range(20_000))
    trace = read(tmp_path, f"time,yaw_rate [°/s]\r\n{rows}".encode("cp1252")).trace
    assert trace["yaw_rate"].values == pytest.approx(np.radians(np.arange(20_000) % 7))


@pytest.mark.parametrize("cell", ["NaN", "nan", "n/a", "#DIV/0!", "inf", "-"])
def test_a_value_that_was_not_measured_stays_so(tmp_path, cell):
    values = read(tmp_path, CLEAN.replace("-0.25", cell)).trace["dtle_left"].values
    assert np.isnan(values).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-0.25", "about 3"), r"run.csv:3: in column dtle_left, 'about 3' is not"),
        (CLEAN.replace("-0.25", '"1,234"'), r"run.csv:3: .* thousands separator"),
        (CLEAN.replace(".", ","), r"run.csv:2: this line has more values"),
        (CLEAN.replace("0.01,", ","), r"run.csv:3: this row has no time"),
        (stamped(5, 6, 2), r"run.csv:4: time goes back by 4 s"),
        (CLEAN.replace("time", "when"), r"name its time column with `time:`"),
        (CLEAN.replace("ldp", "speed"), r'several signals "speed"'),
        (CLEAN.replace("speed", "speed [furlongs]"), r'"furlongs" is not a unit'),
        ("", r"the file is empty"),
    ],
)
def test_what_is_in_doubt_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_time_column_of_another_name_and_unit(tmp_path):
    text = stamped("115959.99", "120000.00", "120000.01").replace("time", "when")
    assert_clean(read(tmp_path, text, time={"signal": "when", "unit": "hhmmss"}).trace)
