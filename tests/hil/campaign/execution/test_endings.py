"""A campaign whose surroundings fail: its reports, its folder, its bench file's place."""

import json
import shutil
import subprocess
import sys

import pytest

from hil.base.errors import InputError
from hil.base.shipped import DBC
from hil.campaign.execution.control import State, read_status
from hil.campaign.execution.resume import restore
from hil.report import write_reports
from hil.results.folder import ResultsFolder
from tests.hil.campaign.bad_night import LEFT, behave, junit_status

#: Each stored run's files and result.json are smaller than 16 kB, and report.html is larger.
LIMITED = """
import resource, runpy
resource.setrlimit(resource.RLIMIT_FSIZE, (16_000, 16_000))
runpy.run_module("hil", run_name="__main__")
"""


@pytest.fixture
def on_end(tmp_path):
    """The option, and a function that gives what its command heard."""
    (tmp_path / "end.py").write_text(
        "import os, sys\nwith open(sys.argv[1], 'a', encoding='utf-8') as file:\n"
        "    file.write(os.environ['HIL_EXIT_STATUS'] + ' ' + os.environ['HIL_SUMMARY'])"
    )
    option = f'--on-end="{sys.executable}" "{tmp_path / "end.py"}" "{tmp_path / "heard"}"'
    return option, lambda: (tmp_path / "heard").read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("command", ["resume", "report"])
def test_reports_that_cannot_be_written_give_3_and_leave_no_old_one(scripted, command):
    behave(scripted)
    scripted.run("cases: ldp-left", write_reports=write_reports)
    assert junit_status(scripted.folder) == 0
    done = subprocess.run(
        [sys.executable, "-B", "-c", LIMITED, command, scripted.folder],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Traceback" in done.stderr) == (3, False), done.stderr
    assert "cannot be written: File too large" in done.stderr
    assert not any((scripted.folder / name).exists() for name in ("junit.xml", "report.html"))


def test_a_resume_removes_the_old_reports_before_it_drives(scripted):
    scripted.run("cases: ldp-left", write_reports=write_reports)
    seen = []
    scripted.script = lambda job: seen.append(junit_status(scripted.folder)) or "fail"
    scripted.resume("ldp-left", write_reports=write_reports)
    assert (seen, junit_status(scripted.folder)) == ([None], 1)


def test_a_result_that_cannot_be_written_gives_3(scripted):
    def script(job):
        if job.run.endswith("/2"):
            (scripted.folder / "result.json").unlink()
            (scripted.folder / "result.json").mkdir()
        return "pass"

    scripted.script = script
    result = scripted.run("cases: ldp-left", write_reports=write_reports)
    assert (result.exit_status, junit_status(scripted.folder)) == (3, 3)
    assert result.unwritten[0].startswith("result.json: ")
    assert read_status(scripted.folder).state is State.STOPPED


@pytest.mark.skipif(sys.platform == "win32", reason="its lock keeps the folder")
@pytest.mark.parametrize("during", ["1", "2"], ids=["the first run", "the last run"])
def test_a_folder_that_is_deleted_in_mid_run_is_called_that(scripted, hil_here, on_end, during):
    def script(job):
        if job.run.endswith(during):
            shutil.rmtree(scripted.folder)
        return "pass"

    scripted.script, (option, heard) = script, on_end
    done = hil_here("run", "ivista-lane", "--case=ldp-left", "--out", scripted.folder, option)
    assert (done.returncode, done.stdout, scripted.folder.exists()) == (3, "", False)
    for said in (done.stderr, heard()):
        assert "was deleted, moved or replaced while the campaign ran" in said
        assert "has no result" in said and "Results are in" not in said
    assert heard().startswith("3 ")


def test_a_run_that_is_deleted_in_mid_run_is_missed_at_the_end(scripted):
    def script(job):
        if job.run.endswith("ldp-right/2"):
            shutil.rmtree(scripted.folder / LEFT / "1")
        return "pass"

    scripted.script = script
    result = scripted.run("cases: ldp-*")
    assert (result.exit_status, result.protocols[0].points) == (3, 2)
    assert result.beside["missing"] == [{"path": f"{LEFT}/1", "reason": "the run is missing"}]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["resume", "nowhere"], "no campaign.json here"),
        (["resume", "out/runs"], "Name that folder"),
        (["resume", "out", "--again=nothing"], "nothing"),
        (["resume", "out", "--until=2000-01-01 07:00"], "that has passed"),
        (["resume", "out", "--bench=virtual-powered"], "has changed"),
        (["run", "ivista-lane", "--out=out"], "already holds results"),
        (["run", "no-such-suite"], "there is no protocol or suite"),
    ],
)
def test_the_end_command_hears_of_a_refusal(scripted, hil_here, on_end, words, said):
    scripted.run("cases: ldp-left")
    option, heard = on_end
    assert hil_here(*words, option).returncode == 2
    assert heard().startswith("2 ") and said in heard()


@pytest.fixture
def moved(scripted, hil_here, tmp_path):
    """A project whose campaign stopped, and which then got another name."""
    old = tmp_path / "old"
    (old / "benches").mkdir(parents=True)
    shutil.copy(DBC / "adas.dbc", old / "benches/mine.dbc")
    (old / "benches/rack.yaml").write_text(
        "extends: virtual\nbuses: {vehicle: {dbc: [vehicle.dbc, mine.dbc]}}\n"
    )
    (old / "van.yaml").write_text("vehicle: {base: car, mass: 1900}\n")
    scripted.script = lambda job: "invalid"
    (old / "suite.yaml").write_text("protocols: ivista-lane\ncases: ldp-left")
    arguments = ["--bench=old/benches/rack.yaml", "--set=bench.vehicle=old/van.yaml"]
    assert hil_here("run", "old/suite.yaml", *arguments, "--out=old/night").returncode == 3
    scripted.script = lambda job: "pass"
    return old


def move_into(tmp_path, old):
    (tmp_path / "new").mkdir()
    return old.rename(tmp_path / "new/old")


def test_a_moved_project_resumes_with_bench_and_its_place_is_kept(moved, hil_here, tmp_path):
    new = move_into(tmp_path, moved)
    refused = hil_here("resume", new / "night")
    assert (refused.returncode, "hil resume --bench" in refused.stderr) == (2, True)
    done = hil_here("resume", new / "night", "--bench", new / "benches/rack.yaml", "--json")
    assert (done.returncode, done.json["protocols"][0]["points"]) == (0, 2)
    assert hil_here("resume", new / "night").returncode == 0


@pytest.mark.parametrize("name", ["benches/rack.yaml", "benches/mine.dbc", "van.yaml"])
def test_a_moved_bench_is_held_to_the_same_hashes(moved, hil_here, tmp_path, name):
    new = move_into(tmp_path, moved)
    with (new / name).open("a") as file:
        file.write("\n")
    done = hil_here("resume", new / "night", "--bench", new / "benches/rack.yaml")
    assert (done.returncode, f"{new / name} has changed" in done.stderr) == (2, True)
    assert json.loads((new / "night/campaign.json").read_bytes())["bench"]["path"].startswith(
        str(moved)
    )


def test_the_bench_that_it_extends_is_not_the_same_bench(scripted, tmp_path):
    (tmp_path / "mine.yaml").write_text("extends: virtual\nrig: {defects: ldw_late}")
    scripted.run("cases: ldp-left", tmp_path / "mine.yaml")
    with pytest.raises(InputError, match=r"mine\.yaml is no longer used"):
        restore(ResultsFolder(scripted.folder), "virtual")
