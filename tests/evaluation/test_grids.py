"""The points of `euroncap-2026`. `scripts/euroncap_check.py --keep` stored the calculator's."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from evaluation import (
    Channel,
    Limit,
    Manoeuvre,
    Rule,
    RunResult,
    Settings,
    Trace,
    Verdict,
    judge,
    score,
)
from evaluation.grids import Colour, Range
from evaluation.protocol import Case
from evaluation.protocols.euroncap import EURO_NCAP
from evaluation.protocols.euroncap.grids import CC_ELK_ON, CCRM, CCRS, ELK_RE, SLOW_CCRS
from hil.results.documents import run_from_json, run_json
from scripts.euroncap_check import our_points, scored

ANSWERS = json.loads(Path(__file__).with_name("euroncap_answers.json").read_text())["answers"]
GREEN, YELLOW, ORANGE, BROWN, RED = Colour
ALL_GREEN = {case.id: GREEN for case in EURO_NCAP.cases}
SLOW_GREEN = dict.fromkeys(SLOW_CCRS, GREEN)


def of_grid(result, grid):
    return next(each for each in result.grids if each.grid is grid)


def extended(grid, *counts):
    """The first cells of the extended range get these colours, each so many times."""
    colours = [colour for count, colour in counts for _ in range(count)]
    return dict(zip((cell.id for cell in grid.cells_in(Range.EXTENDED)), colours, strict=False))


@pytest.mark.parametrize("answer", ANSWERS, ids=range(len(ANSWERS)))
def test_the_points_are_the_calculators(answer):
    by_letter = {colour[0]: colour for colour in Colour}
    result = scored(
        {
            cell.id: by_letter[letter]
            for grid in EURO_NCAP.grids
            for cell, letter in zip(grid.cells, answer["colours"][grid.name], strict=True)
        }
    )
    assert our_points(result) == answer["points"]
    ranges = sum(part.points for each in result.grids for part in each.ranges)
    assert sum(case.points for case in result.cases) == pytest.approx(ranges)
    assert all(0 <= case.points <= case.max_points for case in result.cases)


def test_the_kept_answers_reach_every_step_of_an_extended_range():
    assert {a["points"]["CCRm"][1] for a in ANSWERS} == {0, 0.15, 0.225, 0.3}
    assert {a["points"]["ELK RE"][1] for a in ANSWERS} == {0, 0.125, 0.188, 0.25, 0.375, 0.5}


def test_all_green_earns_everything():
    result = scored(ALL_GREEN)
    assert (len(result.cases), result.points, result.max_points) == (547, 22.5, 22.5)
    assert result.complete
    assert all(case.points == case.max_points for case in result.cases)


def test_less_than_green_fails_with_its_part_of_the_points():
    result = scored(ALL_GREEN | {"ccrs-50-25": YELLOW, "ccrs-50-m25": BROWN})
    standard, outside = result.case("ccrs-50-25"), result.case("ccrs-50-m25")
    assert (standard.verdict, standard.points) == (Verdict.FAIL, pytest.approx(0.75 * 1.2 / 40))
    assert (outside.verdict, outside.points) == (Verdict.FAIL, pytest.approx(0.15 / 16))


@pytest.mark.parametrize("verdict", [None, Verdict.INVALID, Verdict.ERROR])
def test_a_cell_without_a_valid_run_has_no_colour_and_is_open(verdict):
    runs = {case: [RunResult(Verdict.PASS, "")] for case in ALL_GREEN}
    runs["ccrm-60-50"] = [RunResult(verdict, "", facts={"yellow": True})] if verdict else []
    result = score(EURO_NCAP, runs, Settings())
    assert (result.case("ccrm-60-50").colour, result.case("ccrm-60-50").points) == (None, 0)
    assert (result.open_points, result.complete) == (round(2.4 / 55, 3), False)


def test_an_open_extended_cell_keeps_a_whole_step_open():
    part = of_grid(scored(SLOW_GREEN | extended(CCRM, (21, GREEN))), CCRM).extended
    assert (part.points, part.open_points) == pytest.approx((0.225, 0.075))
    part = of_grid(scored(SLOW_GREEN | extended(CCRM, (20, GREEN), (1, RED))), CCRM).extended
    assert (part.points, part.open_points) == pytest.approx((0.225, 0))


def test_the_rear_end_points_wait_for_slow_ccrs_and_are_lost_with_it():
    waiting = scored({case: GREEN for case in ALL_GREEN if case != "ccrs-20-100"})
    assert (waiting.points, waiting.open_points) == (13.5, 9)
    assert "until these cells are green: ccrs-20-100" in waiting.notes[0]
    lost = scored(ALL_GREEN | {"ccrs-20-100": RED})
    assert (lost.points, lost.open_points, lost.complete) == (13.5, 0, True)
    assert of_grid(lost, CCRM).standard.withheld == pytest.approx(2.4)
    assert scored(ALL_GREEN | {"ccrs-20-125": RED}).notes == ()


@pytest.mark.parametrize(
    ("green", "orange", "points", "by_warning"),
    [(16, 5, 0.375, False), (11, 10, 0.25, False), (10, 11, 0.25, True), (0, 11, 0.125, True)],
)
def test_the_road_edge_earns_the_better_of_steering_and_warning(green, orange, points, by_warning):
    edge = of_grid(scored(extended(ELK_RE, (green, GREEN), (orange, ORANGE))), ELK_RE)
    assert (edge.extended.points, edge.by_warning) == (points, by_warning)


@pytest.mark.parametrize(("green", "points"), [(0, 0), (1, 0.25)])
def test_the_texts_least_standard_share_is_a_reading(green, points):
    cells = (*CC_ELK_ON.cells_in(Range.EXTENDED), *CC_ELK_ON.cells_in(Range.STANDARD)[:green])
    runs = {cell.id: [RunResult(Verdict.PASS, "")] for cell in cells}
    result = score(EURO_NCAP, runs, Settings({"least_standard_share": 0.25}))
    assert of_grid(result, CC_ELK_ON).extended.points == points


@dataclass(frozen=True)
class Grades(Rule):
    colour: Colour

    def __str__(self):
        return self.colour

    def judge(self, sheet, manoeuvre):
        sheet.measure(Limit("speed", "m/s"), 1.0)
        sheet.grade(self.colour, "too fast")


@pytest.mark.parametrize(
    ("colours", "worst", "share"),
    [
        ((GREEN, GREEN), GREEN, 1),
        ((GREEN, YELLOW, GREEN), YELLOW, 0.75),
        ((BROWN, ORANGE), BROWN, 0.25),
        ((ORANGE, GREEN, RED), RED, 0),
    ],
)
def test_the_worst_colour_of_the_stored_runs_counts(colours, worst, share):
    cell = next(cell for cell in CCRS.cells if cell.id == "ccrs-60-50")
    trace = Trace({"speed": Channel(np.arange(3) / 100, np.ones(3))})
    case = Case.in_grid(cell, Manoeuvre(), Grades(GREEN), "")
    judged = [judge(replace(case, rule=Grades(colour)), trace, Settings()) for colour in colours]
    runs = {slow: [RunResult(Verdict.PASS, "")] for slow in SLOW_CCRS}
    runs[cell.id] = [run_from_json(json.loads(json.dumps(run_json(run)))) for run in judged]
    result = score(EURO_NCAP, runs, Settings()).case(cell.id)
    assert (result.colour, result.points) == (worst, pytest.approx(share * 1.2 / 40))
    assert result.verdict is (Verdict.PASS if worst is GREEN else Verdict.FAIL)
