import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from evaluation import Settings, Side, Trace, Verdict
from evaluation.protocols.lane import LANE
from evaluation.settings import Declarer
from hil.analysis.sources import open_source
from hil.base.errors import InputError
from hil.bench.loop.recording import BenchFault
from hil.report import page, write_reports
from hil.schema.catalogue import protocols
from tests.evaluation.drift_traces import drift, warned, when
from tests.hil.report.results_folders import Reports, make_folder
from tests.manual import examples

RESET = {"fault": BenchFault(Verdict.ERROR, "the ECU reset: its uptime fell", incident=True)}
HEALTH = {"can/Lamp": {"frames": 900}, "can/Steer": {"frames": 800, "bad_checksum": 1}}
NOTED = {"details": {"saturated": {"yaw_rate": 7}, "health": HEALTH}}
GOOD = drift(lowest=-0.1)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """LDP left passes after a reset, LDP right fails, and one LDW run passes by a hair."""
    on_can = {"alert_audible_can": [(when(0.1) - 0.04, 9)]}
    rough = warned(-0.297, "alert_audible")
    rough = Trace({**rough.channels, "dtle_left": replace(rough["dtle_left"], accuracy=0.03)})
    runs = {
        "ldp-left": [(GOOD, RESET), (GOOD, NOTED), (GOOD, NOTED)],
        "ldp-right": [drift(Side.RIGHT, lowest=-0.45, path_error=None)],
        "ldw-left": [rough, warned(-0.1, "alert_audible")],
        "ldw-right": [warned(0.1, "alert_audible", side=Side.RIGHT, flags=on_can)] * 2,
        "elk-solid-left": [drift(lowest=-0.1, speed=21.0)],
        "elk-edge-right": [],
    }
    settings = Settings(
        {"lane_width": 3.6},
        {"ldw_modalities": ("audible",)},
        {"ldw_modalities": Declarer.VIRTUAL_VEHICLE},
    )
    return make_folder(tmp_path_factory.mktemp("night") / "results", runs, settings=settings)


@pytest.fixture(scope="module")
def english(mixed):
    return Reports(mixed)


def test_totals_count_only_what_is_decided(english):
    assert "6 / 13" in english.page.text
    assert "Incomplete: 5 points still open" in english.page.text
    rows = english.rows("ivista-lane")
    assert [(row[0], *row[9:]) for row in rows[2:] if row[0] and row[10]] == [
        ("LDP", 2, 4),
        ("LDW", 4, 4),
        ("ELK", 0, 4),
        ("Bonus", 0, 1),
        ("Total", 6, 13),
    ]


def test_failures_incidents_and_marginal_passes_come_before_the_score(english):
    assert [row[1:4] for row in english.rows("Needs attention")[1:]] == [
        ("ldp-right", None, "✗ Fail"),
        ("ldp-left", 1, "↯ ECU incident"),
        ("ldw-left", 1, "△ Marginal"),
        ("elk-solid-left", 1, "~ Invalid"),
    ]
    first = english.page.between("Needs attention", "Score sheets")
    assert "Minimum DTLE −0.450 m (limit ≥ −0.3 m)" in first
    assert "the ECU reset" in first
    assert "is less than the uncertainty of ±0.035 m" in first  # 3 cm, and 10 ms at 0.5 m/s
    assert "Speed 75.60 km/h (limit 71 … 73 km/h)" in first


def test_a_run_shows_its_margin_clause_and_what_was_not_checked(english):
    assert re.search(r"−0.450 m ≥ −0.3 m −0.150 m ✗ ±\S+ m B.1.2", english.page.text)
    assert "Not checked: Path error" in english.page.text
    assert "saturated.yaw_rate = 7" in english.page.text
    assert "can/Steer.bad_checksum = 1" in english.page.text
    assert "can/Lamp.frames" not in english.page.text
    row = next(row for row in english.rows("Measurements") if row[1] == "ldp-right")
    assert row[6:10] == pytest.approx((-0.45, -0.3, None, -0.15), abs=1e-4)


def test_the_conditions_of_the_score_are_stated(english):
    for statement in (
        "not an official IVISTA rating",
        "vehicle model is not calibrated",
        "ECU identity not read",
        "lane_width 3.6 m changed from 3.75 m",
        "ldw_modalities audible a sample, of the virtual vehicle",
        "Audible alert 2 40.00 ms 40.00 ms 40.00 ms",
        "can/Lamp 1,800 none can/Steer 1,600 bad checksum × 2",
        "Missed ticks 18 of 8,100",
        "0.10 ms / 0.40 ms / 3.00 ms",
    ):
        assert statement in english.page.text
    assert "virtual rig" not in english.page.text
    assert english.page.text.count("changed from") == 1


