import json
import shutil
import sys
from datetime import datetime
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from evaluation.results import RunResult, Verdict
from hil import Bench, BenchError, InputError
from hil.base.shipped import DBC
from hil.campaign.execution.control import Command, State, read_status, send
from hil.campaign.execution.limits import parse_until
from hil.cli import build

LEFT = "runs/ivista-lane/ldp-left"
RESET = RunResult(Verdict.ERROR, "the ECU reset", incidents=("the ECU reset",))


def verdicts(findings, case="ldp-left"):
    return [run.verdict for run in findings.protocols[0].case(case).runs]


def shared_bench(path):
    link = f"link: {{endpoint: 'ipc://{path.parent}/ecu'}}"
    path.write_text(f"extends: virtual\nrig: null\ndaq: null\n{link}")
    return path


def command(scripted, *arguments):
    return CliRunner().invoke(build(), ["run", *arguments, "--out", str(scripted.folder)])


@pytest.mark.parametrize(("ldp_right", "ldw_runs"), [("pass", 0), ("fail", 4)])
def test_the_number_of_jobs_changes_neither_the_credit_nor_the_result(
    scripted, ldp_right, ldw_runs
):
    scripted.script = lambda job: ldp_right if job.run.endswith("ldp-right/2") else "pass"
    alone = scripted.run("")
    scripted.folder = scripted.folder.with_name("parallel")
    scripted.driven.clear()
    assert scripted.run("", jobs=7) == alone
    assert sum("ldw-left" in run or "ldw-right" in run for run in scripted.driven) == ldw_runs


def test_jobs_are_refused_where_runs_would_share_an_ecu(scripted):
    with pytest.raises(InputError, match="one run at a time"):
        scripted.run("cases: ldp-left", shared_bench(scripted.folder.with_name("b.yaml")), jobs=2)
    assert not scripted.folder.exists()


def test_a_failure_is_not_retried_and_driving_again_does_not_replace_it(scripted):
    scripted.script = lambda job: "fail"
    assert verdicts(scripted.run("cases: ldp-left")) == ["fail"]
    scripted.script = lambda job: "pass"
    assert verdicts(scripted.resume()) == ["fail"]
    again = scripted.resume("ldp-left")
    assert (verdicts(again), again.protocols[0].points) == (["fail", "pass", "pass"], 0)


def test_repeats_add_runs_that_do_not_count(scripted):
    case = scripted.run("cases: ldp-left\nrepeats: 3").protocols[0].case("ldp-left")
    assert [run.counted for run in case.runs] == [True, True, False]


@pytest.mark.parametrize("where", ["runs", "matrix"])
def test_a_reset_stays_in_the_exit_status_though_its_run_is_repeated(scripted, tmp_path, where):
    (tmp_path / "s.yaml").write_text(
        "{protocols: ivista-lane, cases: ldp-left, matrix: {m: {seeds: 2}}}"
    )
    scripted.script = lambda job: RESET if job.run[0] + job.run[-1] == where[0] + "1" else "pass"
    done = command(scripted, str(tmp_path / "s.yaml"), "--json")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["protocols"][0]["points"]) == (1, 2)
    assert [incident["run"].split("/")[0] for incident in result["incidents"]] == [where]


def test_six_errors_stop_the_campaign_and_a_mended_bench_finishes_it(scripted):
    scripted.script = lambda job: "error"
    assert "6 errors in a row" in scripted.run("").beside["stopped"]
    assert len(scripted.driven) == 6
    scripted.script = lambda job: "pass"
    mended = scripted.resume()
    assert (mended.protocols[0].points, mended.beside) == (13, {})


def test_an_interruption_gives_no_extra_retries(scripted):
    def abort_once(progress):
        if progress.finished and progress.finished[0].path == f"{LEFT}/4":
            send(scripted.folder, Command.ABORT)

    scripted.script = lambda job: "invalid" if "ldp-left" in job.run else "pass"
    scripted.report = abort_once
    assert scripted.run("cases: [ldp-*, elk-*]").beside["stopped"] == "aborted"
    resumed = scripted.resume()
    assert (verdicts(resumed), resumed.beside) == (["invalid"] * 4, {"undone": [LEFT]})


def test_a_pause_holds_the_next_run_until_told_to_go_on(scripted):
    paused_after = []

    def steer(progress):
        if progress.status.current == [f"{LEFT}/1"]:
            send(scripted.folder, Command.PAUSE)
        elif read_status(scripted.folder).state is State.PAUSED and not paused_after:
            paused_after.append(len(scripted.driven))
            send(scripted.folder, Command.GO_ON)

    scripted.report = steer
    assert verdicts(scripted.run("cases: ldp-left")) == ["pass", "pass"]
    assert (paused_after, read_status(scripted.folder).state) == ([1], State.FINISHED)


