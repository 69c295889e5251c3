"""A bench run, written in loggers' own units and signs, scores the same when it is read back."""

from contextlib import closing

import numpy as np
import pytest

from evaluation.channels import FLAGS
from evaluation.judging import judge
from evaluation.results import Verdict
from evaluation.settings import Settings
from evaluation.trace import Channel, Trace
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.schema.catalogue import protocols
from stimulus.vehicle import CAR
from tests.hil.track.logger_files import (
    csv_text,
    judged,
    judged_columns,
    on_the_globe,
    recorded,
    vbo_text,
    write_mdf,
)

LANE = protocols()["ivista-lane"]
CASES = {"ldp-left": "min_dtle", "ldw-right": "warning_dtle"}


@pytest.fixture(scope="module", params=CASES)
def run(request):
    """The case, its columns at 100 Hz, and a check that a result is the bench's."""
    case = LANE.case(request.param)
    with closing(BenchController(load_bench("virtual"))) as bench:
        recording, result = drive_case(bench, LANE, case, Settings(), 1, None)
    trace, time = recording.trace, recording.trace["speed"].time
    columns = {
        name: np.array([c.held_at(t) for t in time]) if name in FLAGS else c.values
        for name, c in trace.channels.items()
        if name in FLAGS or np.array_equal(c.time, time)
    }
    sampled = judge(case, Trace({n: Channel.of(time, v) for n, v in columns.items()}), Settings())

    def same(back, within=1e-6):
        name = CASES[case.id]
        assert back.verdict is result.verdict is Verdict.PASS, back.reason
        value = back.measurements[name].value
        assert value == pytest.approx(sampled.measurements[name].value, abs=within)
        assert value == pytest.approx(result.measurements[name].value, abs=0.01)
        assert not any("sign" in note or "unit" in note for note in back.notes)

    return case.id, time - time[0], columns, same


def flags(columns):
    return {name: values for name, values in columns.items() if name in FLAGS}


def test_through_vbo_across_midnight(run, tmp_path):
    case, time, c, same = run
    latitude, longitude, heading = on_the_globe(c["east"] - c["east"][0], c["north"], c["yaw"])
    logged = {
        "lat": latitude * 60,
        "long": -longitude * 60,
        "velocity": c["speed"] * 3.6,
        "heading": heading,
        "Longacc": c["accel_x"] / 9.80665,
        "YawRate": -np.degrees(c["yaw_rate"]),
        "Range_FL": c["dtle_left"],
        "Range_FR": c["dtle_right"],
    }
    (tmp_path / "run.vbo").write_text(vbo_text(time, logged | flags(c), start=86_396), newline="")
    same(judged(tmp_path, "run.vbo", case, preset="vbox"))
    back = recorded(tmp_path, "run.vbo", preset="vbox").trace
    for name in ("speed", "accel_x", "yaw_rate"):
        assert back[name].values == pytest.approx(c[name], abs=1e-6)


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_through_mdf(run, tmp_path, version):
    case, time, c, same = run
    signals = {
        "Speed2D": (time, c["speed"] * 3.6, "km/h"),
        "AngRateZ": (time, -np.degrees(c["yaw_rate"]), "deg/s"),
        "LineL": (time, c["dtle_left"] * 100, "cm"),
        "LineR": (time, -c["dtle_right"] * 1000, "mm"),
        **{name: (time, values.astype("u1"), "") for name, values in flags(c).items()},
    }
    name = write_mdf(tmp_path / "run", signals, version).name
    links = {"dtle_left": "LineL", "dtle_right": {"signal": "LineR", "scale": -1}}
    same(judged(tmp_path, name, case, preset="rt-range", map=links))


def test_through_csv(run, tmp_path):
    case, time, c, same = run
    logged = {"Time [ms]": time * 1000, "Speed (km/h)": c["speed"] * 3.6}
    logged |= {"DTLE left": c["dtle_left"], "DTLE right": c["dtle_right"]}
    same(judged_columns(tmp_path, logged | flags(c), case))


@pytest.mark.parametrize("bearing", [359.5, 100.0])
def test_through_latitude_longitude_and_heading(run, tmp_path, bearing):
    case, time, c, same = run
    antenna = c["east"] - c["east"][0] + 1j * c["north"] + (-0.6 + 0.25j) * np.exp(1j * c["yaw"])
    position = on_the_globe(antenna.real, antenna.imag, c["yaw"], bearing)
    logged = dict(zip(("time", "latitude", "longitude", "heading"), (time, *position), strict=True))
    half = (c["dtle_left"][0] + c["dtle_right"][0] + CAR.tyre_span) / 2
    along = np.arange(-20.0, 600, 7)
    left, right = (np.c_[on_the_globe(along, y, 0, bearing)[:2]] for y in (half, -half))
    (tmp_path / "left.csv").write_text(csv_text({"Lat": left[:, 0], "Lon": left[:, 1]}))
    keys = {
        "lane": {"left": "left.csv", "right": right[::-1].tolist()},
        "vehicle": {
            **{k: getattr(CAR, k) for k in ("length", "width", "front_overhang", "tyre_span")},
            "wheelbase": CAR.wheelbase,
            "antenna": {"from_front": CAR.cg_to_front + 0.6, "left": 0.25},
        },
    }
    back = judged_columns(tmp_path, logged | flags(c), case, **keys)
    same(back, within=0.002)
    assert any("derived from positions" in note for note in back.notes)
    trace = recorded(tmp_path, "run.csv", **keys).trace
    for name in ("dtle_left", "dtle_right", "dtle_rear_left", "dtle_rear_right"):
        assert trace[name].values == pytest.approx(c[name], abs=0.002)
