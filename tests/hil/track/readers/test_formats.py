"""Each format's own rules, and what damage does to its reader."""

import contextlib
import math
import random
import re

import can
import cantools
import numpy as np
import pytest
import yaml
from asammdf import MDF, Signal

from hil.analysis.sources import open_source
from hil.base.errors import InputError
from hil.base.shipped import BENCHES
from hil.track.inspection import summarise
from hil.track.readers.detect import read_log
from tests.hil.track.logger_files import (
    HOME,
    csv_text,
    ncom_packet,
    recorded,
    vbo_text,
    write_mdf,
    write_session,
)

DBC = """VERSION ""
BU_: A
BO_ 291 Motion: 8 A
 SG_ Speed : 7|16@0+ (0.01,0) [0|300] "km/h" A
 SG_ Coarse : 7|8@0+ (2.56,0) [0|300] "km/h" A
 SG_ Accel : 19|11@1- (0.01,0) [-10|10] "m/s2" A
 SG_ Range : 39|32@0- (1,0) [0|0] "m" A
BO_ 2147484000 Status: 8 A
 SG_ Page M : 0|8@1+ (1,0) [0|1] "" A
 SG_ Warning m1 : 8|2@1+ (1,0) [0|3] "" A
 SG_ Utc : 16|32@1+ (0.01,0) [0|0] "s" A
SIG_VALTYPE_ 291 Range : 1;
VAL_ 2147484000 Warning 0 "Off" 2 "Left" ;
"""
LINKS = {
    "speed": "Speed",
    "accel_request": "Motion.Accel",
    "sign_x": "Range",
    "ldw": {"signal": "Warning", "table": {"Left": 1}},
}


def frames():
    database = cantools.database.load_string(re.sub(".*Coarse.*\n", "", DBC))
    for n in range(20):
        values = {"Speed": 72 + n, "Accel": -0.25 * n, "Range": 1.5 * n}
        motion = database.encode_message("Motion", values)
        status = bytes([n % 2, 2 * (n >= 10)]) + (4_320_000 + n).to_bytes(6, "little")
        yield can.Message(n / 100, 291, False, channel=0, data=motion)
        yield can.Message(n / 100, 352, True, channel=0, data=status)


def write_frames(path, messages=None):
    with can.Logger(path) as logger:
        for message in messages or frames():
            message.timestamp += 1.77e9
            logger.on_message_received(message)
    (path.parent / "car.dbc").write_text(DBC)


def savvycan():
    rows = (
        f"{round(m.timestamp * 1e6)},{m.arbitration_id:08X},{m.is_extended_id},Rx,0,8,"
        + m.data.hex(",")
        for m in frames()
    )
    return "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n" + ",\n".join(rows) + ",\n"


def relative_asc():
    rows = (
        f"{0.01 * (n > 0 and n % 2 == 0):11.6f} 1 {m.arbitration_id:X}{'x' * m.is_extended_id} "
        f"Rx d 8 {m.data.hex(' ')}"
        for n, m in enumerate(frames())
    )
    return "date Sun Feb 1 12:00:00 2026\nbase hex  timestamps relative\n" + "\n".join(rows) + "\n"


def assert_decoded(folder, name):
    trace, n = recorded(folder, name, dbc="car.dbc", map=LINKS).trace, np.arange(20)
    assert trace["speed"].time == pytest.approx(n / 100, abs=1e-5)
    assert trace["speed"].values == pytest.approx((72 + n) / 3.6)
    assert trace["accel_request"].values == pytest.approx(-0.25 * n)
    assert trace["sign_x"].values == pytest.approx(1.5 * n)
    assert trace["ldw"].values.tolist() == [0] * 5 + [1] * 5


@pytest.mark.parametrize("suffix", ["blf", "asc", "trc", "log", "mf4"])
def test_a_can_log_is_decoded_signal_by_signal(tmp_path, suffix):
    write_frames(tmp_path / f"run.{suffix}")
    assert_decoded(tmp_path, f"run.{suffix}")


@pytest.mark.parametrize("text", [savvycan, relative_asc])
def test_a_text_log_is_known_by_its_content(tmp_path, text):
    (tmp_path / "car.dbc").write_text(DBC)
    (tmp_path / "run.txt").write_text(text())
    assert_decoded(tmp_path, "run.txt")


