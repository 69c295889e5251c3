"""Other people's files, against the values that their README gives."""

import cantools
import numpy as np
import pytest

from hil.track.inspection import summarise
from hil.track.readers.can_signals import BusDatabase, with_signals
from hil.track.readers.detect import read_log
from tests.hil.track.logger_files import recorded


def channels(summary):
    return {channel["name"]: channel for channel in summary["channels"]}


@pytest.mark.parametrize(
    ("name", "messages", "signals"),
    [
        ("vw_mqb", 113, 1348),
        ("hyundai_can", 146, 1325),
        ("hyundai_canfd_generated", 86, 687),
        ("toyota_new_mc_pt_generated", 55, 330),
        ("toyota_adas", 33, 179),
        ("gb2312_easydbc", 30, 186),
    ],
)
def test_databases_are_counted(real_data, name, messages, signals):
    found = summarise(real_data / f"dbc/{name}.dbc")
    assert (found["messages"], found["signals"]) == (messages, signals)


@pytest.mark.parametrize(
    ("name", "frames", "duration"),
    [("hyundai_kona_2019_pcan_ccan.csv", 39_546, 10.840), ("canedge_2F6913DB.MF4", 5588, 63.470)],
)
def test_can_logs_are_counted(real_data, name, frames, duration):
    found = summarise(real_data / "canlog" / name)
    assert (found["frames"], round(found["duration"], 3)) == (frames, duration)


def test_a_real_log_decodes_as_cantools_decodes_it(real_data):
    radar = real_data / "dbc/toyota_adas.dbc"
    log = with_signals(
        read_log(real_data / "canlog/toyota_rav4_comma2k19.log"),
        [
            BusDatabase("can0", real_data / "dbc/toyota_new_mc_pt_generated.dbc"),
            BusDatabase("can1", radar),
        ],
    )
    assert (log.samples, round(log.end - log.start, 3)) == (72_306, 56.561)
    assert log.signal("SPEED.SPEED").read().values.max() == pytest.approx(73.05)
    message = cantools.database.load_file(radar, strict=False).get_message_by_name("TRACK_A_0")
    rows = log.frames.data[(log.frames.id == message.frame_id) & (log.frames.bus == "can1")]
    theirs = [message.decode(bytes(row), decode_choices=False) for row in rows]
    assert len(theirs) > 100
    for name in theirs[0]:
        ours = log.signal(f"TRACK_A_0.{name}").read().values
        assert ours == pytest.approx([frame[name] for frame in theirs])


def test_the_vbox_log_has_its_speed_place_and_repeated_stamp(real_data):
    found = summarise(real_data / "track/vbox_hd2_25hz.vbo")
    assert (found["samples"], found["duration"]) == (5675, 226.96)
    assert found["max_speed"] == pytest.approx(252.407 / 3.6)
    assert found["first_position"] == pytest.approx([43.7967211, -87.9897476], abs=1e-7)
    assert "repeated stamps: 1" in found["warnings"][0]


def test_a_racing_lap_raises_no_doubt(real_data, tmp_path):
    lap = recorded(tmp_path, str(real_data / "track/vbox_hd2_25hz.vbo"))
    assert not lap.faults and not any("agree" in note for note in lap.notes)


def test_openacc_is_read_below_its_title_lines(real_data):
    first, second = (
        summarise(real_data / f"track/openacc_zalazone_dynamic_part{n}.csv") for n in (23, 26)
    )
    assert [(s["samples"], s["duration"]) for s in (first, second)] == [(729, 72.8), (699, 69.8)]
    speed, gap = channels(first)["Speed2"], channels(first)["IVS1"]
    assert (speed["max"], gap["min"], gap["max"]) == pytest.approx((9.764, 8.899, 22.613), abs=5e-4)
    assert channels(second)["IVS1"]["samples"] == 699 - 92


@pytest.mark.parametrize(("part", "blank"), [(23, 0), (26, 92)])
def test_an_openacc_follower_becomes_a_trace_with_its_holes(real_data, tmp_path, part, blank):
    follower = recorded(
        tmp_path,
        str(real_data / f"track/openacc_zalazone_dynamic_part{part}.csv"),
        map={"speed": "Speed2", "tv1_speed": "Speed1", "tv1_gap": "IVS1"},
        targets={"tv1": {"length": 4.0, "width": 1.7}},
    )
    trace = follower.trace
    assert not follower.faults
    assert len(trace["speed"]) - len(trace["tv1_x"]) == blank
    assert np.isfinite(trace["accel_x"].values).all()


def test_the_etas_file_has_its_channels_at_their_own_rates(real_data):
    found = summarise(real_data / "track/ASAP2_Demo_V171.mf4")["channels"]
    assert len(found) == 45 - 7  # each of the 7 groups has a time channel
    assert {channel["samples"] for channel in found} == {2, 124, 1240, 12402}


def test_a_real_radar_has_codes_outside_its_range_and_a_real_dbc_a_wrong_range(real_data):
    databases = [real_data / f"dbc/toyota_{name}.dbc" for name in ("adas", "new_mc_pt_generated")]
    found = channels(summarise(real_data / "canlog/toyota_rav4_comma2k19.log", databases))
    track, yaw = found["TRACK_A_0.LONG_DIST"], found["KINEMATICS.YAW_RATE"]
    assert (track["unmeasured"], yaw["unmeasured"]) == (205, 0)  # 205 frames read 327.64 m
    assert track["max"] <= 300 and yaw["min"] == pytest.approx(-2.268)
