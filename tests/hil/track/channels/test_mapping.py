"""A mapping means the same in a session file as in a bench file."""

import math

import numpy as np
import pytest
import yaml
from asammdf import MDF, Signal

from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.devices.canbus.codec import Decoder
from tests.hil.track.logger_files import csv_text, recorded

NAN = math.nan
DBC = """VERSION ""
BU_: Ecu
BO_ 256 Request: 2 Ecu
 SG_ Accel : 0|8@1- (0.1,1) [0|0] "m/s2" Ecu
 SG_ Minus : 8|1@1+ (1,0) [0|1] "" Ecu
VAL_ 256 Accel 127 "SNA" ;
"""
#: Raw 10, 10 with the sign bit, 127 and -128.
PAYLOADS = ("0A00", "0A01", "7F00", "8000")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"invalid": 127}, [2, 2, NAN, -11.8]),
        ({"invalid": ["SNA", 0x80]}, [2, 2, NAN, NAN]),
        ({"invalid": -128, "scale": 2}, [4, 4, 27.4, NAN]),
        ({"invalid": "SNA", "table": {2: 5}, "otherwise": -1}, [5, 5, NAN, -1]),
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