def test_an_id_on_two_buses_needs_its_bus_named(tmp_path):
    stranger = can.Message(0.005, 291, False, channel=1, data=bytes(8))
    write_frames(tmp_path / "run.log", sorted([*frames(), stranger], key=lambda m: m.timestamp))
    with pytest.raises(InputError, match="on the buses can0 and can1"):
        recorded(tmp_path, "run.log", dbc="car.dbc", map=LINKS)
    assert (
        len(recorded(tmp_path, "run.log", dbc={"can0": "car.dbc"}, map=LINKS).trace["speed"]) == 20
    )


def test_a_can_log_is_joined_by_the_time_that_it_carries(tmp_path):
    write_frames(tmp_path / "run.blf")
    time = np.arange(100) / 100
    (tmp_path / "run.vbo").write_text(vbo_text(time, {"velocity": 72 + 0 * time}, 43_199.5))
    files = ["run.vbo", {"file": "run.blf", "dbc": "car.dbc", "time": "Utc"}]
    trace = recorded(tmp_path, files, map={"ldw": LINKS["ldw"]}).trace
    assert trace["ldw"].rises_to(1) == pytest.approx(0.5 + 0.11, abs=1e-5)


def test_ncom_finds_its_packets_and_counts_the_minutes(tmp_path):
    start = 2400 * 604_800 + 59.98
    packets = [
        ncom_packet(start + n / 100, north=20, accel=-1.5, turn=0.1, channel=0 if n == 3 else 7)
        for n in range(5)
    ]
    packets[1] = packets[1][:30] + b"\xff" + packets[1][31:]
    stream = b"\xe7junk" + ncom_packet(start - 0.01, 0, 0, status=2, channel=7) + b"".join(packets)
    (tmp_path / "run.bin").write_bytes(stream)
    found = summarise(tmp_path / "run.bin")
    assert (found["samples"], found["duration"], found["max_speed"]) == (5, 0.05, 20)
    assert found["first_position"] == pytest.approx(HOME)
    assert found["start_utc"] == "00:00:41.970"
    trace = recorded(tmp_path, "run.bin").trace
    assert (trace["accel_x"].values[-1], trace["yaw_rate"].values[-1]) == pytest.approx(
        (-1.5, -0.1)
    )


def test_vbo_follows_its_header_and_not_the_order_of_its_columns(tmp_path):
    columns = {
        "Brake Pressure": [1, 2],
        "long": [-600, -600],
        "velocity": [10, 20],
        "lat": [90, 90],
    }
    header = ["Brake Pressure", "longitude", "velocity knots", "latitude"]
    text = vbo_text([0, 0.1], columns, header=header, units=["°C"])
    (tmp_path / "run.vbo").write_bytes(text.encode("latin-1"))
    found = summarise(tmp_path / "run.vbo")
    assert found["max_speed"] == pytest.approx(20 * 1852 / 3600)
    assert found["first_position"] == pytest.approx([1.5, 10])
    assert (found["channels"][1]["name"], found["channels"][1]["unit"]) == ("Brake Pressure", "°C")


@pytest.mark.parametrize("lost", [5, 20])
def test_a_vbo_line_that_was_cut_is_left_out_and_said_so(tmp_path, lost):
    text = vbo_text(np.arange(9) / 10, {"velocity": [36] * 9, "heading": [90] * 9})
    (tmp_path / "run.vbo").write_bytes(text.encode()[:-lost])
    found = summarise(tmp_path / "run.vbo")
    assert found["samples"] == 8 and "truncated" in found["warnings"][0]


def test_mdf_keeps_invalid_samples_and_the_names_of_values(tmp_path):
    time, states = np.arange(3) / 100, {"val_0": 0, "text_0": "Off", "val_1": 3, "text_1": "Warn"}
    with MDF() as mdf:
        speed = Signal(time + 20, time, "m/s", "speed", invalidation_bits=time == 0.01)
        mdf.append([speed, Signal(np.array([0, 3, 0], "u1"), time, "", "S", conversion=states)])
        mdf.save(tmp_path / "run.mf4")
    trace = recorded(tmp_path, "run.mf4", map={"ldw": {"signal": "S", "table": {"Warn": 1}}}).trace
    assert trace["speed"].values == pytest.approx([20, math.nan, 20.02], nan_ok=True)
    assert trace["ldw"].values.tolist() == [0, 1, 0]


