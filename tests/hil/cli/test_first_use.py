"""The exit status of stored results, and the mistakes that a new user makes."""

import json
import os
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from hil.base.errors import InputError
from hil.base.files import atomic
from hil.bench.config import load_bench
from hil.campaign.request import Request, make_plan
from hil.cli import build
from hil.cli.ending import ending
from hil.cli.starter.folder import write_starters
from hil.schema.settings import parse_assignments
from hil.track.sessions.session import load_session
from tests.evaluation.drift_traces import drift
from tests.hil.report.results_folders import make_folder


def invoke(*words):
    return CliRunner().invoke(build(), [*map(str, words)], catch_exceptions=False)


@pytest.mark.parametrize("command", ["score", "report"])
@pytest.mark.parametrize(
    ("beside", "status", "said"),
    [
        ({}, 0, ""),
        ({"incidents": [{"run": "matrix/m/1", "reason": "it reset"}]}, 1, "it reset"),
        ({"stopped": "the disk is full"}, 3, "the disk is full"),
        ({"undone": ["runs/ivista-lane/ldp-right"]}, 3, "ldp-right"),
        ({"unsafe": "it may have power"}, 3, "it may have power"),
    ],
)
def test_passing_runs_do_not_hide_how_the_campaign_ended(tmp_path, command, beside, status, said):
    done = invoke(
        command, make_folder(tmp_path, {"ldp-left": [drift(lowest=-0.1)] * 2}, beside), "--json"
    )
    assert done.exit_code == status
    assert said in done.stderr
    assert json.loads(done.stdout).items() >= beside.items()


def test_a_part_of_a_results_folder_leads_to_the_whole(tmp_path):
    make_folder(tmp_path, {})
    for part in ("result.json", "runs/ivista-lane"):
        with pytest.raises(InputError, match="Name that folder"):
            invoke("score", tmp_path / part)


@pytest.mark.skipif(os.name == "nt", reason="its shell quotes in another way")
def test_the_command_to_go_on_with_can_be_pasted(tmp_path):
    folder = tmp_path / "夜间 $HOME"
    typed = ending({"stopped": "Ctrl-C"}, folder)[1].partition(": ")[2]
    assert shlex.split(typed) == ["hil", "resume", str(folder)]


def test_a_closed_pipe_and_a_legacy_code_page_leave_the_status_alone(tmp_path):
    (tmp_path / "table.csv").write_text("case,value\nldp-left,-0.1\nldp-left,-0.1\n")
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        done = subprocess.run(
            [sys.executable, "-m", "hil", "score", tmp_path / "table.csv"],
            stdout=pipe,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONIOENCODING": "ascii"},
        )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_path_that_the_locale_cannot_decode_is_stored_and_read_back(tmp_path):
    name = "台架".encode("gbk").decode("utf-8", "surrogateescape")
    atomic.write_json(tmp_path / "a.json", name)
    assert json.loads((tmp_path / "a.json").read_text(encoding="utf-8")) == name


def test_the_list_has_the_shipped_suites():
    suites = json.loads(invoke("list", "--json").stdout)["suites"]
    assert {suite["id"] for suite in suites if suite["text"]} == {
        "smoke",
        "full",
        "overnight",
        "false-alarms",
    }


def test_a_file_of_another_kind_is_called_that(tmp_path):
    write_starters(tmp_path)
    with pytest.raises(InputError, match="looks like a suite file"):
        load_bench(tmp_path / "suite.yaml")
    with pytest.raises(InputError, match="looks like a session file"):
        make_plan(Request([str(tmp_path / "session.yaml")]))
    with pytest.raises(InputError, match="looks like a bench file"):
        load_session(tmp_path / "bench.yaml")
    (tmp_path / "typo.yaml").write_text("protocols: ivista-lane\nruns: []")
    with pytest.raises(InputError, match='Did you mean "protocol"'):
        load_session(tmp_path / "typo.yaml")


def test_an_argument_is_blamed_only_if_the_file_is_right_without_it(tmp_path):
    given = parse_assignments(["bench.rate=10", "bench.timing.retries=1"]).bench
    with pytest.raises(InputError, match=r"^--set bench.rate=10 clashes with .*virtual.yaml:\d+"):
        load_bench("virtual", given)
    (tmp_path / "b.yaml").write_text("extends: virtual\nsteering: wheel")
    with pytest.raises(InputError, match=r"^[^-].*b.yaml:2: steering"):
        load_bench(tmp_path / "b.yaml", given)


def test_a_setting_may_stand_in_quotes():
    assert parse_assignments(['lane_width="3.6"']).settings.values == {"lane_width": 3.6}
    with pytest.raises(InputError, match="takes a number"):
        parse_assignments(['lane_width="wide"'])
