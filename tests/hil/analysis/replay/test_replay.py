import json
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

from evaluation import Channel, Footprint, Settings, Side, Trace, Verdict
from hil.analysis.sources import open_source
from hil.base.errors import BenchError, InputError
from hil.bench.loop.recording import Recording, Traffic
from hil.bench.runs.controller import BenchController
from hil.cli import build
from hil.report import write_reports
from stimulus import Conditions
from stimulus.lead_in import place_at
from stimulus.replay.course import Course
from stimulus.replay.scenario import Replay
from stimulus.replay.staging import stage
from stimulus.truth import truth, truth_names
from stimulus.vehicle import CAR
from stimulus.world import World
from tests.evaluation.drift_traces import drift, warned
from tests.hil.compare.sessions import SOUND, session
from tests.hil.report.results_folders import Page, make_folder
from tests.manual import examples

TIME = np.arange(1001) / 100


def replay(path, *more):
    out = path.parent / "replayed"
    done = CliRunner().invoke(build(), ["replay", str(path), "--out", str(out), "--json", *more])
    if not isinstance(done.exception, SystemExit | None):
        raise done.exception
    return done.exit_code, json.loads(done.stdout), out


def by_name(items):
    return {item["name"]: item for item in items}


def trace_of(**columns):
    channels = {name: Channel.of(TIME, values + 0 * TIME) for name, values in columns.items()}
    return Trace(channels, targets={"tv1": Footprint(4.0, 1.7)})


def played(trace, closed_loop=False):
    """The world's truth, while an ECU asks for all the steering and braking that it can."""
    staging = stage(trace, None, Conditions(Settings(), CAR, Side.LEFT), closed_loop)
    scenario = Replay(Course(trace, CAR, 3.75, 0.01), staging, 0.01, closed_loop)
    world, rows = World(CAR, 0.01), []
    place_at(world, scenario.start)
    scenario.begin(world)
    for time in TIME:
        scenario.step(world, time, {})
        rows.append(truth(world))
        world.step(3.0, -1.0)
    return dict(zip(truth_names(world), np.array(rows).T, strict=True))


def test_in_open_loop_the_world_is_the_recording_whatever_the_ecu_asks():
    recorded = {
        "speed": 20 + 0.2 * TIME,
        "road_curvature": -TIME / 2500,
        "dtle_left": 0.9 - 0.012 * TIME**2,
        "dtle_right": 0.8 + 0.012 * TIME**2,
        "tv1_x": -30 + 4 * TIME,
        "tv1_y": 3.2 + 0.1 * TIME,
        "indicator_left": TIME >= 4,
    }
    world = played(trace_of(**recorded))
    for name, values in recorded.items():
        assert world[name] == pytest.approx(values * 1.0, abs=1e-3), name


def test_a_bend_that_was_not_recorded_follows_from_the_yaw_rate():
    world = played(trace_of(speed=20, yaw_rate=20 / 250))
    assert world["road_curvature"] == pytest.approx(1 / 250, rel=1e-3)


def test_in_closed_loop_a_target_keeps_its_own_way_even_through_a_hole():
    lead = 20 + np.sin(TIME)
    x = np.where((TIME > 3) & (TIME < 6), np.nan, 41 - np.cos(TIME))
    world = played(trace_of(speed=20, tv1_x=x, tv1_speed=lead), closed_loop=True)
    assert world["speed"][-1] == pytest.approx(20 - (10 - 0.08 - 0.2), abs=0.02)
    ground = world["east"] + world["tv1_x"]
    assert ground == pytest.approx(20 * TIME + 41 - np.cos(TIME), abs=0.01)


