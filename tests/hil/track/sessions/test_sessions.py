"""Mapping, cutting, joining and deriving."""

import re

import numpy as np
import pytest

from evaluation.results import Verdict
from hil.analysis.sources import open_source
from hil.base.errors import InputError
from hil.track.sessions.session import load_session
from tests.evaluation.drift_traces import warned, when
from tests.hil.track.logger_files import (
    columns_of,
    csv_text,
    judged,
    judged_columns,
    ldp_columns,
    ncom_packet,
    on_the_globe,
    recorded,
    vbo_text,
    write_session,
)
from tests.manual import examples

HEARD = {"ldw_modalities": ["audible"]}


def test_a_plain_csv_is_scored_with_a_tracks_accuracy(tmp_path):
    run = judged_columns(tmp_path, ldp_columns())
    assert run.verdict is Verdict.PASS
    assert run.measurements["min_dtle"].value == pytest.approx(-0.1, abs=1e-4)
    assert run.measurements["min_dtle"].uncertainty == pytest.approx(0.03, abs=1e-3)
    assert "accel_x derived from speed" in run.notes
    better = judged(tmp_path, "run.csv", accuracy={"position": 0.01})
    assert better.measurements["min_dtle"].uncertainty == pytest.approx(0.01, abs=1e-3)


@pytest.mark.parametrize(("cell", "cause"), [("", "has a gap"), ("NaN", "has no value")])
def test_a_hole_over_the_lowest_point_is_no_pass(tmp_path, cell, cause):
    columns = ldp_columns()
    columns["dtle_left"] = [cell if value < -0.05 else value for value in columns["dtle_left"]]
    run = judged_columns(tmp_path, columns)
    assert run.verdict is Verdict.ERROR and cause in run.reason


def test_a_flag_logged_on_change_holds_its_value(tmp_path):
    columns = columns_of(warned(0.1, "ldw", flags={}))
    columns = {name: values for name, values in columns.items() if "alert" not in name}
    changed = np.diff(columns["ldw"], prepend=-1) != 0
    columns["ldw"] = [v if c else "" for v, c in zip(columns["ldw"], changed, strict=True)]
    run = judged_columns(tmp_path, columns, "ldw-left", on_change=["ldw"], declared=HEARD)
    assert run.measurements["warning_dtle"].value == pytest.approx(0.1, abs=0.006)
    assert run.measurements["warning_dtle"].uncertainty < 0.04
    assert any("on_change" in note for note in judged(tmp_path, "run.csv", "ldw-left").notes)


@pytest.fixture
def microphone(tmp_path):
    """A VBO, and a 4 kHz recording of a 500 Hz tone that starts at DTLE 0.1 m, on GPS time."""
    columns = ldp_columns(ldp=None) | columns_of(warned(0.1))
    logged = {name: columns[name] for name in ("speed", "dtle_left")}
    (tmp_path / "run.vbo").write_text(vbo_text(columns["time"], logged, start=3600))
    time = np.arange(-0.2, 9.2, 1 / 4000)

    def write(loudness):
        volts = 1.5 + loudness * np.cos(2 * np.pi * 500 * time) * (time >= when(0.1))
        week = 3 * 86_400 + 3600 + 18 + time
        (tmp_path / "mic.csv").write_text(csv_text({"time": week, "Mic [V]": volts}))
        tone = {"signal": "Mic", "kind": "tone", "rest_volts": 1.5, "on_volts": 0.3}
        return {"alert_audible": tone | {"off_volts": 0.1}}

    return write


def test_a_microphone_in_another_file_is_joined_on_gps_time(tmp_path, microphone):
    links = microphone(0.5)
    run = judged(tmp_path, ["run.vbo", {"file": "mic.csv", "clock": "gps"}], "ldw-left", map=links)
    assert run.measurements["warning_dtle"].value == pytest.approx(0.1, abs=0.001)
    with pytest.raises(InputError, match="joined on their own stamps"):
        judged(tmp_path, ["run.vbo", "mic.csv"], "ldw-left", map=links)


