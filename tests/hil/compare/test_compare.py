import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from evaluation import Settings, Side, Verdict
from evaluation.comparison.whole import Mode
from hil.base.errors import InputError
from hil.bench.loop.recording import BenchFault
from hil.cli import build
from hil.compare import compare
from hil.compare.document import comparison_json, exit_status
from hil.report.comparison_page import comparison_page
from hil.report.words import words_in
from tests.evaluation.drift_traces import drift, warned
from tests.hil.compare.sessions import SOUND, session
from tests.hil.report.results_folders import Page, make_folder
from tests.hil.track.logger_files import columns_of
from tests.manual import page


def ldp(*lowest):
    return {"ldp-left": [drift(lowest=value) for value in lowest]}


def named(items, name):
    return next(item for item in items if item.name == name)


def test_a_warning_120_ms_late_is_reported_as_120_ms_and_6_cm(tmp_path):
    """The track's runs are noisy, start elsewhere in the lane and are cut at another time."""
    noise = np.random.default_rng(1)

    def on_track(steady):
        start = 3 + 0.5 / (20**2 / 1200) + (steady - 0.1) / 0.5 + 0.12
        columns = columns_of(drift(steady=steady, flags={n: [(start, 99)] for n in SOUND}))
        columns["dtle_left"] = columns["dtle_left"] + noise.uniform(-0.01, 0.01, 901)
        return {name: values[37:] for name, values in columns.items()}

    bench = make_folder(tmp_path / "bench", {"ldw-left": [warned(0.1, *SOUND)] * 3})
    track = session(tmp_path, "track", {"ldw-left": map(on_track, (0.68, 0.8, 0.85))})
    comparison = compare(bench, track)
    (case,) = comparison.cases
    delay = named(case.delays, "warning")
    assert delay.delay == pytest.approx(0.12, abs=0.01)
    assert delay.distance == pytest.approx(0.5 * 0.12, abs=0.005)
    assert delay.travelled == pytest.approx(20 * 0.12, abs=0.2)
    assert delay.standing == "differs"
    assert named(case.differences, "warning_dtle").difference == pytest.approx(-0.06, abs=0.01)
    assert (comparison.mode, exit_status(comparison)) == (Mode.AGREEMENT, 0)


def test_a_late_blind_spot_warning_gives_the_distance_that_the_target_gained(tmp_path):
    def overtaken(late, side, lead):
        time = np.arange(0, 26 + lead, 0.01)
        closing = 10 / 3.6
        x = -47 + closing * (time - lead)
        on = (x >= -25 + closing * late) & (x < 0)
        return {
            "time": time,
            "speed": 0 * time + 60 / 3.6,
            "tv1_speed": 0 * time + 70 / 3.6,
            "tv1_x": x,
            "tv1_y": 0 * time + side.sign * 3.3,
            f"bsd_{side}": on * 1.0,
            f"bsd_{side.opposite}": 0 * time,
        }

    keys = {"protocol": "ivista-side-2023", "vehicle": {"length": 4.8, "width": 1.85}}
    keys["vehicle"]["eye_from_front"] = 2.3
    a = session(tmp_path, "a", {"bsd-car-70": [overtaken(0, Side.LEFT, 0)]}, **keys)
    b = session(tmp_path, "b", {"bsd-car-70": [overtaken(0.12, Side.RIGHT, 1.234)]}, **keys)
    (case,) = compare(a, b).cases
    assert case.pairs[0].mirrored
    for name in ("warning", "bsd_left"):
        assert named(case.delays, name).delay == pytest.approx(0.12, abs=0.01)
        assert named(case.delays, name).distance == pytest.approx(0.12 * 10 / 3.6, abs=0.03)


def test_a_later_intervention_is_not_aligned_away(tmp_path):
    a, b = session(tmp_path, "a", ldp(0.1)), session(tmp_path, "b", ldp(0.0))
    (case,) = compare(a, b).cases
    assert named(case.delays, "ldp").delay == pytest.approx(0.1 / 0.5, abs=0.011)


