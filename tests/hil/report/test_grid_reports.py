"""Grids in the page, the workbook, JUnit, the terminal and a comparison, from results tables."""

import pytest

from evaluation.protocols.euroncap.grids import CCRM, SLOW_CCRS
from tests.hil.report.results_folders import Reports

AVOIDED = dict.fromkeys(SLOW_CCRS, 0)


@pytest.fixture
def table(tmp_path):
    def write(name, impacts_kmh):
        rows = "".join(f"{case},{kmh}\n" for case, kmh in impacts_kmh.items())
        (tmp_path / name).write_text(f"case,impact_speed [km/h]\n{rows}")
        return tmp_path / name

    return write


def test_a_cell_shows_its_colour_with_a_letter(table):
    reports = Reports(table("day.csv", AVOIDED | {"ccrs-50-25": 12, "ccrs-50-125": 31}))
    tags = reports.page.tags
    painted = {
        a["title"]: tags[n - 1][1]["class"].split()
        for n, (_, a) in enumerate(tags)
        if a.get("title", "").startswith("ccrs-")
    }
    assert (painted["ccrs-50-25"], painted["ccrs-50-125"]) == (["orange"], ["red"])
    assert (painted["ccrs-10-0"], painted["ccrs-60-50"]) == (["green", "t", "l"], ["blank"])
    assert "50 ○ ○ O 12.0 ○ ○ ○ R 31.0" in reports.page.text
    assert "Standard 0.315 / 1.2" in reports.page.text  # 10.5 of 40 cells
    assert "not a Euro NCAP rating" in reports.page.text
    assert "IVISTA" not in reports.page.text
    row = next(row for row in reports.book["Grids"].iter_rows() if row[0].value == 50)
    assert [cell.value for cell in row] == [50, "○", "○", "O 12.0", "○", "○", "○", "R 31.0"]
    assert row[3].fill.fgColor.rgb == "00FF9F40"
    outcomes = reports.outcomes()
    assert [outcomes[f"ccrs-{at}"] for at in ("10-0", "50-25", "60-0")] == [
        None,
        "failure",
        "skipped",
    ]


def test_the_chinese_page_names_grids_colours_and_the_prerequisite(table):
    text = Reports(table("day.csv", {"ccrs-50-25": 12}), "zh").page.text
    assert all(word in text for word in ("前方静止车辆", "橙色", "碰撞位置", "0.015 分未计入"))
    assert "until these cells" not in text


def test_the_terminal_draws_a_grid_in_place_of_its_lines(hil_here, table):
    done = hil_here("score", table("day.csv", {cell.id: 35 for cell in CCRM.cells}))
    assert " 130  r   R   R   R   R   R   r" in done.stdout
    assert "57 more cells need attention" in done.stdout
    assert len(done.stdout.splitlines()) < 100


def test_hil_list_has_a_line_a_grid_and_its_json_every_case(hil_here):
    assert hil_here("list", "euroncap-2026").stdout.count("ccrs-") == 1
    (listed,) = hil_here("list", "euroncap-2026", "--json").json["protocols"]
    assert (len(listed["cases"]), len(listed["grids"]), listed["by_name"]) == (547, 12, True)


def test_a_comparison_goes_by_each_cells_own_colour(hil_here, table):
    """B lacks the prerequisite, and so all points. An extended cell's points hide its colour."""
    a = table("a.csv", AVOIDED | {"ccrs-50-50": 0, "ccrs-50-125": 5})
    b = table("b.csv", {"ccrs-50-50": 0, "ccrs-50-125": 25})
    done = hil_here("compare", a, b, "--mode", "regression")
    shown = " ".join(done.stdout.split())
    assert "ccrs-50-50 ✓ Pass green ✓ Pass green agrees" in shown
    assert "ccrs-50-125 ✗ Fail yellow ✗ Fail brown the colour fell from yellow to brown" in shown


def test_a_track_day_against_a_grid_does_not_name_every_other_cell(hil_here, table):
    whole = table("b.csv", {cell.id: 0 for cell in CCRM.cells})
    shown = hil_here("compare", table("a.csv", {"ccrm-30-50": 0}), whole).stdout
    assert ("(+16)" in shown, "ccrm-130-50" in shown) == (True, False)