def test_a_microphone_that_never_hears_anything_fails_no_ecu(tmp_path, microphone):
    files, links = ["run.vbo", {"file": "mic.csv", "clock": "gps"}], microphone(0.0)
    assert judged(tmp_path, files, "ldw-left", map=links).verdict is Verdict.ERROR
    links["alert_audible"]["proven"] = True
    assert judged(tmp_path, files, "ldw-left", map=links).verdict is Verdict.FAIL


def test_a_voltage_is_no_flag_until_it_has_thresholds(tmp_path):
    columns = ldp_columns()
    lit, columns["ldp"] = columns["ldp"], 4.8 - 4.5 * columns["ldp"]
    with pytest.raises(InputError, match=r"run from 0\.3 to 4\.8, not 0 or 1"):
        judged_columns(tmp_path, columns)
    low = {"ldp": {"signal": "ldp", "on_volts": 1, "off_volts": 3}}
    assert recorded(tmp_path, "run.csv", map=low).trace["ldp"].values.tolist() == lit.tolist()


def test_words_are_looked_up_and_a_magnitude_takes_its_sign(tmp_path):
    (tmp_path / "run.csv").write_text(
        "time,State,Torque,Dir\n0,Standby,150,0\n0.01,Steering,50,1\n"
    )
    links = {
        "ldp": {"signal": "State", "table": {"Steering": 1}},
        "steer_request": {"signal": "Torque", "unit": "cNm", "sign": "Dir"},
    }
    trace = recorded(tmp_path, "run.csv", map=links, steering="torque").trace
    assert trace["ldp"].values.tolist() == [0, 1]
    assert trace["steer_request"].values.tolist() == [1.5, -0.5]


@pytest.mark.parametrize("cut", [{"start": 9.005}, {"start": "00:00:04.005", "end": "00:00:13.1"}])
def test_a_run_is_cut_from_a_long_log(tmp_path, cut):
    first, second = columns_of(warned(0.1)), ldp_columns()
    logged = {n: np.r_[first[n], second[n]] for n in ("speed", "dtle_left", "ldp")}
    (tmp_path / "day.vbo").write_text(vbo_text(np.arange(1802) / 100, logged, start=86_395))
    run = judged(tmp_path, "day.vbo", run=cut)
    assert run.measurements["min_dtle"].value == pytest.approx(-0.1, abs=1e-4)
    assert run.duration == pytest.approx(9.0)
    with pytest.raises(InputError, match=r"lasts 18\.01 s"):
        judged(tmp_path, "day.vbo", run={"start": 20})


def test_a_targets_own_logger_gives_its_place(tmp_path):
    time = np.arange(301) / 100
    latitude, longitude, heading = on_the_globe(10 * time, 0, 0 * time)
    ego = {"lat": latitude * 60, "long": -longitude * 60, "velocity": 36 + 0 * time}
    (tmp_path / "ego.vbo").write_text(vbo_text(time, ego | {"heading": heading}, start=58.5))
    other = np.arange(-0.503, 3.5, 0.004)
    places = zip(other, *on_the_globe(12 * other - 20, 3.0, 0 * other), strict=True)
    gps = 2400 * 604_800 + 58.5 + 18
    packets = (ncom_packet(gps + t, north, east, 12, way - 360) for t, north, east, way in places)
    (tmp_path / "target.ncom").write_bytes(b"".join(packets))
    run = recorded(
        tmp_path,
        ["ego.vbo", {"file": "target.ncom", "of": "tv1"}],
        vehicle={"length": 4.8, "width": 1.8, "antenna": {"from_front": 2.0}},
        targets={"tv1": {"length": 4.0, "width": 1.7, "antenna": {"from_front": 3, "left": -0.2}}},
    )
    time = run.trace["tv1_x"].time
    assert run.trace["tv1_x"].values == pytest.approx(2 * time - 20 + 1 - 2, abs=0.002)
    assert run.trace["tv1_y"].values == pytest.approx(3.2, abs=0.002)
    assert run.trace["tv1_yaw"].values == pytest.approx(0, abs=1e-4)
    assert run.trace["tv1_speed"].values == pytest.approx(12) and not run.faults


