"""A mapping means the same in a session file as in a bench file."""

import math

import numpy as np
import pytest
import yaml
from asammdf import MDF, Signal

from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.devices.canbus.codec import Decoder
from hil.schema.session import TrackMapping
from hil.track.channels.mapping import follow, known_mappings
from hil.track.channels.presets import with_own_sign
from hil.track.inspection import summarise
from hil.track.readers.can_signals import BusDatabase, with_signals
from hil.track.readers.detect import read_log
from tests.hil.track.logger_files import FOREIGN, csv_text, recorded

NAN = math.nan
DBC = """VERSION ""
BU_: Ecu
BO_ 256 Request: 2 Ecu
 SG_ Accel : 0|8@1- (0.1,1) [0|0] "m/s2" Ecu
 SG_ Minus : 8|1@1+ (1,0) [0|1] "" Ecu
VAL_ 256 Accel 127 "Spare" ;
"""
#: Raw 10, 10 with the sign bit, 127 and -128.
PAYLOADS = ("0A00", "0A01", "7F00", "8000")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"invalid": 127}, [2, 2, NAN, -11.8]),
        ({"invalid": ["Spare", 0x80]}, [2, 2, NAN, NAN]),
        ({"invalid": -128, "scale": 2}, [4, 4, 27.4, NAN]),
        ({"invalid": "Spare", "table": {2: 5}, "otherwise": -1}, [5, 5, NAN, -1]),
        ({"sign": "Minus", "offset": 0.5}, [2.5, -1.5, 14.2, -11.3]),
    ],
)
def test_the_bench_and_a_session_read_the_same_frames_alike(tmp_path, keys, expected):
    mapped = {"accel_request": {"signal": "Accel", **keys}}
    bench = {
        "buses": {"car": {"interface": "virtual", "channel": 0, "dbc": "car.dbc"}},
        "receive": {"Request": {"cycle_ms": 10, "map": mapped}},
    }
    (tmp_path / "car.dbc").write_text(DBC)
    (tmp_path / "bench.yaml").write_text(yaml.safe_dump(bench))
    lines = (f"(1.0{n}) can0 100#{data}\n" for n, data in enumerate(PAYLOADS))
    (tmp_path / "run.log").write_text("".join(lines))
    decode = Decoder(load_bench(tmp_path / "bench.yaml").wiring.received[0])
    live = [decode(bytes.fromhex(data))["accel_request"] for data in PAYLOADS]
    logged = recorded(tmp_path, "run.log", dbc="car.dbc", map=mapped).trace["accel_request"]
    assert live == pytest.approx(expected, nan_ok=True)
    assert logged.values == pytest.approx(expected, nan_ok=True)


def lateral(folder, file, **keys):
    return recorded(folder, file, map={"tv1_y": {"signal": "Side", **keys}}).trace["tv1_y"].values


def test_in_a_table_an_invalid_code_is_the_number_as_written(tmp_path):
    (tmp_path / "run.csv").write_text(csv_text({"time": [0, 1, 2], "Side [cm]": [50, -999.9, 70]}))
    values = lateral(tmp_path, "run.csv", invalid=-999.9)
    assert values == pytest.approx([0.5, NAN, 0.7], nan_ok=True)


@pytest.mark.parametrize(
    ("raw", "conversion", "code"),
    [
        (np.array([5, 255, 7], "u1"), {"a": 0.1, "b": 0}, 255),
        (np.array([5, -1, 7], "i2"), {"a": 0.1, "b": 0}, 0xFFFF),
        (np.array([0.5, -999.9, 0.7], "f4"), None, -999.9),
    ],
)
def test_in_an_mdf_file_an_invalid_code_is_raw(tmp_path, raw, conversion, code):
    with MDF() as mdf:
        mdf.append([Signal(raw, np.arange(3.0), "m", "Side", conversion=conversion)])
        mdf.save(tmp_path / "run.mf4")
    values = lateral(tmp_path, "run.mf4", invalid=code)
    assert values == pytest.approx([0.5, NAN, 0.7], nan_ok=True)
    with pytest.raises(InputError, match='has no value "SNA"'):
        lateral(tmp_path, "run.mf4", invalid="SNA")
    if conversion:
        with pytest.raises(InputError, match="65536 does not fit"):
            lateral(tmp_path, "run.mf4", invalid=65536)


