"""Times without a unit, a zone or a header."""

from datetime import UTC, datetime

import numpy as np
import pytest
import yaml
from asammdf import MDF, Signal

from hil.base.errors import InputError
from hil.track.inspection import summarise
from tests.hil.track.logger_files import inspected, recorded, warned, write_mdf


def table(folder, heading, stamps):
    rows = "".join(f"{stamp},72\n" for stamp in stamps)
    return inspected(folder, f"{heading},speed [km/h]\n{rows}", name="run.csv")


@pytest.mark.parametrize(
    ("heading", "stamps", "duration", "unit"),
    [
        ("time", range(0, 1001, 10), 1, "ms"),
        ("time", range(5_000_000, 6_000_001, 10_000), 1, "us"),
        ("time", [1_770_000_000_000, 1_770_000_000_001], 0.001, "ms"),
        ("TimeMS", [0, 1, 2], 0.002, "ms"),
        ("iTOW", range(360_000_000, 360_001_001, 200), 1, "ms"),
        ("time", [235958, 235959, 0, 1], 3, "hhmmss"),
        ("time", [95959800, 95959900, 100000000, 100000100], 0.3, "hhmmssmmm"),
        ("time", [45657.5 + n / 864_000 for n in range(11)], 1, "days"),
        ("time", [45657.5, 45657.51, 45657.52], 0.02, None),
        ("time", ["09:59:59:900", "10:00:00:000", "10:00:00:100"], 0.2, None),
        ("time", ["0 days 00:00:00", "0 days 00:00:00.250000"], 0.25, None),
        ("time", [0, 12, 13, 55], 55, "s"),
        ("time", range(101), 100, "s"),
        ("time", [59.8, 59.9, 60.0, 100.0], 40.2, None),
        ("time", [-0.2, -0.1, 0, 0.1], 0.3, None),
        ("time [s]", range(0, 101, 10), 100, None),
    ],
)
def test_a_unit_that_is_guessed_is_named(tmp_path, heading, stamps, duration, unit):
    found = table(tmp_path, heading, stamps)
    assert found["duration"] == duration
    assert warned(found, f"is read as {unit}:") if unit else not found["warnings"]


def test_the_keys_that_a_warning_offers_can_be_pasted(tmp_path):
    (warning,) = table(tmp_path, "%time", range(0, 41, 10))["warnings"]
    found = recorded(tmp_path, "run.csv", **yaml.safe_load(warning.split("`")[1]))
    assert found.trace.end == 0.04


@pytest.mark.parametrize(("keys", "end"), [({"unit": "s"}, 40), ({"scale": 0.01}, 0.4)])
def test_a_session_that_gives_the_unit_is_obeyed(tmp_path, keys, end):
    table(tmp_path, "time", range(0, 41, 10))
    assert recorded(tmp_path, "run.csv", time={"signal": "time", **keys}).trace.end == end


@pytest.mark.parametrize(
    ("heading", "stamp", "utc", "local"),
    [
        ("time", "2026-03-02 18:00:0{}", None, "18:00:00.000"),
        ("time", "2026-03-02T18:00:0{}+08:00", "10:00:00.000", None),
        ("time", "10:00:0{}Z", "10:00:00.000", None),
        ("UTC time", "10:00:0{}", "10:00:00.000", None),
        ("time", "2300:3600{}", "09:59:42.000", None),
        ("GPS week,GPS seconds", "2300,3600{}", "09:59:42.000", None),
        ("week,tow", "2300,3600{}", "09:59:42.000", None),
    ],
)
def test_a_time_is_utc_only_if_the_file_says_so(tmp_path, heading, stamp, utc, local):
    found = table(tmp_path, heading, map(stamp.format, (0, 1)))
    assert (found["start_utc"], found["start_local"], found["duration"]) == (utc, local, 1)


@pytest.mark.parametrize("zone", [None, UTC])
def test_an_mdf_start_without_a_zone_is_local(tmp_path, zone):
    with MDF() as mdf:
        mdf.append([Signal(np.ones(4), np.arange(4.0), "m/s", "speed")])
        mdf.header.start_time = datetime(2026, 3, 2, 18, tzinfo=zone)
        found = summarise(mdf.save(tmp_path / "run.mf4"))
    assert found["start_utc" if zone else "start_local"] == "18:00:00.000"
    assert found["start_local" if zone else "start_utc"] is None
    cut = {"start": "18:00:01" if zone else "10:00:01"}
    assert recorded(tmp_path, "run.mf4", cut, utc_offset=8).trace.start == 1


def test_two_recordings_in_one_mdf_group_are_not_shuffled_together(tmp_path):
    path = write_mdf(tmp_path / "run", {"speed": (np.arange(4) + 0.25, np.ones(4), "m/s")})
    data = path.read_bytes()
    path.write_bytes(data.replace(np.float64(2.25).tobytes(), np.float64(0.5).tobytes()))
    with pytest.raises(InputError, match="record 3: time goes back"):
        recorded(tmp_path, path.name)


@pytest.mark.parametrize(
    "rows", ["0.0;20\n0.5;21\n", "1,0.0,20\n2,0.5,21\n", "20 0.0 9\n19 0.5 9\n"]
)
def test_a_table_without_a_header_is_timed_by_its_rising_column(tmp_path, rows):
    found = inspected(tmp_path, rows, name="run.csv")
    assert found["duration"] == 0.5 and warned(found, "is taken as the time")


def test_a_session_maps_the_columns_of_a_table_without_a_header(tmp_path):
    (tmp_path / "run.csv").write_text("20,0.0\n21,0.5\n")
    trace = recorded(tmp_path, "run.csv", time="column2", map={"speed": "column1"}).trace
    assert (trace["speed"].values.tolist(), trace.end) == ([20, 21], 0.5)
    with pytest.raises(InputError, match="column1 to column2"):
        recorded(tmp_path, "run.csv", time="Zeit")
