"""`hil view`, and the pages that go with a report."""

import errno
import os
import shutil
import sys

import pytest

from evaluation import Side, Trace
from hil.base.errors import BenchError
from hil.base.files import atomic
from hil.bench.loop.recording import BenchFault
from hil.report.content import gather
from hil.report.view import attention
from hil.report.view.browser import open_in_browser
from tests.evaluation.drift_traces import drift
from tests.hil.compare.sessions import session
from tests.hil.report.results_folders import Reports, make_folder
from tests.hil.report.view.pages import Held, stored
from tests.hil.results.test_stored_formats import FOLDER

RUN = "night/runs/ivista-lane/ldp-left/1"
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="DISPLAY decides only there")


def test_the_page_goes_beside_the_report_and_leaves_the_results_whole(hil_here, tmp_path):
    run = stored(tmp_path / "night")
    before = gather(tmp_path / "night").beside, sorted(run.iterdir())
    done = hil_here("view", RUN, "--no-open")
    page = os.path.join("night", "views", "ivista-lane_ldp-left_1.html")  # noqa: PTH118
    assert (done.returncode, done.stdout, done.stderr) == (0, f"{page}\n", "")
    assert (tmp_path / page).is_file()
    assert (gather(tmp_path / "night").beside, sorted(run.iterdir())) == before


def test_a_session_goes_beside_its_file_and_an_overlay_has_its_own_name(hil_here, tmp_path):
    stored(tmp_path / "night")
    session(tmp_path, "day", {"ldp-left": [drift(lowest=-0.1)] * 2})
    assert hil_here("view", "day.yaml:2", RUN, "--no-open").returncode == 0
    assert (tmp_path / "day-report/views/ldp-left_2_with_night_1.html").is_file()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["night"], "this is not a run's folder"),
        ([RUN, "--out", "night/report.html"], "that is the campaign's report"),
        ([RUN, "--out", "night/campaign.json"], "a page's name ends in .html"),
        ([RUN, "--out", f"{RUN}/page.html"], "a run's folder is never changed"),
        ([RUN, "--out", f"{RUN}/pages/new"], "a run's folder is never changed"),
        (["n" * 300], "there is no such file or folder"),
        ([RUN, "--dbc", "car=none.dbc"], "none.dbc"),
    ],
)
def test_a_wrong_argument_is_refused_and_nothing_is_written(hil_here, tmp_path, arguments, said):
    stored(tmp_path / "night")
    done = hil_here("view", *arguments, "--no-open")
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
    assert not list(tmp_path.rglob("*.html"))


@pytest.mark.parametrize("run", ["format-1/runs/ivista-lane/ldw-left/1", "replay-1/runs/1"])
def test_a_run_of_the_first_release_has_its_plots_and_its_scene(tmp_path, run):
    held = Held(FOLDER.parent / run, out=tmp_path)
    assert {"keys": ["speed"] + ["tv1_speed"] * run.startswith("replay")} in held.data["rows"]
    assert len(held.data["scene"]["lines"]) == 2
    assert "differently" not in held.text


def test_a_run_that_was_copied_out_of_its_results_says_what_it_lacks(tmp_path):
    copied = shutil.copytree(stored(tmp_path / "night"), tmp_path / "mail" / "failed")
    held = Held(copied)
    assert held.path.resolve() == (tmp_path / "mail/views/ldp-left_1.html").resolve()
    assert "Minimum DTLE −0.450 m" in held.text and "no limits are drawn" in held.text