def test_bias_and_rms_are_those_of_the_planted_error_and_leave_holes_out(tmp_path):
    def wavy(time, speed):
        return np.where(
            (time > 8) & (time < 8.5), np.nan, speed + 0.1 + 0.1 * np.sin(4 * np.pi * time)
        )

    a = session(tmp_path, "a", ldp(-0.1))
    columns = columns_of(drift(lowest=-0.1))
    columns["speed"] = wavy(columns["time"], columns["speed"])
    speed = named(
        compare(a, session(tmp_path, "b", {"ldp-left": [columns]})).cases[0].pairs[0].overlays,
        "speed",
    )
    assert speed.bias == pytest.approx(0.1, abs=0.002)
    assert speed.rms == pytest.approx(np.hypot(0.1, 0.1 / np.sqrt(2)), abs=0.002)


@pytest.mark.parametrize(
    ("before", "after", "found"),
    [
        ((-0.10, -0.11), (-0.12, -0.09), None),
        ((-0.10, -0.11), (0.05, 0.06), None),
        ((-0.02, -0.14), (-0.22, -0.10), None),
        ((-0.10, -0.11), (-0.10, -0.21), "the margin of min_dtle shrank by 0.100 m"),
        ((-0.28, -0.29), (-0.29, -0.31), "points lost: 2"),
    ],
    ids=["chance", "better", "within the baseline's spread", "one worse run", "lost points"],
)
def test_a_build_regresses_by_lost_points_or_a_margin_smaller_than_chance_explains(
    tmp_path, before, after, found
):
    a, b = make_folder(tmp_path / "a", ldp(*before)), make_folder(tmp_path / "b", ldp(*after))
    comparison = compare(a, b)
    assert comparison.mode is Mode.REGRESSION
    assert comparison.cases[0].regressions == ([found] if found else [])
    assert exit_status(comparison) == bool(found)


def test_a_bench_fault_is_no_regression_and_no_all_clear_but_a_reset_is_a_regression(tmp_path):
    a, good = make_folder(tmp_path / "a", ldp(-0.1, -0.1)), drift(lowest=-0.1)
    broken = (good, {"fault": BenchFault(Verdict.ERROR, "the DAQ timed out")})
    reset = (good, {"fault": BenchFault(Verdict.ERROR, "the ECU reset", incident=True)})
    assert exit_status(compare(a, make_folder(tmp_path / "b", {"ldp-left": [broken]}))) == 3
    assert (
        exit_status(compare(a, make_folder(tmp_path / "c", {"ldp-left": [reset, good, good]}))) == 1
    )


@pytest.mark.parametrize("driven", [(), (-0.1,)], ids=["no run", "one of two"])
def test_a_campaign_that_stopped_early_gives_no_all_clear(tmp_path, driven):
    a, b = make_folder(tmp_path / "a", ldp(-0.1, -0.1)), make_folder(tmp_path / "b", ldp(*driven))
    assert exit_status(compare(a, b)) == 3


def test_a_table_is_compared_by_its_values_with_disagreements_first(tmp_path):
    right = [drift(Side.RIGHT, lowest=-0.1)] * 2
    bench = make_folder(tmp_path / "bench", ldp(-0.1, -0.1) | {"ldp-right": right})
    rows = ["ldp-left,-0.12", "ldp-left,-0.1", "ldp-right,-0.35", "elk-edge-right,0.1"]
    (tmp_path / "house.csv").write_text("\n".join(["case,value", *rows]), encoding="utf-8")
    comparison = compare(bench, tmp_path / "house.csv")
    assert [(case.id, case.same_verdict) for case in comparison.cases] == [
        *(("ldp-right", False), ("ldp-left", True)),
        *(("ldw-left", None), ("ldw-right", None), ("elk-edge-right", None)),  # LDW is credited
    ]
    assert comparison.cases[1].differences[0].difference == pytest.approx(-0.01, abs=1e-3)
    assert (comparison.agreement, exit_status(comparison)) == (0.5, 1)
    assert "A lacks 1 of the 5 cases, which are not compared" in comparison.warnings


def test_different_settings_are_warned_of_until_they_are_set_alike(tmp_path):
    a = session(tmp_path, "a", ldp(-0.1))
    b = session(tmp_path, "b", ldp(-0.1), settings={"rate_window": 0.5})
    assert compare(a, b).warnings == ("the setting rate_window is 0.3 in A and 0.5 in B",)
    assert compare(a, b, changes=Settings({"rate_window": 0.4})).warnings == ()


