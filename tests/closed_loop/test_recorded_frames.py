"""The bench and the virtual ECU share a codec, so these tests read the wire with plain cantools."""

import json
from collections import defaultdict

import can
import cantools
import numpy as np
import pytest
from asammdf import MDF

from hil.base.shipped import DBC


class Recorded:
    def __init__(self, hil, folder, bench, dbc, channel, *cases):
        chosen = (f"--case={case}" for case in cases)
        folders = f"--set=bench.dbc_folders={dbc.parent}"
        done = hil("run", "ivista-lane", *chosen, "--bench", bench, folders, "--out", "out")
        assert done.returncode == 0, done.stderr
        self.folder, self.channel = folder / "out/runs/ivista-lane", channel
        self.database = cantools.database.load_file(dbc, strict=False)

    def read(self, case):
        run = self.folder / case / "1"
        started = json.loads((run / "run.json").read_text())["started"]
        signals = defaultdict(list)
        known = {message.frame_id for message in self.database.messages}
        with can.BLFReader(run / "can.blf") as reader:
            for frame in reader:
                if frame.channel == self.channel and frame.arbitration_id in known:
                    decoded = self.database.decode_message(frame.arbitration_id, frame.data, False)
                    for name, value in decoded.items():
                        signals[name].append((frame.timestamp - started, value))
        with MDF(run / "signals.mf4") as mdf:
            time = mdf.get("speed").timestamps
            truth = {
                name: mdf.get(name).samples
                for name in ("yaw_rate", "accel_y", "dtle_left", "dtle_right")
            }
        held = {}
        for name, samples in signals.items():
            stamps, values = np.array(samples).T
            held[name] = values[np.searchsorted(stamps, time + 0.002) - 1]
        return held, truth


def test_oxts_frames_have_the_signs_and_units_of_a_car_that_drives_east_and_drifts_left(
    hil_here, tmp_path
):
    recorded = Recorded(hil_here, tmp_path, "virtual", DBC / "dgps.dbc", 1, "ldp-left")
    wire, truth = recorded.read("ldp-left")
    on_arc, drifting = 300, 390
    assert wire["AngleHeading"][0] == pytest.approx(90, abs=0.11)
    assert wire["AngleHeading"][drifting] == pytest.approx(90 - 1.43, abs=0.15)
    assert wire["AngRateZ"][on_arc] == pytest.approx(-0.955, abs=0.15)
    assert wire["AccelY"][on_arc] == pytest.approx(-(20**2) / 1200, abs=0.13)
    assert wire["AccelZ"][0] == pytest.approx(-9.81)
    assert (wire["VelEast"][drifting], wire["VelNorth"][drifting]) == pytest.approx(
        (20, 0.5), abs=0.06
    )
    north = (
        np.radians(wire["PosLat"] - wire["PosLat"][0]) * 6_351_000
    )  # the meridian's radius there
    assert north[drifting] == pytest.approx(
        truth["dtle_left"][0] - truth["dtle_left"][drifting], abs=0.1
    )
    east = (
        np.radians(wire["PosLon"][100] - wire["PosLon"][0]) * 6_383_400 * np.cos(np.radians(29.6))
    )
    assert east == pytest.approx(20, abs=0.08)
    assert wire["MilliTime"][100] - wire["MilliTime"][0] == 1000


def test_vw_frames_agree_with_the_physics(hil_here, tmp_path, real_data):
    dbc = real_data / "dbc/vw_mqb.dbc"
    recorded = Recorded(hil_here, tmp_path, "vw_mqb", dbc, 0, "ldp-left", "ldw-right")
    wire, truth = recorded.read("ldp-left")
    yaw_rate = wire["ESP_Gierrate"] * np.where(wire["ESP_VZ_Gierrate"], -1, 1)
    assert yaw_rate[300] == pytest.approx(0.955, abs=0.15)  # 20 m/s on a left arc of 1200 m
    assert yaw_rate == pytest.approx(np.degrees(truth["yaw_rate"]), abs=0.3)
    left, right = wire["ESP_HL_Radgeschw_02"], wire["ESP_HR_Radgeschw_02"]
    assert (left + right) / 2 == pytest.approx(np.full(len(left), 72), abs=0.11)
    assert (right - left)[260:340].mean() == pytest.approx(20 / 1200 * 1.58 * 3.6, abs=0.02)

    # Steering away from the left line is a torque to the right, which the DBC calls negative.
    strongest = wire["HCA_01_LM_Offset"].argmax()
    assert (wire["HCA_01_LM_OffSign"][strongest], wire["HCA_01_Status_HCA"][strongest]) == (1, 5)
    torque = wire["HCA_01_LM_Offset"] * np.where(wire["HCA_01_LM_OffSign"], -0.01, 0.01)
    assert truth["accel_y"].min() == pytest.approx(torque.min(), rel=0.35)  # 1 m/s² a newton metre

    wire, truth = recorded.read("ldw-right")
    assert -0.3 < truth["dtle_right"][wire["LDW_Warnung_rechts"].argmax()] < 0.3
    assert not wire["LDW_Warnung_links"][:600].any()
