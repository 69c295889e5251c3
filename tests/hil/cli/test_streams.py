"""What reaches standard output and error, and what happens when nothing can."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.conftest import HIL
from tests.evaluation.drift_traces import drift
from tests.hil.report.results_folders import make_folder

NAME = "a\x1b]0;title\x07\x1b[2J\r\x9b\u202eb\nforged"
SHOWN = r"a\x1b]0;title"
pytestmark = pytest.mark.skipif(os.name == "nt", reason="it allows no such names or devices")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("words", [["--help"], ["score", "t.csv"], ["score", "t.csv", "--json"]])
def test_a_full_standard_output_is_one_line_and_status_3(tmp_path, words):
    (tmp_path / "t.csv").write_text("case,value\nldp-left,-0.1\nldp-left,-0.1\n")
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*HIL, *words], cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 3
    assert done.stderr.startswith("Standard output cannot be written: No space left")
    assert done.stderr.count("\n") == 1


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_error_leaves_the_status_alone():
    with Path("/dev/full").open("w") as full:
        assert subprocess.run([*HIL, "score", "nowhere"], stderr=full).returncode == 2


@pytest.mark.parametrize(
    "words",
    [
        ["score", f"{NAME}.yaml"],
        ["run", f"{NAME}.yaml"],
        ["score", NAME],
        ["report", NAME],
        ["compare", NAME, NAME],
        ["inspect", f"{NAME}.csv"],
        ["init", f"{NAME}-project"],
        ["score", ".", NAME],
    ],
    ids=lambda words: words[0],
)
def test_control_characters_in_a_files_name_do_not_reach_the_terminal(hil_here, tmp_path, words):
    make_folder(tmp_path / NAME, {"ldp-left": [drift(lowest=-0.1)]})
    (tmp_path / f"{NAME}.csv").write_text("time,speed\n0,20\n0.01,20\n0.02,20\n")
    done = hil_here(*words)
    said = done.stdout + done.stderr
    assert "]0;title" in said
    assert not set(said) & set("\x1b\x07\r\x9b\u202e")
    assert "\nforged" not in said


def test_a_terminal_keeps_its_colours(hil_here, tmp_path, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    make_folder(tmp_path / NAME, {"ldp-left": [drift(lowest=-0.1)] * 2})
    said = hil_here("compare", NAME, NAME).stdout
    assert ("\x1b[1m" in said, "\x1b[2J" in said, SHOWN in said) == (True, False, True)


def test_a_warning_stays_on_one_line(tmp_path):
    (tmp_path / "a\nforged.csv").write_bytes("case,value\nüüüü,0\n".encode() + b"\xfc,0\n")
    done = subprocess.run(
        [*HIL, "score", "a\nforged.csv"], cwd=tmp_path, capture_output=True, text=True
    )
    assert r"warning: a\nforged.csv is not valid UTF-8" in done.stderr
    assert "\nforged" not in done.stdout + done.stderr