def test_a_deadline_stops_the_campaign_and_says_so(scripted):
    stopped = scripted.run("", until=datetime(2000, 1, 1, 7)).beside["stopped"]
    assert ("07:00" in stopped, scripted.driven) == (True, [])


@pytest.mark.parametrize(("text", "day"), [("07:00", 2), ("19:30", 1), ("2030-01-05 7:00", None)])
def test_until_is_the_next_time_that_the_clock_shows_it(text, day):
    evening = datetime(2030, 1, 1, 18)
    if day:
        assert f"{parse_until(text, evening):%d %H:%M}" == f"0{day} {text}"
    else:
        with pytest.raises(InputError, match="write it as"):
            parse_until(text, evening)


def test_a_filling_disk_stops_it_with_status_3_and_the_end_command_hears_why(
    scripted, monkeypatch, tmp_path
):
    monkeypatch.setattr(
        shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20 if scripted.driven else 2**40)
    )
    (tmp_path / "end.py").write_text(
        "import os, sys\nheard = [sys.argv[1], os.environ['HIL_EXIT_STATUS'], "
        "os.environ['HIL_SUMMARY']]\n"
        "with open(os.environ['HIL_RESULTS'] + '/heard', 'w') as f: f.write(' '.join(heard))"
    )
    end = f'"{sys.executable}" "{tmp_path / "end.py"}" $HOME;*'
    assert command(scripted, "ivista-lane", "--on-end", end).exit_code == 3
    heard = (scripted.folder / "heard").read_text()
    assert heard.startswith("$HOME;* 3 ivista-lane: 0 of 13") and "only 1 MB are free" in heard
    assert scripted.driven == [f"{LEFT}/1"]


def test_a_run_that_came_back_is_kept_when_the_next_cannot_be_handed_out(scripted):
    def script(job):
        if "ldp-right" in job.run:
            raise BenchError("the scheduler is lost")
        return "fail"

    scripted.script = script
    findings = scripted.run("cases: ldp-*")
    assert (findings.beside["stopped"], verdicts(findings)) == ("the scheduler is lost", ["fail"])
    assert (scripted.folder / LEFT / "1/run.json").exists()


def test_a_failing_report_loses_no_result(scripted):
    assert scripted.run("cases: ldp-left", write_reports=lambda path: 1 / 0).exit_status == 3
    assert json.loads((scripted.folder / "result.json").read_text())["protocols"][0]["points"] == 2
    assert "not written: the reports" in (scripted.folder / "campaign.log").read_text()


@pytest.mark.parametrize("name", ["run.json", "signals.mf4"])
def test_a_damaged_pass_is_named_kept_aside_and_driven_again(scripted, name):
    whole = scripted.run("cases: ldp-left")
    torn = scripted.folder / LEFT / "1" / name
    torn.write_bytes(torn.read_bytes()[:-9])
    resumed = scripted.resume()
    assert (scripted.driven, resumed.protocols) == ([f"{LEFT}/1"], whole.protocols)
    assert (scripted.folder / resumed.beside["damaged"][0] / name).exists()
    assert f"{LEFT}/1 is damaged" in (scripted.folder / "campaign.log").read_text()


def test_a_reset_outlasts_the_damage_of_its_run(scripted):
    scripted.script = lambda job: RESET if len(scripted.driven) == 1 else "pass"
    scripted.run("cases: ldp-left")
    (scripted.folder / LEFT / "1" / "signals.mf4").unlink()
    scripted.script = lambda job: "pass"
    assert [each["reason"] for each in scripted.resume().beside["incidents"]] == ["the ECU reset"]


@pytest.mark.parametrize("name", ["mine.yaml", "mine.dbc"])
def test_resume_refuses_a_changed_file_by_name(scripted, tmp_path, name):
    shutil.copy(DBC / "adas.dbc", tmp_path / "mine.dbc")
    (tmp_path / "mine.yaml").write_text(
        "extends: virtual\nbuses: {vehicle: {dbc: [vehicle.dbc, mine.dbc]}}\n"
    )
    scripted.run("cases: ldp-left", tmp_path / "mine.yaml")
    with (tmp_path / name).open("a") as file:
        file.write("\n")
    with pytest.raises(InputError, match=f"{name} has changed"):
        scripted.resume()


def test_a_locked_bench_says_who_holds_it_whichever_file_names_it(scripted, tmp_path):
    for name in ("one.yaml", "other.yaml"):
        shared_bench(tmp_path / name)
    refusals = []

    def intrude(job):
        for attempt in (lambda: Bench(tmp_path / "other.yaml"), scripted.resume):
            with pytest.raises(BenchError, match=r"in use by .*process \d+") as refusal:
                attempt()
            refusals.append(str(refusal.value))
        return "fail"

    scripted.script = intrude
    scripted.run("cases: ldp-left", tmp_path / "one.yaml")
    assert str(scripted.folder) in refusals[0]
    Bench(tmp_path / "other.yaml").close()
