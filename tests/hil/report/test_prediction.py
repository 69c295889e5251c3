import io
import zipfile

import pytest
from openpyxl import load_workbook

from evaluation.grids import Colour, Range
from evaluation.protocols.euroncap.grids import ELK_RE
from hil.base.errors import InputError
from hil.report.euroncap.prediction import predict
from scripts.euroncap_check import scored
from tests.hil.report.prediction_template import EDGE, FRONTAL, make_template

GREEN, YELLOW, ORANGE, BROWN, RED = Colour
PERFORMANCE = "ELK RE", "Extended range performance"
TABLE = "case,impact_speed [km/h]\nccrs-10-50,0\nccrs-50-25,12\n"


class Form:
    def __init__(self, path):
        self.path = path
        self.book, self.places = make_template()

    def __setitem__(self, key, value):
        sheet, address = self.places[key]
        self.book[sheet][address] = value

    def __getitem__(self, key):
        sheet, address = self.places[key]
        return self.filled[sheet][address].value

    def save(self):
        self.book.save(self.path)
        return self.path

    def fill(self, colours, **changes):
        result = scored(colours)
        result.settings.values.update(changes)
        prediction = predict([result], self.save(), self.path)
        self.filled = load_workbook(io.BytesIO(prediction.content))
        return prediction


@pytest.fixture
def form(tmp_path):
    return Form(tmp_path / "template.xlsx")


def test_each_colour_goes_to_the_cell_with_its_labels(form):
    colours = {"ccrs-50-m25": YELLOW, "ccrs-50-100": RED, "cmrb-130-10": BROWN}
    prediction = form.fill(colours | {"cm-elk-ovi-90-0.8": GREEN})
    assert (form["CCRs", 50, -0.25], form["CCRs", 50, 1]) == ("Yellow", "Red")
    assert (form["CMRb", 130, 0.1], form["CM ELK OvI", 90, "0.8 m/s"]) == ("Brown", "Green")
    assert sum(form[key] is not None for key in form.places if len(key) == 3) == 4
    assert (prediction.written, len(prediction.empty)) == (4, 543)
    assert "counts an empty cell of an extended range as passed" in prediction.advice[0]


def test_the_users_entries_stay_unless_a_result_contradicts_them(form):
    form["CCRs", 60, 0.5] = form["CCRs", 70, 0.5] = form["CCRs", 80, 0.5] = "Green"
    form["CCRs", 50, 0.5] = "=D1"
    prediction = form.fill({"ccrs-50-50": RED, "ccrs-60-50": ORANGE, "ccrs-70-50": GREEN})
    kept = [form["CCRs", speed, 0.5] for speed in (50, 60, 70, 80)]
    assert kept == ["=D1", "Orange", "Green", "Green"]
    assert prediction.replaced == ("ccrs-60-50: Green → Orange",)
    assert prediction.kept == ("ccrs-50-50", "ccrs-80-50")


def test_all_else_in_the_file_stays(form):
    form.book.create_sheet("Ours")["A1"] = "=1+1"
    with zipfile.ZipFile(form.save(), "a") as archive:
        archive.writestr("customXml/item1.xml", "<signed/>")
    before = form.path.read_bytes()
    content = predict([scored({"ccrs-10-50": RED, "ccrs-10-75": RED})], form.path, None).content
    old, new = zipfile.ZipFile(io.BytesIO(before)), zipfile.ZipFile(io.BytesIO(content))
    changed = [name for name in old.namelist() if old.read(name) != new.read(name)]
    assert changed == ["xl/worksheets/sheet3.xml", "xl/workbook.xml"]
    assert form.path.read_bytes() == before
    sheet = load_workbook(io.BytesIO(content))[FRONTAL]
    assert sheet[form.places["CCRs", 10, 0.5][1]].fill.fgColor.rgb == "00DDDDDD"
    assert sheet.data_validations == form.book[FRONTAL].data_validations


@pytest.mark.parametrize(
    ("stated", "green", "written"),
    [
        (None, 20, ("ELK", "Green", "Red")),
        (None, 1, ("LDW", "Orange", "Orange")),
        ("ELK", 1, ("ELK", "Green", "Red")),
        ("LDW", 20, ("LDW", "Orange", "Orange")),
    ],
)
def test_the_road_edge_is_written_for_one_function(form, stated, green, written):
    """The calculator would take orange under ELK as a full pass, and refuses green under LDW."""
    form[PERFORMANCE] = stated
    cells = enumerate(ELK_RE.cells_in(Range.EXTENDED))
    prediction = form.fill({cell.id: GREEN if n < green else ORANGE for n, cell in cells})
    corners = form["ELK RE", 50, "0.2 m/s"], form["ELK RE", 100, "0.7 m/s"]
    assert (form[PERFORMANCE], *corners) == written
    assert any("the score here is for" in line for line in prediction.advice) == bool(stated)


