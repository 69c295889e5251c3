"""A wrong unit or sign is called out, and a correct file is never refused."""

import numpy as np
import pytest

from evaluation.results import Verdict
from tests.hil.track.logger_files import (
    csv_text,
    judged_columns,
    ldp_columns,
    on_the_globe,
    recorded,
)

TIME = np.arange(1001) / 100


def braking():
    """From 20 m/s at 2 m/s² after 2 s, toward a car at 4 m/s, with a track's noise."""
    noise, late = np.random.default_rng(1).normal(size=(3, len(TIME))), (TIME - 2).clip(0)
    return {
        "time": TIME,
        "speed": 20 - 2 * late + 0.03 * noise[0],
        "accel_x": -2.0 * (TIME > 2) + 0.1 * noise[1],
        "tv1_x": 120 - 16 * TIME + late**2 + 0.03 * noise[2],
        "tv1_speed": 4 + 0 * TIME,
    }


def read(folder, columns, **keys):
    (folder / "run.csv").write_text(csv_text(columns))
    return recorded(folder, "run.csv", **keys)


@pytest.mark.parametrize(
    ("name", "gain", "cure"),
    [
        ("speed", 3.6, "unit: km/h"),
        ("speed", 1 / 3.6, "unit: m/s"),
        ("tv1_speed", 3.6, "unit: km/h"),
        ("accel_x", -1, "flipped"),
        ("accel_x", 1 / 9.81, "unit: g"),
        ("tv1_x", -1, "flipped"),
        ("tv1_x", 1000, "unit: mm"),
    ],
)
def test_one_wrong_channel_is_named(tmp_path, name, gain, cure):
    columns = braking()
    columns[name] = columns[name] * gain
    (fault,) = read(tmp_path, columns).faults
    assert fault.startswith(f"{name} ") and cure in fault


def test_a_slow_speed_in_kmh_shows_against_the_positions(tmp_path):
    latitude, longitude, _ = on_the_globe(5 * TIME, 0, 0)
    columns = {"time": TIME, "speed": 18 + 0 * TIME, "latitude": latitude, "longitude": longitude}
    assert "unit: km/h" in read(tmp_path, columns).faults[0]


@pytest.mark.parametrize(
    "changes", [{}, {"accel_x": 0 * TIME}, {"tv1_speed": 0 * TIME}, {"tv1_x": 50 + 0 * TIME}]
)
def test_a_right_file_is_not_refused_for_a_constant_channel(tmp_path, changes):
    assert not read(tmp_path, braking() | changes).faults


@pytest.mark.parametrize(
    ("name", "gain", "cure"),
    [("speed", 3.6, "km/h"), ("dtle_left", -1, "flipped"), ("dtle_left", 100, "unit")],
)
def test_a_lane_run_in_a_wrong_unit_is_an_error(tmp_path, name, gain, cure):
    columns = ldp_columns()
    run = judged_columns(tmp_path, columns | {name: columns[name] * gain})
    assert run.verdict is Verdict.ERROR
    assert run.reason.startswith(name) and cure in run.reason


def test_a_broken_tolerance_says_in_which_unit_it_would_hold(tmp_path):
    columns = ldp_columns()
    run = judged_columns(tmp_path, columns | {"yaw_rate": np.degrees(columns["yaw_rate"])})
    assert run.verdict is Verdict.INVALID and "unit: deg/s" in run.reason


def test_a_trusted_channel_is_scored_with_a_note(tmp_path):
    columns = braking()
    run = read(tmp_path, columns | {"accel_x": -columns["accel_x"]}, trusted=["accel_x"])
    assert not run.faults and any("flipped" in note for note in run.notes)


def test_a_short_lane_change_shows_a_lateral_acceleration_in_g(tmp_path):
    sideways = 0.6 * np.sin(np.pi * (TIME - 3).clip(0, 4) / 2)
    columns = {"time": TIME, "speed": 25 + 0 * TIME, "yaw_rate": 0.9 * sideways / 25}
    assert not read(tmp_path, columns | {"accel_y": sideways}).faults
    assert "unit: g" in read(tmp_path, columns | {"accel_y": sideways / 9.81}).faults[0]
