"""A test house's table goes through the protocol's own repeat and point rules."""

import openpyxl
import pytest

from evaluation.results import Verdict
from hil.analysis.sources import open_source
from hil.base.errors import InputError
from tests.manual import examples

CLEAN = "case,run,value\nldp-left,1,-0.1\nldp-left,2,-0.3\nldp-right,1,0.05\nldp-right,2,-0.31\n"


def scored(folder, text, session=None):
    path = folder / "results.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    if session:
        path = folder / "day.yaml"
        path.write_text(f"{session}\nresults: results.csv\n")
    return open_source(path).score()[0]


def assert_clean(result):
    left, right = result.case("ldp-left"), result.case("ldp-right")
    assert (result.id, left.points, right.verdict) == ("ivista-lane", 2, Verdict.FAIL)
    values = [run.measurements["min_dtle"].value for run in (*left.runs, *right.runs)]
    assert values == pytest.approx([-0.1, -0.3, 0.05, -0.31])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ",").encode("utf-16"),
        f"Report 17\n\n{CLEAN.upper()}Total,,\n",
        CLEAN.replace("case,run,value", "工况,次数,测量值").encode("gb18030"),
        "Case,Run,Min DTLE [cm]\nldp-left,2,-30\n,1,-10\nldp-right,1,5\n,2,-310 mm\n",
    ],
)
def test_values_are_held_against_the_cases_limits(tmp_path, text):
    assert_clean(scored(tmp_path, text))


def test_a_workbook_is_scored_alike(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["case", "run", "value"])
    for case, run, value in (line.split(",") for line in CLEAN.splitlines()[1:]):
        book.active.append([case, int(run), float(value)])
    book.save(tmp_path / "results.xlsx")
    assert_clean(open_source(tmp_path / "results.xlsx").score()[0])


def test_warnings_need_their_band_and_a_declared_modality(tmp_path):
    table = "case,value\nldw-left,0.2\nldw-left,-0.05\nldw-right,0.2\nldw-right,-0.15\n"
    assert scored(tmp_path, table).case("ldw-left").reason == "declare ldw_modalities"
    heard = scored(tmp_path, table, "declared: {ldw_modalities: [audible]}")
    assert (heard.case("ldw-left").points, heard.case("ldw-right").verdict) == (2, Verdict.FAIL)
    assert scored(tmp_path, table, "declared: {ldw_modalities: [visual]}").points == 0


def test_verdicts_alone_are_counted_and_say_what_was_not_checked(tmp_path):
    rows = "ldw-left,invalid\nldw-left,Pass\nldw-left,通过\nldw-curve,OK\nldw-curve,pass\n"
    result = scored(tmp_path, f"case,result\n{rows}")
    assert [run.counted for run in result.case("ldw-left").runs] == [False, True, True]
    assert "warning_dtle_spread" in result.case("ldw-left").runs[1].not_checked
    assert "side" in result.case("ldw-curve").runs[0].not_checked
    assert result.points == 3


def test_two_runs_on_one_side_do_not_stand_for_both(tmp_path):
    table = "case,side,result\nldw-curve,left,pass\nldw-curve,left,pass\n"
    assert scored(tmp_path, table).case("ldw-curve").verdict is Verdict.INCOMPLETE


def test_a_pass_does_not_outweigh_its_value_and_an_empty_row_is_no_pass(tmp_path):
    result = scored(tmp_path, "case,value,result\nldp-left,-0.4,pass\nldp-right,,\n")
    assert result.case("ldp-left").verdict is Verdict.FAIL
    assert "contradicts itself" in result.case("ldp-left").runs[0].notes[0]
    assert result.case("ldp-right").verdict is Verdict.ERROR


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ldp-left,2", "ldp-lefft,2", ':3: there is no case .* Did you mean "ldp-left"'),
        ("ldp-left,2", "ldp-left,1", ":3: run 1 of ldp-left is also on line 2"),
        ("-0.1", "about 1", ":2: in column value"),
        ("-0.1", "-100", ":2: min_dtle cannot be -100 m"),
        ("-0.1", "-0,1", ":2: this line has more values"),
        ("case", "time", ": a results table needs a column `case`"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"results.csv{message}"):
        scored(tmp_path, CLEAN.replace(old, new))


def test_the_manuals_table_scores_as_it_says(tmp_path):
    assert scored(tmp_path, examples("track.md", "csv")[0]).points == 2


def test_two_of_three_decides_and_a_clearance_of_zero_is_contact(tmp_path):
    runs = {"ldp-left-0.2": (0, -0.4, -0.1), "elk-overtake-0.4": (0.5, 0, 0)}
    rows = "".join(f"{case},{value}\n" for case, values in runs.items() for value in values)
    result = scored(tmp_path, f"case,value\n-,m\n{rows}")
    assert (result.id, result.points) == ("ivista-lcv-2024", 1.5)
    assert result.case("elk-overtake-0.4").verdict is Verdict.FAIL


def test_a_run_keeps_the_part_of_its_points_that_it_earned(tmp_path):
    rows = "stationary-60,fail,0.6\nstationary-80,,3\nslow-90,pass,\nslow-100,fail,\n"
    result = scored(tmp_path, f"case,result,points\n{rows}")
    assert (result.case("stationary-60").verdict, result.points) == (Verdict.FAIL, 6.6)
