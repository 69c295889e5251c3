"""The last lines of `hil run` and `hil resume`, and what a refused `hil report` leaves."""

import shutil
from dataclasses import replace
from pathlib import Path

from evaluation import Settings
from evaluation.protocols.elks import ELKS
from evaluation.protocols.lane import LANE
from evaluation.results import RunResult, Verdict
from evaluation.scoring import score
from hil.cli.ending import to_type
from hil.cli.summary import summary_lines
from tests.hil.results.test_stored_formats import FOLDER


def test_hundreds_of_failed_cases_and_points_take_a_dozen_short_lines():
    result = score(LANE, {"ldp-left": [RunResult(Verdict.FAIL, "too far " * 50)]}, Settings())
    grid = replace(result, cases=tuple(replace(result.cases[0], id=f"c{n}") for n in range(400)))
    beside = {
        "matrix": [{"verdict": "pass"}] * 700 + [{"verdict": "fail"}] * 3,
        "incidents": [{"run": f"runs/a/b/{n}", "reason": "reset"} for n in range(90)],
    }
    lines = summary_lines([grid], beside, Path("night"))
    assert len(lines) <= 12 and max(map(len, lines)) < 130
    for said in ("0 passed, 400 failed", "395 more cases", "700 pass, 3 fail", "and 88 more"):
        assert said in "\n".join(lines)


def test_a_night_of_errors_ends_with_their_cause_and_a_run_to_look_at(tmp_path):
    lost, passed = RunResult(Verdict.ERROR, "no answer"), RunResult(Verdict.PASS, "")
    result = score(LANE, {"ldp-left": [lost, passed, passed], "ldp-right": [lost] * 4}, Settings())
    (run := tmp_path / "runs/ivista-lane/ldp-right/4").mkdir(parents=True)
    assert summary_lines([result], {}, tmp_path)[1:] == [
        "No verdict: ivista-lane/ldp-right, run 4, error: no answer",
        f"See why: {to_type('hil', 'view', run)}",
    ]


def test_a_regulation_is_summed_up_by_its_clauses_and_not_by_its_passes_alone(tmp_path):
    result = score(ELKS, {"override": [RunResult(Verdict.PASS, "")]}, Settings())
    (line,) = summary_lines([result], {}, tmp_path)
    assert "1 passed, 0 failed" in line and "Clauses: 0 met, 0 not met, 14 not shown" in line


def test_a_campaign_ends_with_its_failure_and_its_report(hil_here, tmp_path):
    late = ("--case", "ldw-left", "--set", "bench.rig.defects=ldw_late")
    done = hil_here("run", "ivista-lane", *late, "--out", "night")
    standing, failed, why, report = done.stdout.partition("\nSummary\n")[2].splitlines()
    assert standing.startswith("ivista-lane: 0 of 13 points, incomplete (0 passed, 1 failed")
    assert failed.startswith("Failed: ivista-lane/ldw-left, run 1: ")
    assert why == f"See why: hil view {Path('night/runs/ivista-lane/ldw-left/1')}"
    assert report == f"Report: {tmp_path / 'night/report.html'}"
    again = hil_here("resume", "night", "--json")
    assert (again.json["format"], again.stderr.splitlines()[-1]) == (1, report)


def test_a_refused_folder_keeps_no_junit_file_that_would_pass_for_todays(hil_here, tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "night")
    hil_here("report", folder)
    (folder / "campaign.json").write_text("{")
    assert hil_here("report", folder).returncode == 2
    assert ((folder / "junit.xml").exists(), (folder / "report.html").exists()) == (False, True)


def test_the_junit_file_of_a_folder_without_results_is_left_alone(hil_here, tmp_path):
    (tmp_path / "junit.xml").write_text("<testsuites/>")
    assert (hil_here("report", ".").returncode, (tmp_path / "junit.xml").exists()) == (2, True)