def test_a_virtual_rig_an_identity_and_a_calibration_are_stated(tmp_path):
    bench = {"resolved": {"clock": "lockstep", "rig": {}}, "calibration": {"file": "fit.yaml"}}
    text = Reports(make_folder(tmp_path, {}, bench=bench, ecu={"Software": "0412"})).page.text
    assert "They say nothing of a real ECU" in text
    assert "ECU identity Software 0412" in text
    assert "calibrated: fit.yaml" in text
    assert "not calibrated" not in text


def test_junit_blames_the_ecu_only_for_what_the_ecu_did(english):
    assert english.outcomes() == {
        "ldp-left": None,
        "ldp-left run 1": "failure",  # the reset, though the case passed
        "ldp-right": "failure",
        "ldw-left": None,
        "ldw-right": None,
        "elk-solid-left": "error",
        "elk-edge-right": "error",  # asked for and never driven
        "ldw-curve": "skipped",
        "finished": "error",  # for those two
    }
    suite = english.junit.find("testsuite")
    assert [suite.get(n) for n in ("tests", "failures", "errors", "skipped")] == list("8221")


def test_the_page_stands_alone_and_every_link_leads_somewhere(english):
    tags = english.page.tags
    ids = {attributes.get("id") for _, attributes in tags}
    links = {attributes["href"] for _, attributes in tags if "href" in attributes}
    pages = {f"views/{path.name}" for path in english.folder.glob("views/*")}
    assert pages and pages < links <= pages | {f"#{name}" for name in ids}
    assert not [tag for tag, attributes in tags if tag == "script" or "src" in attributes]
    assert english.page.count("figure") == 2 * 9  # DTLE, and the view from above


def test_the_chinese_report_has_no_english_sentence(mixed, tmp_path):
    chinese = Reports(mixed, "zh", tmp_path)
    assert "第 1 次试验：最小 DTLE −0.450 m（限值 ≥ −0.3 m）" in chinese.page.text
    assert "直道偏离抑制" in chinese.page.text
    cells = [str(cell) for sheet in chinese.book for row in sheet.values for cell in row]
    assert not re.findall(r"[a-z]{3,} [a-z]{2,} [a-z]{2,}", "|".join([chinese.page.text, *cells]))


