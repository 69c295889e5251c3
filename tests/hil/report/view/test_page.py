"""What a run's page holds, where it opens, and how its scene is placed."""

import re
from dataclasses import replace

import numpy as np
import pytest

from evaluation import Body, Side, Trace
from evaluation.protocols.side import SIDE
from evaluation.results import Verdict
from hil.bench.loop.recording import BenchFault
from hil.devices.canbus.frames import ERROR
from hil.report.view import frames as frames_module
from hil.report.view.ground import LINE_WIDTH
from tests.evaluation import formula_traces as made
from tests.evaluation.drift_traces import drift, warned, when
from tests.evaluation.honest_runs import changed
from tests.hil.compare.sessions import session
from tests.hil.report.view.pages import Held, stored
from tests.hil.track.logger_files import columns_of

#: `drift` turns back at 1 m/s² from 0.5 m/s, which takes 0.5 s and 0.125 m.
LOWEST = when(-0.45 + 0.125) + 0.5


def slow_at_five(time, speed):
    return speed - 2 * np.exp(-((time - 5) ** 2))


@pytest.mark.parametrize(
    ("case", "trace", "moment", "first_row"),
    [
        ("ldp-left", drift(lowest=-0.45), LOWEST, "judged:dtle:0:dtle_left"),
        ("ldp-left", drift(lowest=-0.45, shift=36_000.0), LOWEST, "judged:dtle:0:dtle_left"),
        ("ldw-left", warned(-0.4, "alert_audible"), when(-0.4), "judged:dtle:0:dtle_left"),
        ("ldp-left", changed(drift(lowest=-0.1), speed=slow_at_five), 5.0, "speed"),
    ],
)
def test_it_opens_at_what_decided_the_run(tmp_path, case, trace, moment, first_row):
    data = Held(stored(tmp_path, trace, case)).data
    assert data["moment"] == pytest.approx(moment, abs=0.011)
    assert data["rows"][0]["keys"] == [first_row]
    assert data["rows"][0]["limits"]


def test_a_warning_that_ends_late_opens_at_its_end_with_both_windows(tmp_path):
    way = made.Overtake(60, 70)
    on, off = way.at(20), way.d + 2
    trace = way.trace(bsd_left=[(on, off)], alert_visual=[(on, off)])
    held = Held(stored(tmp_path, trace, "bsd-car-70", SIDE))
    assert "Fail" in held.text
    assert held.data["moment"] == pytest.approx(off, abs=0.011)
    assert [row["title"] for row in held.data["rows"] if "window" in row] == [
        "Start window",
        "End window",
    ]


def test_faults_steps_bad_frames_and_dtcs_are_marked(tmp_path):
    rejected = [{"time": t, "message": "car/Lamp", "fault": "bad_checksum"} for t in (4, 4.01, 6)]
    details = {
        "faults": [
            {"kind": "drop", "message": "Lanes", "at": 2.0, "began": 2.0, "ended": 3.0},
            {"kind": "lose_dgps", "began": None},
        ],
        "steps": [{"time": -1.0, "ended": -0.5, "sequence": "arm", "text": "press Set"}],
        "rejected": rejected,
        "dtcs": {"U0100-87": "0x08"},
    }
    fault = BenchFault(Verdict.ERROR, "the ECU's Lamp has a bad checksum", True)
    held = Held(stored(tmp_path, frames=[(5.0, (0, 0, ERROR, b""))], details=details, fault=fault))
    assert held.marks("step", "fault", "rejected", "dtc") == [
        (-1, -0.5, "arm: press Set"),
        (2, 3, "Injected fault: drop, message = Lanes"),
        (4, 4.01, "car/Lamp rejected: bad checksum × 2"),
        (5, None, "Error frame on car"),
        (6, None, "car/Lamp rejected: bad checksum"),
        (9, None, "DTC U0100-87 (status 0x08), read after the run"),
    ]
    assert held.data["moment"] == 4


@pytest.mark.parametrize("missing", [(), ("speed", "yaw_rate", "dtle_right")])
def test_a_recording_without_positions_has_its_tyre_where_dtle_says(tmp_path, missing):
    columns = {n: c for n, c in columns_of(drift(lowest=-0.45)).items() if n not in missing}
    held = Held(session(tmp_path, "day", {"ldp-left": [columns]}))
    scene = held.data["scene"]
    ego, line = scene["actors"][0]["ego"], held.numbers(scene["lines"][0]["y"])
    assert np.ptp(line) < 0.002
    for moment, dtle in ((when(0.5), 0.5), (LOWEST, -0.45)):
        axle = held.at(ego, "y", moment) - ego["front_overhang"] * held.at(ego, "yaw", moment)
        assert line[0] - LINE_WIDTH / 2 - axle - ego["tyre_span"] / 2 == pytest.approx(
            dtle, abs=0.003
        )
    assert "The path is estimated." in scene["note"]
    assert held.signal("log:dtle_left")["source"] == "logger"