@pytest.mark.parametrize("suffix", ["mf4", "blf", "vbo", "ncom", "xlsx", "csv", "dbc", "trc"])
def test_a_file_of_another_kind_is_refused_by_name(tmp_path, suffix):
    for content in (
        b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
        (BENCHES / "vw_mqb.yaml").read_bytes(),
    ):
        (tmp_path / f"run.{suffix}").write_bytes(content)
        with pytest.raises(InputError, match=f"run.{suffix}"):
            summarise(tmp_path / f"run.{suffix}")


def test_a_truncated_mdf_is_refused_without_noise(tmp_path, capfd):
    time = np.arange(5000) / 100
    path = write_mdf(tmp_path / "run", {"speed": (time, time, "m/s")})
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match=r"truncated|whole"):
        read_log(path)
    assert capfd.readouterr() == ("", "")


def test_a_blf_object_without_a_size_is_refused(tmp_path):
    with can.BLFWriter(tmp_path / "run.blf", compression_level=0) as writer:
        writer.on_message_received(next(frames()))
    data = bytearray((tmp_path / "run.blf").read_bytes())
    at = data.rindex(b"LOBJ") + 8
    data[at : at + 4] = bytes(4)
    (tmp_path / "run.blf").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        read_log(tmp_path / "run.blf")


def test_a_cars_own_accelerations_do_not_suggest_a_loggers_preset(tmp_path):
    (tmp_path / "run.csv").write_text("time,AccelX,AccelY,AngRateZ,PosLat\n0,1,2,3,4\n1,1,2,3,4\n")
    assert "preset" not in summarise(tmp_path / "run.csv")["suggestion"]
    (tmp_path / "run.csv").write_text("time,Speed2D,AngRateZ\n0,1,2\n1,1,2\n")
    assert summarise(tmp_path / "run.csv")["suggestion"] == {"preset": "rt-range"}


def damaged(data, seed):
    chance, data = random.Random(seed), bytearray(data)
    scraps = [b"", b"\n", b",", b'"', b" ", b"\0", b"nan", b"-", b"9e99", b":", b"[", b"\xe7", b"1"]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        scrap = chance.choice([*scraps, chance.randbytes(3), data[:at][-80:]])
        data[at : at + chance.choice([0, 1, 1, 5, 80, len(data)])] = scrap
    return bytes(data)


TIME = np.arange(12) / 4
SAMPLES = {
    "run.csv": csv_text({"time": TIME, "speed": 20 + TIME, "dtle_left": 1 - TIME, "ldp": TIME > 1}),
    "run.vbo": vbo_text(TIME, {"lat": 9 + TIME / 99, "long": 9 + 0 * TIME, "velocity": TIME}),
    "run.ncom": b"".join(ncom_packet(1e9 + moment) for moment in TIME),
    "savvycan.csv": savvycan()[:600],
    "run.asc": relative_asc()[:600],
    "results.csv": "case,run,value,result\nldw-left,1,0.1,pass\nldw-left,2,,pass\nldp-left,1,0,\n",
    "day.yaml": "protocol: ivista-lane\nmap: {speed: {signal: speed, scale: 1, unit: m/s}}\n"
    "runs:\n  - {case: ldp-left, file: [run.csv, {file: run.csv, shift: 1}], start: 1}\n",
}


def try_damaged(folder, name, seed):
    sample = SAMPLES[name]
    (folder / "run.csv").write_text(SAMPLES["run.csv"])
    path = folder / name
    path.write_bytes(damaged(sample if isinstance(sample, bytes) else sample.encode(), seed))
    with contextlib.suppress(InputError):
        if name not in ("results.csv", "day.yaml"):
            summarise(path)
            path = write_session(folder, name)
        return open_source(path).score()
    return None


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_input_is_read_or_refused_and_earns_nothing_new(tmp_path, name):
    outcomes = [try_damaged(tmp_path, name, seed) for seed in range(60)]
    assert None in outcomes
    assert not any(result[0].case("ldp-right").points for result in outcomes if result)


def test_the_suggested_mapping_can_be_pasted_into_a_session(hil_here, tmp_path):
    columns = {"Time": TIME, "Vehicle Speed [km/h]": 72 + 0 * TIME, "[bold]x": TIME}
    (tmp_path / "run.csv").write_text(csv_text(columns))
    shown = hil_here("inspect", "run.csv").stdout
    assert "[bold]x" in shown and "top speed 20.000 m/s" in shown
    keys = yaml.safe_load(shown[shown.index("# For the session file") :])
    assert recorded(tmp_path, "run.csv", **keys).trace["speed"].values == pytest.approx(20)
