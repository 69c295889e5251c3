import json
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from typer.testing import CliRunner

from hil import Bench, InputError
from hil.cli import build
from tests.conftest import HIL
from tests.evaluation.drift_traces import drift

ONE_CASE = ("run", "ivista-lane", "--case", "ldp-left")


def test_the_reference_ecu_earns_13_and_the_folder_scores_the_same(hil, hil_here, tmp_path):
    done = hil("run", "ivista-lane", "--out", "out", "--json")
    lane = done.json["protocols"][0]
    assert (done.returncode, lane["points"], lane["max_points"], lane["complete"]) == (
        0,
        13,
        13,
        True,
    )
    assert json.loads((tmp_path / "out/result.json").read_text()) == done.json
    assert hil_here("score", "out", "--json").json == done.json

    # A case has the same numbers whatever ran before it, and others under another seed.
    stored = [run["measurements"]["min_dtle"]["value"] for run in lane["cases"][1]["runs"]]
    with Bench() as bench:
        alone = [bench.run("ivista-lane", "ldp-right", seed=seed).result for seed in (1, 2)]
    assert [run.measurements["min_dtle"].value == stored[0] for run in alone] == [True, False]

    refused = hil_here(*ONE_CASE, "--out", "out")
    assert (refused.returncode, "already holds results" in refused.stderr) == (2, True)
    assert json.loads((tmp_path / "out/result.json").read_text()) == done.json


def test_a_failure_exits_1_and_the_table_says_why(hil_here):
    done = hil_here(*ONE_CASE, "--set", "bench.rig.defects=steering_none")
    assert done.returncode == 1
    assert "min_dtle -0.9" in done.stdout and "at least -0.3 m" in done.stdout


def test_a_silent_ecu_is_reconnected_then_power_cycled_and_exits_3(hil_here, tmp_path):
    done = hil_here(
        *ONE_CASE,
        "--set",
        "bench.rig.trouble.ecu_silent=1",
        "--bench",
        "virtual-powered",
        "--set",
        "bench.timing.retries=2",
        "--json",
        "--out",
        "out",
    )
    case = done.json["protocols"][0]["cases"][0]
    assert (done.returncode, case["verdict"], len(case["runs"])) == (3, "error", 3)
    log = (tmp_path / "out/campaign.log").read_text()
    assert "2: connected again" in log and "2: the ECU's power" not in log
    assert "3: the ECU's power was cycled" in log
    assert hil_here("score", "out", "--json").json["protocols"] == done.json["protocols"]


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["ivista-lan"], "ivista-lane"),
        (["ivista-lane", "--case", "ldp-lft"], "ldp-left"),
        (["ivista-lane", "--bench", "virtul"], "virtual"),
        (["ivista-lane", "--set", "lane_widht=3.6"], "lane_width"),
    ],
)
def test_a_mistyped_argument_is_refused_with_the_nearest_match(tmp_path, arguments, cure):
    refusal = CliRunner().invoke(build(), ["run", *arguments, "--out", f"{tmp_path}/out"]).exception
    assert isinstance(refusal, InputError) and "\n" not in str(refusal)
    assert f'Did you mean "{cure}"?' in str(refusal)
    assert not list(tmp_path.iterdir())


def test_a_session_of_csv_traces_is_scored(hil_here, tmp_path):
    channels = drift(lowest=-0.1).channels
    rows = zip(channels["speed"].time, *(c.values for c in channels.values()), strict=True)
    lines = [",".join(["time", *channels]), *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "run.csv").write_text("\n".join(lines))
    runs = "  - {case: ldp-left, file: run.csv}\n" * 2
    (tmp_path / "day.yaml").write_text(f"protocol: ivista-lane\nruns:\n{runs}")
    case = hil_here("score", "day.yaml", "--json").json["protocols"][0]["cases"][0]
    assert case["points"] == 2
    assert case["runs"][0]["measurements"]["min_dtle"]["margin"] == pytest.approx(0.2, abs=1e-3)


def test_list_shows_cases_settings_and_benches(hil_here):
    shown = hil_here("list").stdout
    assert all(word in shown for word in ("elk-edge-right", "arc_radius", "vw_mqb"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_no_child_process_outlives_the_command(tmp_path, name):
    command = [*HIL, "run", "ivista-lane", "--every-run"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
    ) as process:
        process.stderr.readline()
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.stderr.read()  # which ends when every child has
    assert len(children) >= 2
    assert process.returncode == (3 if name == "SIGINT" else -9)
    _, left = psutil.wait_procs(children, timeout=5)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in left)


def test_a_bench_started_elsewhere_reaches_hil_sim(hil_here, tmp_path):
    with socket.socket() as a, socket.socket() as b, socket.socket() as c:
        link, osi, daq = (s.bind(("127.0.0.1", 0)) or s.getsockname()[1] for s in (a, b, c))
    (tmp_path / "far.yaml").write_text(
        f"extends: virtual\nrig: {{embedded: false}}\nlink: {{endpoint: 'tcp://127.0.0.1:{link}'}}\n"
        f"zeromq: {{endpoint: 'tcp://127.0.0.1:{osi}'}}\n"
        f"daq: {{resource: 'TCPIP::127.0.0.1::{daq}::SOCKET'}}\n"
    )
    with subprocess.Popen(
        [*HIL, "sim", "--bench", "far.yaml"], cwd=tmp_path, stderr=subprocess.PIPE
    ) as sim:
        try:
            assert any(b"Ready" in line for line in sim.stderr)
            done = hil_here(*ONE_CASE, "--bench", "far.yaml", "--json")
        finally:
            sim.terminate()
    assert done.json["protocols"][0]["points"] == 2
