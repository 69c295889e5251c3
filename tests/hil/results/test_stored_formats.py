"""Results that an earlier release wrote. Never write them anew: a new format gets a new folder.

`format-1` is `hil run ivista-lane --case ldw-left --set bench.rig.defects=ldw_late`, without its
log and reports, with its paths shortened and its CAN log cut to the first tenth of a second.
`added-1` holds the files that such a folder may gain: its ledger, in which a second run was stored
and set aside, and the `requests.json` of `hil resume --again ldw-left`.
Its `scene.npz` is that of the first test in `tests/hil/bench/loop/test_scene.py`.
Its `daq.mf4` has a lamp that steps from 0 to 5 V at 0.1 s, sampled at 1 kHz for 0.2 s.
`replay-1` is a closed-loop replay by 0.1.0 of 3 s at 20 m/s, 40 m behind a car at the same speed,
with `--set data_gap=10000`. Its page is left out and its paths are shortened.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hil.analysis.replay.folder import ReplayFolder
from hil.base.errors import InputError
from hil.cli import build
from hil.results.folder import ResultsFolder
from hil.results.run_folder import StoredRun
from tests.hil.report.results_folders import Page
from tests.hil.report.view.pages import Held

FOLDER = Path(__file__).with_name("format-1")
RUN = FOLDER / "runs/ivista-lane/ldw-left/1"
ADDED = FOLDER.with_name("added-1")


@pytest.mark.parametrize("command", ["score", "report"])
def test_format_1_gives_the_verdict_and_the_measurements_that_it_was_stored_with(command, tmp_path):
    out = ["--out", str(tmp_path)] if command == "report" else []
    done = CliRunner().invoke(build(), [command, str(FOLDER), "--json", *out])
    (lane,) = json.loads(done.stdout)["protocols"]
    ((run,),) = (case["runs"] for case in lane["cases"] if case["runs"])
    assert (done.exit_code, run["verdict"], lane["open_points"]) == (1, "fail", 11)
    stored = json.loads((RUN / "run.json").read_bytes())["result"]["measurements"]
    assert {"warning_dtle", "alert_audible_delay"} <= stored.keys()
    for name, then in stored.items():
        assert run["measurements"][name]["value"] == pytest.approx(then["value"], abs=1e-3), name


def test_the_report_of_format_1_has_its_bench_its_ecu_and_its_plots(tmp_path):
    assert not list(StoredRun(RUN).faults())
    CliRunner().invoke(build(), ["report", str(FOLDER), "--out", str(tmp_path)])
    page = Page((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert all(said in page.text for said in ("−0.430 m", "ldw_late", "1.0.0", "virtual.yaml"))
    assert not any(said in page.text for said in ("damaged", "differently", "no readable"))
    assert page.count("figure") >= 2
    assert (tmp_path / "junit.xml").exists() and (tmp_path / "score.xlsx").exists()


@pytest.fixture
def with_ledger(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "night")
    shutil.copy(ADDED / "ledger.jsonl", folder)
    return folder


def test_the_checksums_of_a_format_1_ledger_still_match(with_ledger, hil_here):
    entries = ResultsFolder(with_ledger).ledger.read()
    assert [(e.of[-10:], bool(e.sha256)) for e in entries[1:]] == [
        ("ldw-left/1", True),
        ("ldw-left/2", True),
        ("ldw-left/2", False),
    ]
    done = hil_here("score", with_ledger, "--json")
    assert (done.returncode, done.json.get("missing")) == (1, None)


def test_a_format_1_ledger_alone_tells_of_the_failure(with_ledger, hil_here):
    shutil.rmtree(with_ledger / "runs")
    (with_ledger / "result.json").unlink()
    done = hil_here("report", with_ledger, "--json")
    verdicts = {case["id"]: case["verdict"] for case in done.json["protocols"][0]["cases"]}
    assert (done.returncode, verdicts["ldw-left"]) == (3, "fail")


def test_a_later_releases_ledger_is_refused_and_not_skipped(with_ledger, hil_here):
    with (with_ledger / "ledger.jsonl").open("a") as file:
        file.write('{"format": 2, "run": "runs/ivista-lane/ldw-left/2"}\n')
    with pytest.raises(InputError, match=r"ledger\.jsonl: format 2 is a later release's"):
        ResultsFolder(with_ledger).ledger.read()
    assert hil_here("score", with_ledger).returncode == 2


def test_format_1_requests_still_ask_for_their_runs(with_ledger, hil_here):
    shutil.copy(ADDED / "requests.json", with_ledger)
    done = hil_here("score", with_ledger, "--json")
    assert (done.returncode, done.json["undone"]) == (3, ["runs/ivista-lane/ldw-left"])


def test_format_1_volts_lead_the_page_of_a_run_that_blames_their_line(tmp_path):
    run = shutil.copytree(FOLDER, tmp_path / "night") / RUN.relative_to(FOLDER)
    record, volts = json.loads((run / "run.json").read_bytes()), (ADDED / "daq.mf4").read_bytes()
    record["files"]["daq.mf4"] = hashlib.sha256(volts).hexdigest()
    line = {"input": 1, "kind": "level", "on_volts": 2, "off_volts": 1, "rest_volts": 0}
    record["daq"] = {"alert_visual": line | {"hold_ms": 15, "edges_left_out": 0}}
    record["result"]["reason"] = "the line for alert_visual stayed quiet"
    (run / "daq.mf4").write_bytes(volts)
    (run / "run.json").write_text(json.dumps(record))
    kept = StoredRun(run).volts()
    assert [kept["alert_visual_volts"].at(t) for t in (0.09, 0.11)] == [0, 5]
    assert kept["alert_visual_volts_max"].values.tolist() == [0, 0, 5, 5]
    assert Held(run).data["rows"][0] == {"keys": ["daq:alert_visual"]}


def test_a_stored_setting_that_no_release_took_is_named_as_damage(tmp_path, hil_here):
    path = shutil.copytree(FOLDER, tmp_path / "night") / "campaign.json"
    stored = json.loads(path.read_bytes())
    stored["protocols"]["ivista-lane"]["settings"]["lane_width"] = -3.5
    path.write_text(json.dumps(stored))
    done = hil_here("score", path.parent)
    assert (done.returncode, '"lane_width" has a wrong value' in done.stderr) == (2, True)


def test_a_format_1_replay_opens_whole_with_a_setting_past_todays_limit(hil_here):
    folder = ReplayFolder(FOLDER.with_name("replay-1"))
    (run,) = folder.runs()
    assert (folder.settings.values, list(run.faults())) == ({"data_gap": 10_000}, [])
    assert run.trace()["speed"].values[0] == pytest.approx(20, abs=0.1)
    assert hil_here("compare", folder.path, folder.path).returncode == 0