def test_the_time_takes_no_invalid_code(tmp_path):
    with pytest.raises(InputError, match="takes no `invalid`"):
        recorded(tmp_path, "run.csv", time={"signal": "t", "invalid": 0})


def test_a_sign_that_is_no_number_is_refused_and_not_taken_for_plus(tmp_path):
    (tmp_path / "run.csv").write_text("time,Side,Way\n0,1,L\n1,1,R\n")
    with pytest.raises(InputError, match=r"run.csv:2: in column Way, 'L' is not a number"):
        lateral(tmp_path, "run.csv", sign="Way")


@pytest.mark.parametrize("last", ["left", "on"])
def test_a_table_can_name_on_and_off_like_any_other_word(tmp_path, last):
    (tmp_path / "run.csv").write_text(f"time,Side\n0,off\n1,{last}\n")
    assert lateral(tmp_path, "run.csv", table={"off": -1, last: 2}).tolist() == [-1, 2]


def test_a_typo_among_negative_numbers_does_not_make_a_column_of_words(tmp_path):
    (tmp_path / "run.csv").write_text("time,Side\n0,-1.5\n1,-1.S\n2,-1.7\n")
    summary = summarise(tmp_path / "run.csv")
    assert any("run.csv:3: in column Side" in warning for warning in summary["warnings"])
    assert (summary["channels"][0]["min"], summary["channels"][0]["max"]) == (-1.7, -1.5)


def test_a_float_of_16_bits_is_read_from_a_can_log(tmp_path):
    signal = 'SG_ Side : 0|16@1- (1,0) [0|0] "m" Ecu\nSIG_VALTYPE_ 256 Side : 1;\n'
    (tmp_path / "car.dbc").write_text(f'VERSION ""\nBU_: Ecu\nBO_ 256 Gap: 2 Ecu\n {signal}')
    (tmp_path / "run.log").write_text("(1.00) can0 100#003E\n(1.01) can0 100#00C0\n")
    trace = recorded(tmp_path, "run.log", dbc="car.dbc", map={"tv1_y": "Side"}).trace
    assert trace["tv1_y"].values.tolist() == [1.5, -2.0]  # IEEE 754: 0x3E00 and 0xC000


def test_yaw_rate_is_derived_from_curvature_and_speed(tmp_path):
    columns = {"time": [0, 0.1, 0.2], "speed [km/h]": [72, 72, 36], "Curve [1/km]": [0, 2, -4]}
    (tmp_path / "run.csv").write_text(csv_text(columns))
    found = recorded(tmp_path, "run.csv", map={"ego_curvature": "Curve"})
    assert found.trace["yaw_rate"].values == pytest.approx([0, 0.04, -0.04])
    assert found.trace["accel_y"].values == pytest.approx([0, 0.8, -0.4])
    assert "yaw_rate derived from speed and ego_curvature" in found.notes


def test_only_a_vbox_has_its_longitude_turned():
    vbo, named = read_log(FOREIGN / "vbo-lng.vbo"), TrackMapping(signal="lng")
    assert follow(with_own_sign("longitude", named, vbo), vbo, "deg").values[0] == pytest.approx(
        106
    )
    database = BusDatabase(None, FOREIGN / "east-is-west.dbc")
    log = with_signals(read_log(FOREIGN / "east-is-west.log"), [database])
    assert follow(known_mappings(log, "vbox")["longitude"], log, "deg").values[0] == pytest.approx(
        106.3
    )
