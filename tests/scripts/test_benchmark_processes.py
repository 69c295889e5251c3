"""What is counted of a command, and the baseline's installation."""

import shutil
import sys

import pytest

from scripts import environment
from scripts.benchmarks.processes import cost

BURN = "import time\nwhile time.process_time() < 0.2: pass"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands orphans to an ancestor")
@pytest.mark.parametrize("start", ["call", "Popen"])
def test_a_grandchild_is_counted_whether_or_not_its_parent_waits(start):
    code = BURN
    for _ in range(2):
        code = f"import subprocess, sys; subprocess.{start}([sys.executable, '-Sc', {code!r}])"
    assert cost([sys.executable, "-Sc", code]).processor_seconds >= 0.19


def test_a_command_that_fails_gives_its_message_and_no_figure():
    with pytest.raises(SystemExit, match="exited with 1:\nno bus"):
        cost([sys.executable, "-c", "raise SystemExit('no ' + 'bus')"])


def test_the_baseline_needs_git(monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match="needs git"):
        environment.prepare_commit("env", "0123abc")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_missing_commit_is_named_and_nothing_is_installed(monkeypatch, tmp_path):
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    with pytest.raises(SystemExit, match="cannot read commit 0123abc"):
        environment.prepare_commit("env", "0123abc")
    assert not list(tmp_path.iterdir())
