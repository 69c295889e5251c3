"""Rows and drawings, without a screen."""

import io

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console

from evaluation.charts import Chart
from evaluation.trace import Channel
from hil.campaign.execution.snapshot import Snapshot
from hil.console.model.folder_reader import FolderReader
from hil.console.model.matrix_state import draft
from hil.console.model.outline import Outline
from hil.console.model.setup import Setup
from hil.console.widgets.canvas import Canvas
from hil.console.widgets.plot import Plot
from hil.console.widgets.text import fitted, plain
from hil.console.widgets.top_view import TopView


def drawn(renderable, width=60):
    console = Console(file=io.StringIO(), width=width)
    console.print(renderable)
    return console.file.getvalue().splitlines()


@pytest.mark.parametrize(
    ("words", "cases"),
    [
        ("FAIL", ["ldw-left"]),
        ("left !pass", ["ldw-left", "elk-solid-left"]),
        ("lane/ldp", ["ldp-left", "ldp-right"]),
        ("error", []),
        ("[", []),
    ],
)
def test_every_word_of_a_filter_must_fit(driven, words, cases):
    outline = Outline()
    outline.show(FolderReader(driven).read())
    outline.filter(words)
    assert outline.shown_cases() == [f"ivista-lane/{case}" for case in cases]


def test_a_whole_protocol_is_run_with_its_credits_and_a_named_case_regardless():
    lane = [name for name in draft(Setup()).cases if name.startswith("ivista-lane/")]
    assert Setup().plan(lane).named == ()
    assert Setup().plan(lane[:3]).named == tuple(lane[:3])


def test_a_live_limit_follows_the_campaigns_setting():
    matrix_state = draft(Setup("ivista-lane", assigned=("curve_warning_overshoot=0.1",)))
    watched = matrix_state.series["runs/ivista-lane/ldw-curve"].subject.watched
    assert {limit.name: limit.low for limit in watched} == {"dtle_left": -0.1, "dtle_right": -0.1}


def test_a_plot_keeps_a_peak_of_one_sample_and_leaves_a_gap_blank():
    values = np.zeros(10_000)
    values[2_500], values[6_000:8_000] = 1.0, np.nan
    chart = Chart("jerk", "m/s^3", {"jerk": Channel.of(np.arange(10_000) / 100, values)})
    curve = [line[8:].ljust(50) for line in drawn(Plot(chart, 6), 58)[1:7]]
    assert [column for column, sign in enumerate(curve[0]) if sign != " "] == [12]
    assert curve[-1][31:39].isspace() and " " not in curve[-1][:29]


def test_from_above_a_target_ahead_on_the_left_is_up_and_to_the_right():
    car = {"length": 4.0, "width": 1.8}
    ego = {**car, "station": 100.0, "offset": 0.0, "heading": 0.0, "to_front": 2.0}
    target = {**car, "station": 120.0, "offset": 3.75}
    shot = Snapshot("", 0, 0, ego, [target], (3.75, "none", "none"), {}, {}, {}, {}, 0)
    rows = drawn(TopView(shot, 9))  # 60 columns for 30 m each way from the ego's front
    assert (rows[4].index("⣿"), rows[1].index("⣿")) == (26, 46)


def test_users_text_can_neither_steer_the_terminal_nor_overrun_its_column():
    assert plain("[red]\x1b[2J").plain == "[red]\ufffd[2J"
    assert {cell_len(fitted(plain("台架" * n), 7).plain) for n in range(5)} == {7}


def test_a_dot_on_a_label_of_its_colour_brings_no_other_dots():
    canvas = Canvas(1, 1)
    canvas.write(0, 0, "v", "red")
    canvas.dot(0, 0, "red")
    assert [row.plain for row in canvas.rows()] == ["\N{BRAILLE PATTERN DOTS-1}"]


@pytest.mark.parametrize(("latest", "legend"), [(0.25, "dtle (m) 0.25"), (np.nan, "dtle (m)")])
def test_a_strip_chart_gives_the_latest_value_only_if_there_is_one(latest, legend):
    chart = Chart("dtle", "m", {"dtle": Channel.of([0, 1], [0.5, latest])})
    assert drawn(Plot(chart, 2, window=(0, 10)))[0].rstrip() == legend
