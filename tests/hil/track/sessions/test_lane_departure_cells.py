"""Lane departure cells from a logger's files and from a test house's table."""

import numpy as np
import pytest

from tests.evaluation.departure_traces import Drift
from tests.evaluation.formula_traces import BIKE
from tests.evaluation.honest_runs import resampled, with_noise
from tests.hil.track.sessions.test_rear_end_cells import scored

UNITS = {"speed": "m/s", "dtle_left": "m", "dtle_right": "m", "tv1_speed": "m/s"}
UNITS |= {"tv1_x": "m", "tv1_y": "m", "elk": "", "indicator_left": "", "alert_haptic": ""}


@pytest.mark.parametrize("hz", [10, 100])
def test_a_session_gives_each_cell_its_colour(hil_here, tmp_path, hz):
    runs = {
        "elk-re-70-0.5": ("green", Drift().edge()),
        "elk-re-100-0.5": (
            "orange",
            Drift(100, lowest=None, radius=2400).warned(0.1, "alert_haptic"),
        ),
        "cc-elk-on-70-0.5": ("green", Drift().oncoming()),
        "cm-elk-on-100-0.5": ("red", Drift(100, lowest=None, radius=2400).oncoming(BIKE)),
        "cm-elk-ovu-70-0.5": ("red", Drift(lowest=None).overtaken(BIKE)),
        "cc-elk-ovi-70-0.5": ("green", Drift(radius=800).overtaken(intended=True)),
    }
    session = "format: 1\nprotocol: euroncap-2026\nvehicle: {length: 4.8, width: 1.85}\nruns:\n"
    for cell, (_, clean) in runs.items():
        trace = with_noise(resampled(clean, hz), 1)
        names = [name for name in UNITS if name in trace]
        rows = np.column_stack((trace["speed"].time, *(trace[name].values for name in names)))
        header = ",".join(("time", *names))
        np.savetxt(tmp_path / f"{cell}.csv", rows, "%.4f", ",", header=header, comments="")
        mapped = (
            f"{n}: {{signal: {n}, unit: {UNITS[n]}}}" if UNITS[n] else f"{n}: {n}" for n in names
        )
        session += f"  - {{case: {cell}, file: {cell}.csv, map: {{{', '.join(mapped)}}}}}\n"
    (tmp_path / "session.yaml").write_text(session)
    cases = scored(hil_here, "session.yaml")
    for cell, (colour, _) in runs.items():
        assert cases[cell].get("colour") == colour, cases[cell]["reason"]


def test_a_tables_value_gives_the_colour(hil_here, tmp_path):
    rows = {
        "elk-re-70-0.2": (-0.09, "green"),
        "elk-re-70-0.3": (-0.095, "red"),
        "elk-re-70-0.4": (-0.1, "red"),
        "cc-elk-on-70-0.3": (0.1, "green"),
        "cc-elk-on-70-0.4": (0, "red"),
        "cm-elk-on-70-0.3": (0.31, "green"),
        "cm-elk-on-70-0.4": (0.3, "red"),
    }
    lines = "".join(f"{cell},{value} m\n" for cell, (value, _) in rows.items())
    (tmp_path / "results.csv").write_text(f"case,value\n{lines}")
    colours = {name: case["colour"] for name, case in scored(hil_here, "results.csv").items()}
    assert colours == {cell: colour for cell, (_, colour) in rows.items()}