def test_a_run_on_the_other_side_lies_mirrored_over_the_first(tmp_path):
    """B drifts like A, but to the right, on a wider car, and by a clock that is 100 s ahead."""
    first = replace(drift(lowest=-0.45), vehicle=Body(4.8, 1.8))
    second = replace(drift(Side.RIGHT, lowest=-0.2, shift=100.0), vehicle=Body(4.8, 2.0))
    held = Held(stored(tmp_path / "a", first), stored(tmp_path / "b", second, "ldp-right"))
    assert "its channels are mirrored" in held.text
    curves = [held.signal("judged:dtle:0:dtle_left", run) for run in (0, 1)]
    egos = [each["ego"] for each in held.data["scene"]["actors"]]
    for moment in (1.0, when(0.3)):
        one, other = (held.at(curve, "values", moment) for curve in curves)
        assert one == pytest.approx(other, abs=0.01)
        one, other = (held.at(ego, "y", moment) + ego["tyre_span"] / 2 for ego in egos)
        assert one == pytest.approx(other, abs=0.01)
    assert held.numbers(curves[1]["values"]).min() == pytest.approx(-0.2, abs=0.001)


def test_any_number_of_targets_is_placed_from_the_egos_front(tmp_path):
    time = made.clock(4, 100)
    values = {"speed": 10 + 0 * time}
    for n in (1, 2, 3):
        values |= {f"tv{n}_x": 100.0 * n - 30 * time, f"tv{n}_y": 3.5 + 0 * time}
        values[f"tv{n}_yaw"] = np.pi * (-1) ** np.arange(len(time))  # oncoming, as it wraps
    trace = Trace(made.build(time, values).channels)
    held = Held(stored(tmp_path, trace))
    third = held.data["scene"]["actors"][0]["targets"][2]
    start = held.at(held.data["scene"]["actors"][0]["ego"], "x", 0)
    assert held.at(third, "x", 2) - start == pytest.approx(300 - 20 * 2, abs=0.01)
    assert (held.at(third, "y", 2), np.cos(held.at(third, "yaw", 2.005))) == pytest.approx(
        (3.5, -1)
    )


def test_a_part_that_is_lost_costs_only_that_part(tmp_path):
    run = stored(tmp_path, frames=[(1.0, (0, 0x123, 0, b"\1"))])
    held = Held(run)
    assert "Name each with --dbc" in held.text
    assert [stream["id"] for stream in held.data["runs"][0]["streams"]] == ["123"]
    (run / "can.blf").write_bytes(b"")
    held = Held(run)
    assert "can.blf: the file does not match its checksum" in held.text
    assert held.data["rows"][0]["keys"] == ["judged:dtle:0:dtle_left"]


def test_of_too_many_frames_it_keeps_those_around_the_deciding_moment(tmp_path, monkeypatch):
    monkeypatch.setattr(frames_module, "MOST_FRAMES", 200)
    held = Held(stored(tmp_path, frames=[(n / 100, (0, 1, 0, b"\1")) for n in range(900)]))
    times = held.numbers(held.data["runs"][0]["streams"][0]["time"]).cumsum() / 1e6
    assert (times[0], times[-1]) == pytest.approx((LOWEST - 1, LOWEST + 1), abs=0.031)
    assert f"it has the frames from {times[0]:.1f} to" in held.text


def test_it_may_fetch_nothing_and_names_its_library(tmp_path):
    held = Held(stored(tmp_path))
    policy = re.search(r'Content-Security-Policy" content="([^"]*)', held.markup)[1]
    assert re.match(
        r"default-src 'none'; style-src 'unsafe-inline'; script-src( 'sha256-\S+'){2};", policy
    )
    assert "Plotly, Inc." in held.text and "Permission is hereby granted" in held.text


def test_the_chinese_page_has_no_english_sentence(tmp_path):
    held = Held(stored(tmp_path), lang="zh")
    said = [
        held.text.rpartition("}")[2].partition("plotly.js")[0],
        held.data["scene"]["note"],
        *held.data["words"].values(),
    ]
    assert "最小 DTLE −0.450 m（限值 ≥ −0.3 m）" in said[0]
    assert not re.findall(r"[a-z]{3,} [a-z]{2,} [a-z]{2,}", "|".join(said))


def test_a_drive_that_is_no_case_is_not_called_a_pass(tmp_path):
    held = Held(session(tmp_path, "day", {"to-work": [drift(lowest=-0.45)]}, protocol=None))
    assert "not judged to-work" in held.text and "Pass" not in held.text


def test_a_wait_that_timed_out_opens_where_it_gave_up(tmp_path):
    steps = [{"time": 1.0, "ended": 4.0, "text": "wait for ldw", "failed": True}]
    held = Held(stored(tmp_path, Trace({"speed": drift()["speed"]}), details={"steps": steps}))
    assert (held.data["moment"], held.marks("failed")) == (4, [(1, 4, "wait for ldw")])
