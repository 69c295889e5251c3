"""Rear-end cells from a logger's files and from a test house's table."""

import numpy as np
import pytest

from tests.evaluation.rear_end_traces import measured, rear_end

SESSION = """format: 1
protocol: euroncap-2026
vehicle: {length: 4.8, width: 1.85}
targets: {tv1: {length: 4.023, width: 1.712}}
map:
  speed: {signal: v, unit: km/h}
  tv1_gap: {signal: range, unit: m}
  tv1_y: {signal: lateral, unit: m}
  aeb: active
  brake_pressed: pedal
runs:
"""


def scored(hil_here, name):
    done = hil_here("score", name, "--json")
    assert done.json, done.stderr
    return {case["id"]: case for case in done.json["protocols"][0]["cases"] if case["runs"]}


def test_a_session_gives_each_cell_its_colour(hil_here, tmp_path):
    runs = {
        "ccrs-50-25": rear_end(50, at=25, hz=20, brake_pressed=0),
        "ccrs-50-50": rear_end(50, 0, 9.5, brake_pressed=0),
        "ccrs-50-75": rear_end(50, 0, 10.5, at=75, brake_pressed=0),
        "ccrs-50-100": rear_end(50, at=100, brake_pressed=[(5, 9)]),
    }
    for cell, trace in runs.items():
        got = {name: channel.values for name, channel in measured(trace, 1).channels.items()}
        columns = (trace["speed"].time, got["speed"] * 3.6, got["tv1_x"] - 4.023 / 2, got["tv1_y"])
        rows = np.column_stack((*columns, got["aeb"], got["brake_pressed"]))
        header = "time,v,range,lateral,active,pedal"
        np.savetxt(tmp_path / f"{cell}.csv", rows, "%.4f", ",", header=header, comments="")
    listed = "".join(f"  - {{case: {cell}, file: {cell}.csv}}\n" for cell in runs)
    (tmp_path / "session.yaml").write_text(SESSION + listed)
    cases = scored(hil_here, "session.yaml")
    assert [cases[cell].get("colour") for cell in runs] == ["green", "yellow", "orange", None]
    assert "brake pedal" in cases["ccrs-50-100"]["reason"]


def test_a_tables_impact_speed_gives_the_colour(hil_here, tmp_path):
    rows = {"ccrs-50-25": 0, "ccrs-50--25": 9.9, "ccrs-50-0": 10, "ccrs-80-50": 80}
    lines = "".join(f"{cell},{kmh}\n" for cell, kmh in rows.items())
    (tmp_path / "results.csv").write_text(f"case,impact speed [km/h]\n{lines}")
    cases = scored(hil_here, "results.csv")
    assert not any(case["runs"][0]["marginal"] for case in cases.values())
    assert {name: case["colour"] for name, case in cases.items()} == {
        "ccrs-50-25": "green",
        "ccrs-50-m25": "yellow",
        "ccrs-50-0": "orange",
        "ccrs-80-50": "red",
    }


@pytest.mark.parametrize("value", ["12", "-3 km/h"])
def test_an_impact_speed_with_no_unit_or_below_0_is_refused(hil_here, tmp_path, value):
    (tmp_path / "results.csv").write_text(f"case,value\nccrs-50-50,{value}\n")
    assert "with its unit" in hil_here("score", "results.csv").stderr