def test_a_big_campaign_draws_what_matters_and_lists_the_rest(mixed, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_DRAWN", 2)
    shown = Reports(mixed, out=tmp_path).page
    drawn = [attributes["id"] for tag, attributes in shown.tags if tag == "article"]
    assert drawn == ["ivista-lane/ldp-right/1", "ivista-lane/ldw-left/1"]
    assert "2 of 9 runs are shown in full" in shown.text
    assert "Run 1 ! Error ↯ ECU incident the ECU reset" in shown.text


@pytest.mark.parametrize("text", ["<script>alert(1)</script> & {0}", "=1+1", "#N/A", "a\x1b\0b"])
def test_users_text_stays_text(tmp_path, text):
    runs = {"ldp-left": [(GOOD, {"fault": BenchFault(Verdict.ERROR, text), "details": {text: 1}})]}
    folder = make_folder(tmp_path, runs, bench={"name": text}, ecu={text: text})
    reports, wanted = Reports(folder, "zh"), text.replace("\x1b\0", r"\x1b\x00")
    assert reports.page.count("script") == 0
    assert f"{wanted} {wanted}" in reports.page.text
    assert reports.junit.find(".//error").get("message") == wanted
    cells = [cell for sheet in reports.book for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert wanted in [cell.value for cell in cells]


def test_damaged_signals_cost_a_plot_and_not_the_report(tmp_path):
    runs = {"ldp-left": [GOOD, GOOD], "ldp-right": [drift(Side.RIGHT, lowest=-0.45)]}
    folder = make_folder(tmp_path, runs)
    (folder / "runs/ivista-lane/ldp-right/1/signals.mf4").unlink()
    (folder / "result.json").write_text("{")
    reports = Reports(folder)
    assert "2 / 13" in reports.page.text
    assert "No plot: signals.mf4: the file is missing" in reports.page.text
    assert "Missing or damaged: result.json (the file is damaged)" in reports.page.text
    assert (reports.outcomes()["ldp-right"], reports.outcomes()["finished"]) == ("failure", "error")


def test_a_cut_recording_of_a_session_is_refused_by_name(hil, tmp_path):
    signals = make_folder(tmp_path / "night", {"ldp-left": [GOOD]}).rglob("signals.mf4")
    (tmp_path / "cut.mf4").write_bytes(next(signals).read_bytes()[:3000])
    (tmp_path / "s.yaml").write_text(
        "protocol: ivista-lane\nruns: [{case: ldp-left, file: cut.mf4}]"
    )
    done = hil("report", "s.yaml")
    assert (done.returncode, "cut.mf4: this MDF file is damaged" in done.stderr) == (2, True)


def test_a_bench_that_may_still_have_power_is_red(tmp_path):
    reports = Reports(make_folder(tmp_path, {}, {"unsafe": "the supply did not switch off"}))
    assert "The bench may not be safe: the supply did not switch off" in reports.page.text
    assert reports.outcomes()["finished"] == "error"


def test_later_passes_do_not_cover_for_a_run_that_has_gone(tmp_path):
    folder = make_folder(tmp_path, {"ldp-left": [drift(lowest=-0.45), GOOD, GOOD]})
    shutil.rmtree(folder / "runs/ivista-lane/ldp-left/1")
    with pytest.raises(InputError, match=r"ldp-left.1: the run is missing"):
        open_source(folder).score()
    reports = Reports(folder)
    assert "runs/ivista-lane/ldp-left/1 (the run is missing)" in reports.page.text
    assert "0 / 13" in reports.page.text
    assert reports.outcomes()["finished"] == "error"


def test_a_stored_verdict_that_the_signals_contradict_is_pointed_out(mixed, tmp_path):
    runs = shutil.copytree(mixed, tmp_path / "copy") / "runs/ivista-lane"
    record = json.loads((runs / "ldp-right/1/run.json").read_text())
    record["result"]["verdict"] = "pass"
    (runs / "ldp-right/1/run.json").write_text(json.dumps(record))
    assert "judges the stored signals differently: Fail" in Reports(tmp_path / "copy").page.text


def test_a_users_protocol_gets_a_plain_table(tmp_path, monkeypatch):
    own = replace(LANE, id="house-rules", title="House rules", cases=LANE.cases[:1], overall=None)
    monkeypatch.setitem(protocols(), own.id, own)
    reports = Reports(make_folder(tmp_path, {"ldp-left": [GOOD, GOOD]}, protocol=own))
    assert "Cases ldp-left minimum DTLE ≥ -0.3 m" in reports.page.text
    assert reports.rows("house-rules")[3][-2:] == (2, 2)


def test_a_place_that_cannot_be_written_is_one_clear_error(tmp_path):
    folder = make_folder(tmp_path, {})
    (folder / "score.xlsx").mkdir()
    with pytest.raises(InputError, match=r"score\.xlsx cannot be written"):
        write_reports(folder)
    assert not list(folder.glob(".*"))
    with pytest.raises(InputError, match='no reports in "de"'):
        write_reports(folder, "de")


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    make_folder(tmp_path / "results/night", {})
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(examples("reports.md", "python")[0], names)
    assert '<html lang="zh-CN">' in names["page"].read_text(encoding="utf-8")


def test_a_results_table_is_reported_without_plots(tmp_path):
    table = tmp_path / "house.csv"
    table.write_text("protocol,case,value\nivista-lane,ldp-left,-0.1\nivista-lane,ldp-left,-0.35\n")
    shown = Reports(table).page
    assert "run 2: Minimum DTLE −0.350 m" in shown.text
    assert "Not checked: tolerances" in shown.text
    assert shown.count("figure") == 0


def test_the_command_reports_a_session_beside_its_file(hil_here, tmp_path):
    trace = drift(lowest=-0.45, shift=36_000.0)
    columns = np.column_stack([trace["speed"].time, *(c.values for c in trace.channels.values())])
    header = ",".join(["time", *trace.channels])
    np.savetxt(tmp_path / "1.csv", columns, "%.6f", ",", header=header, comments="")
    (tmp_path / "day.yaml").write_text(
        "protocol: ivista-lane\nruns: [{case: ldp-left, file: 1.csv}]"
    )
    done = hil_here("report", "day.yaml", "--lang", "zh", "--json")
    assert done.returncode == 1
    assert done.json["protocols"][0]["cases"][0]["verdict"] == "fail"
    written = [tmp_path / name for name in done.json["reports"]]
    assert sorted(written) == sorted((tmp_path / "day-report").glob("*.*"))
    assert (tmp_path / "day-report/views/ldp-left_1.html").is_file()
    text = written[0].read_text(encoding="utf-8")
    assert "由车速和 DTLE 推算" in text
    assert f"轮胎压线 {when(0.0):.2f} s" in text  # from the start of the recording, not of the day
