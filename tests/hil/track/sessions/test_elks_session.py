"""`eu-elks-2021` from a test house's files to its table of clauses."""

import numpy as np
import pytest
from openpyxl import load_workbook

from evaluation.protocols.elks import ELKS
from tests.evaluation import elks_traces as made

SESSION = """
format: 1
protocol: eu-elks-2021
runs:
  - {case: switch-off, file: off.csv}
  - {case: long, file: long.csv}
  - {case: long-130, file: long-130.csv}
  - {case: repeated, file: repeated.csv}
  - case: override
    file: override.csv
    map: {driver_torque: {signal: Rim force, unit: Nm, scale: 0.185}}
"""


@pytest.fixture
def session(tmp_path):
    logger = {"hz": 20, "blink": made.BLINK}
    traces = {
        "off": made.switch_off(hz=10),
        "long": made.interventions([(6, 20)], sound=[(15, 20)], **logger),
        "long-130": made.interventions([(6, 20)], sound=[(15, 20)], kmh=129, **logger),
        "repeated": made.repeated(third=9, **logger),
        "override": made.override(force=45),
    }
    for seed, (name, trace) in enumerate(traces.items()):
        columns = {n: c.values for n, c in made.noisy(trace, seed).channels.items()}
        if name == "override":
            columns["Rim force [N]"] = columns.pop("driver_torque") / made.RIM
        table = np.column_stack((trace["speed"].time, *columns.values()))
        header = ",".join(("time", *columns))
        np.savetxt(tmp_path / f"{name}.csv", table, "%.4f", ",", header=header, comments="")
    (tmp_path / "session.yaml").write_text(SESSION)
    return tmp_path


def test_the_result_and_the_terminal_give_each_clause(session, hil_here):
    (result,) = hil_here("score", "session.yaml", "--json").json["protocols"]
    standings = {clause["id"]: clause["standing"] for clause in result["clauses"]}
    assert {number for number in standings if standings[number] == "met"} == {"3.2.3", "3.6.4.1.1"}
    assert (standings["3.6.4.1.2"], standings["3.6.3.1"]) == ("not_met", "not_shown")
    (override,) = next(case["runs"] for case in result["cases"] if case["id"] == "override")
    assert override["measurements"]["override_force"]["value"] == pytest.approx(45, abs=1)
    done = hil_here("score", "session.yaml")
    assert done.returncode == 1
    assert "Clauses: 2 met, 1 not met, 11 not shown, 9 beyond a bench" in done.stdout


@pytest.mark.parametrize(
    ("lang", "sheet", "words"),
    [
        ("en", "Clauses", ("✗ Not met", "Clauses that a bench cannot show", "not a type approval")),
        ("zh", "条款", ("✗ 不满足", "台架无法验证的条款", "自动抑制", "2 个工况中 1 个未通过")),
    ],
)
def test_the_report_and_the_workbook_do_too(session, hil_here, lang, sheet, words):
    hil_here("report", "session.yaml", "--lang", lang, "--out", "out")
    page = next((session / "out").glob("report*.html")).read_text("utf-8")
    cells = str(list(load_workbook(next((session / "out").glob("score*.xlsx")))[sheet].values))
    assert all(word in page and word in cells for word in words)
    junit = (session / "out" / "junit.xml").read_text("utf-8")
    assert 'name="clause.3.6.4.1.2" value="not_met"' in junit


def test_a_column_named_ignition_stays_out_of_other_protocols_sessions(tmp_path, hil_here):
    rows = (f"{n / 10},20,KL15 on,{n}" for n in range(30))
    (tmp_path / "a.csv").write_text("time,speed,ignition,driver_torque [%]\n" + "\n".join(rows))
    runs = "runs: [{case: ldp-left, file: a.csv}]"
    (tmp_path / "session.yaml").write_text(f"format: 1\nprotocol: ivista-lane\n{runs}\n")
    (result,) = hil_here("score", "session.yaml", "--json").json["protocols"]
    assert result["cases"][0]["reason"] == "the recording has no channel dtle_left"


@pytest.mark.parametrize(
    ("declared", "standing"),
    [
        ("{}", "not_shown"),
        ("{ldw_modalities: [audible, visual]}", "met_as_declared"),
        ("{ldw_modalities: [haptic]}", "not_shown"),
        ("{ldw_modalities: [haptic], spatial_warning: true}", "met_as_declared"),
        ("{ldw_modalities: [visual], spatial_warning: true}", "not_met"),
    ],
)
def test_a_table_of_distances_does_not_show_the_means(tmp_path, hil_here, declared, standing):
    rows = "".join(f"{case.id},0.1\n" for case in ELKS.cases if case.id.startswith("warn-"))
    (tmp_path / "table.csv").write_text("case,value\n" + rows)
    keys = f"protocol: {ELKS.id}\ndeclared: {declared}\nresults: table.csv\n"
    (tmp_path / "session.yaml").write_text(keys)
    (result,) = hil_here("score", "session.yaml", "--json").json["protocols"]
    standings = {clause["id"]: clause["standing"] for clause in result["clauses"]}
    assert standings["3.5.3.1"] == standings["4.3.2.2"] == standing
