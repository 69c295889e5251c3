"""Results that an earlier release wrote. Never write them anew: a new format gets a new folder.

`format-1` is `hil run ivista-lane --case ldw-left --set bench.rig.defects=ldw_late`, without its
log and reports, with its paths shortened and its CAN log cut to the first tenth of a second.
"""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from hil.cli import build
from hil.results.run_folder import StoredRun
from tests.hil.report.results_folders import Page

FOLDER = Path(__file__).with_name("format-1")
RUN = FOLDER / "runs/ivista-lane/ldw-left/1"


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