def test_a_missing_acceleration_is_the_slope_of_the_speed_and_keeps_its_holes(tmp_path):
    time = np.arange(500) / 100
    speed = np.where(time == 2, np.nan, 20 - 3 * time)
    (tmp_path / "run.csv").write_text(csv_text({"time": time, "speed": speed}))
    accel = recorded(tmp_path, "run.csv").trace["accel_x"].values
    assert accel == pytest.approx(np.where(time == 2, np.nan, -3), nan_ok=True)


def test_a_session_without_a_protocol_is_read_but_not_scored(tmp_path):
    (tmp_path / "run.csv").write_text(csv_text(ldp_columns()))
    source = open_source(write_session(tmp_path, "run.csv", "my drive", protocol=None))
    assert [run.case for run in source.session.runs] == ["my drive"]
    with pytest.raises(InputError, match="names no protocol"):
        source.score()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"map": {"sped": "speed"}}, 'Did you mean "speed"'),
        ({"map": {"speed": "spede"}}, 'Did you mean "speed"'),
        ({"map": {"speed": {"signal": "speed", "unit": "deg"}}}, "not a unit for a value in m/s"),
        ({"map": {"ldw": {"signal": "ldp", "on_volt": 2}}}, 'Did you mean "on_volts"'),
        ({"map": {"steer_request": "speed"}}, "steering: torque"),
        ({"pulsed": ["bsd_lft"]}, 'Did you mean "bsd_left"'),
        ({"preset": "vbx"}, 'Did you mean "vbox"'),
        ({"vehicle": {"length": 4800, "width": 1850}}, "vehicle.length"),
        ({"lane": {"left": [[1, 2], [1, 3]]}}, "needs vehicle.antenna"),
        ({"run": {"start": "noon"}}, "seconds from the start"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_cure(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"day.yaml:\d+: .*{message}"):
        judged_columns(tmp_path, ldp_columns(), **keys)


@pytest.mark.parametrize("example", examples("track.md"))
def test_the_manuals_session_files_load(tmp_path, example):
    for name in re.findall(r"[\w-]+\.(?:csv|vbo|ncom|blf|dbc|xlsx)", example):
        (tmp_path / name).write_text("latitude,longitude\n1,2\n1,2.001\n")
    (tmp_path / "day.yaml").write_text(example, encoding="utf-8")
    session = load_session(tmp_path / "day.yaml")
    assert session.runs or session.results


def test_drive_and_brake_requests_are_summed_while_their_gates_are_on(tmp_path):
    columns = ldp_columns()
    time = columns["time"]
    columns |= {"drive_request": 0 * time + 0.5, "brake_request": 0 * time + 2}
    columns["brake_active"] = 1.0 * (time >= 3)
    judged_columns(tmp_path, columns)
    asked = recorded(tmp_path, "run.csv").trace["accel_request"]
    assert (asked.at(2), asked.at(4)) == (0.5, -1.5)


@pytest.mark.parametrize("whole", [True, False])
def test_a_column_is_no_part_of_the_request_beside_the_whole_or_in_another_unit(tmp_path, whole):
    columns = ldp_columns()
    two = 0 * columns["time"] + 2
    columns |= {"accel_request": -two, "brake_request": two} if whole else {}
    columns |= {} if whole else {"brake_request [bar]": two}
    judged_columns(tmp_path, columns)
    trace = recorded(tmp_path, "run.csv").trace
    assert "brake_request" not in trace
    assert trace["accel_request"].at(1) == -2 if whole else "accel_request" not in trace


def test_numbers_may_be_in_quotes(tmp_path):
    (tmp_path / "day.yaml").write_text(
        'format: "1"\nruns: [{case: a, file: a.csv, start: "0.5"}]\n'
    )
    (tmp_path / "a.csv").touch()
    file = load_session(tmp_path / "day.yaml").file
    assert (file.format, file.runs[0].start) == (1, 0.5)