@only_linux
def test_a_browser_is_started_only_where_there_is_a_screen(tmp_path, monkeypatch, capfd):
    stand_in = tmp_path / "browser"
    stand_in.write_text(f'#!/bin/sh\necho noise; echo noise >&2; echo "$1" > "{tmp_path}/asked"\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(stand_in))
    monkeypatch.setenv("PATH", str(tmp_path))  # so that no real one can be found
    monkeypatch.setattr("hil.report.view.browser.PATIENCE", 60.0)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    page = tmp_path / "a b.html"
    assert not open_in_browser(page) and not (tmp_path / "asked").exists()
    monkeypatch.setenv("DISPLAY", ":99")
    assert open_in_browser(page)
    assert (tmp_path / "asked").read_text() == f"{page.as_uri()}\n"
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def night(tmp_path):
    lost = drift(lowest=-0.1), {"fault": BenchFault.of(BenchError("no answer"))}
    runs = {
        "ldp-left": [lost, lost, drift(lowest=-0.1), drift(lowest=-0.1)],
        "ldp-right": [drift(Side.RIGHT, lowest=-0.45)],
        "elk-solid-left": [drift(lowest=-0.1, speed=21.0)],
    }
    return make_folder(tmp_path / "night", runs)


def linked(reports):
    return {a["href"] for _, a in reports.page.tags if a.get("class") == "view"}


def test_each_case_gets_a_page_before_any_gets_a_second(night, monkeypatch):
    monkeypatch.setattr(attention, "MOST_VIEWS", 3)
    reports = Reports(night)
    first = {
        f"views/ivista-lane_{case}_1.html" for case in ("ldp-left", "ldp-right", "elk-solid-left")
    }
    assert linked(reports) == first == {f"views/{path.name}" for path in night.glob("views/*")}
    assert "Only 3 runs get a page of their own. For any of the other 1," in reports.page.text


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), ZeroDivisionError()])
def test_a_page_that_cannot_be_written_costs_only_its_link(hil_here, night, monkeypatch, error):
    write = atomic.write_bytes

    def refuse(path, content):
        if "ldp-right" in path.name:
            raise error
        write(path, content)

    usual = hil_here("report", night, "--json")
    monkeypatch.setattr(atomic, "write_bytes", refuse)
    done = hil_here("report", night, "--json")
    assert (done.returncode, done.json) == (usual.returncode, usual.json)
    reports = Reports(night)
    assert len(linked(reports)) == 3 and not any("ldp-right" in link for link in linked(reports))
    assert "views/ivista-lane_ldp-right_1.html was not written" in reports.page.text
    assert reports.outcomes()["ldp-right"] == "failure"


def test_a_report_for_others_names_its_pages_and_keeps_none_of_an_earlier_one(hil_here, tmp_path):
    stored(tmp_path / "night")
    assert "CAN frames and the DBC's" in hil_here("report", "night", "--out", "sent").stderr
    (tmp_path / "sent/views/mine.html").touch()
    stored(tmp_path / "good", drift(lowest=-0.1))
    hil_here("report", "good", "--out", "sent")
    assert [path.name for path in tmp_path.glob("sent/views/*")] == ["mine.html"]


def test_the_page_of_a_run_that_is_lost_outlasts_the_next_report(hil_here, tmp_path):
    run = stored(tmp_path / "night")
    assert "CAN frames" not in hil_here("report", "night").stderr
    (run / "signals.mf4").unlink()
    hil_here("report", "night")
    assert (tmp_path / "night/views/ivista-lane_ldp-left_1.html").is_file()


def test_the_export_of_a_replay_does_not_replace_the_recording_that_it_played(hil_here, tmp_path):
    shutil.copytree(FOLDER.with_name("replay-1"), tmp_path / "replay")  # of `day.yaml`
    session(tmp_path, "day", {"ldp-left": [drift(lowest=-0.1)]})
    (recording,) = tmp_path.glob("**/*.csv")
    done = hil_here("export", "replay/runs/1", "--out", recording)
    assert (done.returncode, "one of the session's files" in done.stderr) == (2, True)


def test_the_page_of_a_run_that_was_driven_again_goes_with_the_next_report(hil_here, tmp_path):
    run = stored(tmp_path / "night", drift(lowest=-0.1))
    page = Held(run).path.resolve()
    shutil.copytree(run, tmp_path / "night/damaged/runs_ivista-lane_ldp-left_1.1")
    hil_here("report", "night")
    assert not page.exists()


def test_a_run_that_never_began_shows_the_time_of_its_frames(tmp_path):
    frames = [(time, (0, 0x90, 0, b"1")) for time in (0.0, 0.99)]
    fault = BenchFault.of(BenchError("the ECU is silent"))
    run = stored(tmp_path / "night", Trace({}), frames=frames, fault=fault)
    assert Held(run).data["runs"][0]["span"] == [0, 0.99]
