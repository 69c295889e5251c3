"""A protocol whose cases pass or fail, and earn nothing."""

import io
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

from evaluation import Protocol, RunResult, Settings, Verdict, every_run, score, two_of_three
from evaluation.protocols.lane import LANE
from evaluation.scoring import score_case
from hil.cli.output.terminal import show_results
from hil.console.model.matrix_state import MatrixState, scored_group
from hil.report.content import Part, Report
from hil.report.junit import junit_xml
from hil.report.page import report_page
from hil.report.totals import counted
from hil.report.words import words_in
from hil.report.workbook import score_workbook
from hil.results.status import exit_status

PASS, FAIL = RunResult(Verdict.PASS, "quiet"), RunResult(Verdict.FAIL, "it warned")
CASE = replace(LANE.cases[0], points=0, repeats=every_run(1))
PROTOCOL = Protocol("own", "Own cases", tuple(replace(CASE, id=name) for name in "abcd"))
RESULT = score(PROTOCOL, {"a": [PASS], "b": [PASS], "c": [FAIL]}, Settings())
COUNTS = "2 passed, 1 failed, 1 not run"


@pytest.mark.parametrize(
    ("repeats", "runs", "verdict"),
    [
        (every_run(1), [FAIL], Verdict.FAIL),
        (every_run(2), [PASS, FAIL], Verdict.FAIL),
        (every_run(2), [PASS], Verdict.INCOMPLETE),
        (two_of_three(), [PASS, FAIL, PASS], Verdict.PASS),
    ],
)
def test_a_case_with_no_points_gets_the_verdict_of_its_runs(repeats, runs, verdict):
    result = score_case(replace(CASE, repeats=repeats), runs)
    assert (result.verdict, result.points, result.max_points) == (verdict, 0, 0)


def test_a_case_that_was_left_out_is_not_one_without_a_verdict():
    result = score(PROTOCOL, {"a": [PASS], "b": [RunResult(Verdict.INVALID, "astray")]}, Settings())
    assert counted(result.cases) == "1 passed, 0 failed, 1 without a verdict, 2 not run"


def test_its_failure_sets_the_exit_status():
    assert exit_status([RESULT], {}) == 1


def test_the_terminal_and_the_console_count_cases(capsys):
    show_results([RESULT])
    shown = capsys.readouterr().out
    assert COUNTS in shown
    assert "points" not in shown
    assert "0/0" not in shown
    group = scored_group(PROTOCOL, Settings(), RESULT)
    assert group.why.startswith(COUNTS)
    assert not any(row.points for row in (group, *group.children))
    assert not MatrixState((group,)).points


def test_the_reports_count_cases():
    runs = {case.id: () for case in PROTOCOL.cases}
    report, words = Report(Path("own"), (Part(PROTOCOL, RESULT, runs),)), words_in("en")
    page = report_page(report, words)
    assert COUNTS in page
    assert "Subtotal" not in page
    sheet = load_workbook(io.BytesIO(score_workbook(report, words)))["own"]
    cells = [cell for row in sheet.values for cell in row]
    assert COUNTS in cells
    assert not {0, "Points"} & set(cells)
    junit = junit_xml(report).decode()
    assert '<property name="failed" value="1" />' in junit
    assert 'failures="1"' in junit
    assert "points" not in junit
