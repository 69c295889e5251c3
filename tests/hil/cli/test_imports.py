"""A command loads a slow library only if it uses it. Imports are most of a short command's time."""

import json
import subprocess
import sys

import numpy as np
import pytest

SLOW = {"asammdf", "can", "cantools", "jinja2", "openpyxl", "pandas", "pyvisa", "scipy", "zmq"}
CHILD = """
import atexit, json, sys
from hil.cli import main
atexit.register(lambda: print(json.dumps(list(sys.modules))))
main()
"""


def loaded(folder, *arguments):
    """The command's output, and the modules that its process has loaded."""
    command = [sys.executable, "-c", CHILD, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode in (0, 1), done.stderr
    output, _, modules = done.stdout.rstrip().rpartition("\n")
    return output, set(json.loads(modules))


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["score", "--help"]])
def test_the_help_loads_no_slow_library(tmp_path, arguments):
    assert not loaded(tmp_path, *arguments)[1] & {*SLOW, "numpy"}


def test_a_short_recording_is_scored_without_a_slow_library_or_the_bench(tmp_path):
    time = np.arange(800) / 100
    dtle = 1.5 - 0.5 * (time - 3).clip(0)
    rows = np.c_[time, np.full(800, 20.0), np.zeros(800), dtle, dtle < 0.1]
    header = "time,speed,yaw_rate,dtle_left,alert_audible"
    np.savetxt(tmp_path / "run.csv", rows, "%.4f", ",", header=header, comments="")
    session = "protocol: ivista-lane\nruns: [{case: ldw-left, file: run.csv}]\n"
    (tmp_path / "session.yaml").write_text(session)
    output, modules = loaded(tmp_path, "score", "session.yaml")
    assert "1 of 2 runs" in output
    assert not modules & {*SLOW, "hil.bench", "hil.campaign"}


def test_a_results_table_is_scored_without_a_slow_library_or_the_bench(tmp_path):
    (tmp_path / "table.csv").write_text("case,result\nldp-left,pass\nldp-left,pass\n")
    output, modules = loaded(tmp_path, "score", "table.csv")
    assert "2 of 13 points" in output
    assert not modules & {*SLOW, "hil.bench", "hil.campaign"}


def test_a_dry_run_loads_nothing_that_writes_results(tmp_path):
    modules = loaded(tmp_path, "run", "ivista-lane", "--dry-run")[1]
    assert not modules & {"asammdf", "jinja2", "openpyxl", "pandas", "scipy"}


def test_a_campaign_judges_and_reports_without_scipy(tmp_path):
    cases = ("--case", "ldw-curve")  # whose rule filters, and takes running medians
    output, modules = loaded(tmp_path, "run", "ivista-lane", *cases, "--out", "night")
    assert "report.html" in output
    assert "scipy" not in modules