@pytest.mark.parametrize(
    ("columns", "closed_loop", "said"),
    [
        ({"dtle_left": 1.0}, False, "needs the ego's speed"),
        ({"speed": np.where(abs(TIME - 5) < 1, np.nan, 20)}, False, "no value for 2.0 s"),
        ({"speed": 20, "tv1_x": -30}, False, "needs tv1_y"),
        ({"speed": 20, "dtle_left": 1, "dtle_right": -1}, False, "1.80 m wide"),
        ({"speed": 20}, True, "no target"),
    ],
)
def test_a_recording_that_cannot_be_played_is_refused(columns, closed_loop, said):
    with pytest.raises(ValueError, match=said):
        played(trace_of(**columns), closed_loop)


@pytest.mark.parametrize("case", ["power-on", "switch-off", "reinstated-warn", "reinstated-keep"])
def test_a_case_that_switches_the_ignition_is_refused_before_anything_is_driven(tmp_path, case):
    runs = {case: [{"time": TIME, "speed": 0 * TIME, "elks_off": 0 * TIME}]}
    with pytest.raises(InputError, match="switches the ignition"):
        replay(session(tmp_path, "day", runs, protocol="eu-elks-2021"))
    assert not (tmp_path / "replayed").exists()


def test_a_replay_says_that_it_leaves_the_drivers_torque_out():
    course = Course(trace_of(speed=20, driver_torque=TIME / 5), CAR, 3.75, 0.01)
    assert "driver_torque is not played" in course.notes[0]


def test_an_open_loop_replay_judges_a_warning_but_not_a_car_that_the_ecu_did_not_steer(tmp_path):
    """The virtual ECU warns 0.3 s before a DTLE of 0.1 m: at 0.25 m, less its latency."""
    runs = {"ldw-left": [warned(0.0, *SOUND, end=7.5)], "ldp-left": [drift(lowest=-0.1)]}
    status, result, out = replay(session(tmp_path, "day", runs))
    cases = {case["id"]: case for case in result["cases"]}
    assert (status, cases["ldw-left"]["same_verdict"]) == (0, True)
    at_warning = by_name(cases["ldw-left"]["measurements"])["warning_dtle"]["b"]["mean"]
    assert at_warning == pytest.approx(0.22, abs=0.05)
    assert by_name(cases["ldw-left"]["delays"])["warning"]["delay"] == pytest.approx(
        -at_warning / 0.5, abs=0.015
    )
    assert cases["ldp-left"]["pairs"][0]["channels"]["dtle_left"]["rms"] < 0.001
    assert by_name(cases["ldp-left"]["delays"])["ldp"]["count"] == 1
    assert open_source(out).score()[0].case("ldp-left").verdict is Verdict.INVALID
    assert open_source(out).replay.record["ecu"]["software_version"] == "1.0.0"
    with pytest.raises(InputError, match="gets no report"):
        write_reports(out)


def test_a_replay_stops_when_other_software_answers(tmp_path, monkeypatch):
    def drive(bench, scenario, vehicle, seed, case):
        return Recording(Trace({}), Traffic(), 1.7e9, ecu={"software_version": str(seed)})

    monkeypatch.setattr(BenchController, "drive", drive)
    with pytest.raises(BenchError, match="identity changed before run 2"):
        replay(session(tmp_path, "day", {"ldp-left": [drift(lowest=-0.1)] * 2}))
    assert [run.name for run in (tmp_path / "replayed/runs").iterdir()] == ["1"]


def test_a_replay_keeps_the_benchs_notes_when_it_is_scored_again(tmp_path, monkeypatch):
    details = {"switches_not_set": {"ldw_on": 1.0}, "saturated": {"speed": 3}}
    recording = Recording(warned(0.1), Traffic(), 1.7e9, details=details)
    monkeypatch.setattr(BenchController, "drive", lambda *_: recording)
    out = replay(session(tmp_path, "day", {"ldw-left": [warned(0.1)]}))[2]
    source = open_source(out)
    notes = {"the bench could not set ldw_on", "values were cut to fit their signals: speed"}
    assert notes <= set(source.replay.runs()[0].result.notes)
    assert notes <= set(source.score()[0].case("ldw-left").runs[0].notes)