@pytest.mark.parametrize("driven", ["fcw", "aeb"])
def test_a_driven_row_says_which_function_was_tested(form, driven):
    form.fill({"ccrs-50-50": GREEN, "ccrs-60-50": GREEN}, fcw_cells=driven)
    assert [form["CCRs", speed, "Function"] for speed in (50, 60, 70)] == [
        *(None, driven.upper(), None)
    ]


def test_advice_ends_once_the_user_has_filled_it_in(form):
    def advice():
        return " ".join(form.fill({}).advice)

    assert "CPNA" in advice()
    assert "predicted: CCRs, CCRm" in advice()
    assert form["CCRs", "Prediction - Standard"] is None
    form["CPNA day", 10, 0.75] = form["CPNA night", 10, 0.75] = "Green"
    form["CCRs", "Prediction - Standard"] = form["CCRs", "Prediction - Extended"] = "Self claimed"
    assert "CPNA" not in advice()
    assert "predicted: CCRm" in advice()


@pytest.mark.parametrize(
    ("sheet", "cells", "fault"),
    [
        ("Version", {"B1": "5.5.0"}, "5.5.0 is newer"),
        ("Version", {"B1": "4.9.1"}, "4.9.1 is older"),
        ("Version", {"B1": None}, "states no template version"),
        ("Version", {"A2": "Preprocessed with version", "B2": "5.4.9"}, "already chosen"),
        ("Version", {"A4": "Protocol", "B4": "other"}, "for other, not for Euro NCAP"),
        (EDGE, None, f'no sheet "{EDGE}"'),
        (EDGE, {"B3": "ELK"}, '0 tables "ELK RE"'),
        (EDGE, {"B11": "110 km/h"}, "an unknown row for 110 km/h"),
        (EDGE, {"B10": None}, "no row for 100 km/h"),
        (EDGE, {"B11": "50 km/h"}, "a speed twice"),
        (EDGE, {"E4": "0.35 m/s"}, "no column for 0.3 m/s"),
        ("Input parameters", {"B2": "CMR"}, 'no "Prediction - Standard" for CMRb'),
    ],
)
def test_a_wrong_template_is_refused(form, sheet, cells, fault):
    for address, value in (cells or {}).items():
        form.book[sheet][address] = value
    if cells is None:
        del form.book[sheet]
    with pytest.raises(InputError, match=f"template.xlsx: .*{fault}.*generate-template"):
        form.fill({})


def test_hil_report_fills_the_template_from_track_data(hil_here, tmp_path, form):
    (tmp_path / "day.csv").write_text(TABLE)
    done = hil_here("report", "day.csv", "--template", form.save(), "--json")
    form.filled = load_workbook(tmp_path / done.json["reports"][-1])
    assert (form["CCRs", 10, 0.5], form["CCRs", 50, 0.25]) == ("Green", "Orange")
    assert len(done.json["prediction"]["empty"]) == 545
    assert "2 cells of the grids are filled in" in done.stderr


@pytest.mark.parametrize("name", ["euroncap-prediction.xlsx", "score.xlsx"])
def test_the_template_is_never_overwritten(hil_here, tmp_path, name):
    (tmp_path / "day.csv").write_text(TABLE)
    before = Form(tmp_path / name).save().read_bytes()
    done = hil_here("report", "day.csv", "--template", name, "--out", tmp_path)
    assert (done.returncode, (tmp_path / name).read_bytes()) == (2, before)
    assert "would be overwritten" in done.stderr


@pytest.mark.parametrize(
    ("table", "template", "fault"),
    [
        (TABLE, "day.csv", "not a readable xlsx workbook"),
        (TABLE, "absent.xlsx", "absent.xlsx"),
        ("case,result\nbsd-car-70,pass\n", "template.xlsx", "no results of euroncap-2026"),
    ],
)
def test_nothing_is_written_after_a_refusal(hil_here, tmp_path, table, template, fault):
    (tmp_path / "day.csv").write_text(table)
    done = hil_here("report", "day.csv", "--template", template)
    assert (done.returncode, fault in done.stderr) == (2, True)
    assert not (tmp_path / "day-report").exists()