def test_a_recording_with_a_wrong_unit_is_not_compared(tmp_path):
    columns = columns_of(drift(lowest=-0.1))
    wrong = session(tmp_path, "b", {"ldp-left": [columns | {"dtle_left": -columns["dtle_left"]}]})
    comparison = compare(session(tmp_path, "a", ldp(-0.1)), wrong)
    assert (comparison.agreement, comparison.cases[0].pairs) == (None, ())
    assert exit_status(comparison) == 3


def test_sides_without_a_shared_case_are_refused_with_the_cure(tmp_path):
    a, b = session(tmp_path, "a", ldp(-0.1)), session(tmp_path, "b", ldp(-0.1), protocol=None)
    with pytest.raises(InputError, match="Name the same `protocol:` in both"):
        compare(a, b)


def test_the_command_takes_a_mode_and_tolerances_and_writes_the_page(tmp_path):
    a, b = session(tmp_path, "a", ldp(-0.1, -0.1)), session(tmp_path, "b", ldp(-0.2, -0.2))

    def hil(*more):
        return CliRunner().invoke(build(), ["compare", str(a), str(b), *map(str, more)])

    done = hil("--out", tmp_path / "pages")
    assert done.exit_code == 0
    assert re.search(r"Minimum DTLE +−0.100 m +−0.200 m +−0.100 m +0.050 m", done.stdout)
    assert Page((tmp_path / "pages/comparison.html").read_text("utf-8")).paths("curve c1")
    assert hil("--mode", "regression").exit_code == 1
    done = hil("--mode", "regression", "--tolerance", "min_dtle=0.15", "--json")
    assert (done.exit_code, json.loads(done.stdout)["failures"]) == (0, 0)
    assert 'Did you mean "min_dtle"' in str(hil("--tolerance", "mindtle=1").exception)
    assert "NAME=VALUE" in str(hil("--tolerance", "min_dtle=-1").exception)


def test_a_drive_outside_any_protocol_has_c1_and_c2_and_its_name_stays_text(tmp_path):
    def braking(most, hz):
        time = np.arange(0, 14, 1 / hz)
        accel = -most * np.clip((time - 2) / 2, 0, 1) * np.clip((10 - time) / 2, 0, 1)
        return {"time": time, "speed": 30 + np.cumsum(accel) / hz, "accel_x": accel}

    name = "<b>brake</b>"
    a = session(tmp_path, "a", {name: [braking(2.0, 10)]}, protocol=None)
    comparison = compare(a, session(tmp_path, "b", {name: [braking(3.0, 100)]}, protocol=None))
    measured = {m["name"]: m for m in comparison_json(comparison)["cases"][0]["measurements"]}
    for figure, expected in (("c1_deceleration", (2, 3)), ("c2_jerk", (1, 1.5))):
        assert [measured[figure][s]["mean"] for s in "ab"] == pytest.approx(expected, abs=0.03)
    page = Page(comparison_page(comparison, words_in("zh")))
    assert name in page.text
    assert "A 的采样频率为 10 Hz" in page.text


@pytest.mark.parametrize(("beside", "status"), [(0.3, 1), (3.5, 0)], ids=["hit", "passed"])
def test_running_into_the_lead_car_is_a_disagreement_even_without_a_protocol(
    tmp_path, beside, status
):
    def closing(name, rate):
        time = np.arange(0, 6, 0.01)
        columns = {"time": time, "speed": 20 + 0 * time, "tv1_x": 12 - rate * time}
        runs = {"following": [columns | {"tv1_y": beside + 0 * time}]}
        return session(tmp_path, name, runs, None, targets={"tv1": {"length": 4, "width": 1.7}})

    assert exit_status(compare(closing("a", 1.0), closing("b", 1.8))) == status


def test_the_manual_names_every_key_of_the_json(tmp_path):
    a = session(tmp_path, "a", ldp(-0.1))
    document = comparison_json(compare(a, a))
    (case,) = document["cases"]
    manual = page("compare.md")
    keys = {*document, *case, *case["a"], *case["measurements"][0], *case["delays"][0]}
    assert not {key for key in keys if f"`{key}`" not in manual}