@pytest.mark.parametrize(
    ("blow", "status", "said"),
    [
        (lambda runs: None, 1, ""),
        (lambda runs: shutil.rmtree(runs / "3"), 3, "the replay has 2 of its 3 runs"),
        (lambda runs: shutil.rmtree(runs / "1"), 2, "run.json: the file is missing"),
        (lambda runs: shutil.copy(runs / "1/signals.mf4", runs / "3"), 2, "match its checksum"),
        (lambda runs: shutil.copytree(runs / "1", runs / "3", dirs_exist_ok=True), 2, "of run 1"),
    ],
    ids=["whole", "the last run gone", "the first run gone", "other signals", "another run"],
)
def test_no_damage_hides_a_replays_failed_run(tmp_path, monkeypatch, hil_here, blow, status, said):
    traces = [warned(dtle, *SOUND) for dtle in (0.1, 0.1, -0.45)]
    recordings = (Recording(trace, Traffic(), 1.7e9) for trace in traces)
    monkeypatch.setattr(BenchController, "drive", lambda *_: next(recordings))
    out = replay(session(tmp_path, "day", {"ldw-left": traces[:1] * 3}))[2]
    blow(out / "runs")
    done = hil_here("score", out)
    assert (done.returncode, said in done.stderr) == (status, True)
    assert hil_here("compare", out, out).returncode == (status if status > 1 else 0)


def test_a_campaign_is_opened_in_a_folder_that_a_stopped_replay_has_left(tmp_path):
    (tmp_path / "replay.json").write_text('{"format": 1}')
    assert open_source(make_folder(tmp_path, {})).folder


def test_a_recording_with_a_flipped_sign_never_reaches_the_bench(tmp_path):
    flipped = drift(lowest=-0.1, dtle_left=lambda _, dtle: -dtle)
    with pytest.raises(InputError, match="dtle_left"):
        replay(session(tmp_path, "day", {"ldp-left": [flipped]}))
    assert not (tmp_path / "replayed").exists()


def test_the_openacc_lead_car_is_followed_as_the_manual_says(tmp_path, real_data):
    (tmp_path / "openacc.yaml").write_text(examples("replay.md")[0], "utf-8")
    recording = real_data / "track/openacc_zalazone_dynamic_part23.csv"
    shutil.copy(recording, tmp_path / "dynamic_part23.csv")
    status, result, out = replay(tmp_path / "openacc.yaml", "--closed-loop")
    (case,) = result["cases"]
    measured, channels = by_name(case["measurements"]), case["pairs"][0]["channels"]
    assert status == 0
    assert measured["min_gap"]["a"]["mean"] == pytest.approx(8.899, abs=1e-3)
    assert measured["min_gap"]["b"]["mean"] > 0
    for name in ("c1_deceleration", "c2_jerk"):
        assert all(0.5 < measured[name][side]["mean"] < 5 for side in "ab")
    assert channels["tv1_speed"]["rms"] < 1e-3 < channels["speed"]["rms"] < 1.5
    page = Page((out / "comparison.html").read_text(encoding="utf-8"))
    assert "A is sampled at 10 Hz" in page.text
    assert len(page.paths("curve c1")) == 2 * len(channels)  # each has its stroke in the legend


@pytest.mark.parametrize("recorded", [{}, {"tv1_speed": 20.0}])
def test_an_oncoming_target_is_played_against_the_road(recorded):
    world = played(trace_of(speed=20.0, tv1_x=300 - 40 * TIME, tv1_y=3.5, **recorded))
    assert world["tv1_x"] == pytest.approx(300 - 40 * TIME, abs=0.01)
    assert world["tv1_speed"] == pytest.approx(20, abs=0.01)
    assert abs(world["tv1_yaw"]) == pytest.approx(np.pi, abs=0.001)
