"""The example of docs/extending.md, in a file beside a suite."""

import json
import shutil
import subprocess

import pytest

from hil.base.errors import InputError
from hil.campaign.request import protocols_of
from hil.console.model.folder_reader import FolderReader
from hil.schema.own import python_file
from tests.conftest import HIL
from tests.manual import examples

#: Each process that runs the file leaves a mark in its working folder.
CODE = examples("extending.md", "python")[-1] + "\nopen('was-run', 'w').close()\n"
SUITE = "protocols: acme.py\nmatrix:\n  lower: {vary: {to_kmh: 65}}\n"


@pytest.fixture(autouse=True)
def nothing_loaded(monkeypatch):
    monkeypatch.setattr(python_file, "_loaded", {})
    monkeypatch.setattr(python_file, "_named", {})


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """A results folder whose suite and Python file have gone."""
    home = tmp_path_factory.mktemp("acme")
    (home / "suite").mkdir()
    (home / "suite/acme.py").write_text(CODE, "utf-8")
    (home / "suite/acme.yaml").write_text(SUITE)
    command = [*HIL, "run", "suite/acme.yaml", "--set", "acme_overshoot=0.3", "--out", "out"]
    done = subprocess.run(command, cwd=home, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(home / "suite")
    return home / "out"


@pytest.fixture
def out(driven, tmp_path):
    return shutil.copytree(driven, tmp_path / "out")


def test_a_file_beside_the_suite_is_run_with_its_settings_and_varied(driven):
    result = json.loads((driven / "result.json").read_text("utf-8"))
    (protocol,), (point,) = result["protocols"], result["matrix"]
    top = protocol["cases"][0]["runs"][0]["measurements"]["top_speed"]
    assert (protocol["points"], top["high"]) == (5, pytest.approx(70 / 3.6 + 0.3))
    assert point["runs"][0]["measurements"]["top_speed"]["high"] == pytest.approx(65 / 3.6 + 0.3)


def test_opening_the_folder_runs_no_code_and_says_so(out, hil_here, tmp_path):
    scored = hil_here("score", out, "--json")
    assert (scored.returncode, scored.json["protocols"][0]["points"]) == (0, 5)
    assert "not judged again" in scored.json["protocols"][0]["notes"][0]
    assert hil_here("report", out).returncode == hil_here("compare", out, out).returncode == 0
    assert "judges the stored signals differently" not in (out / "report.html").read_text("utf-8")
    rows = FolderReader(out).read().series.values()
    assert [(row.verdict, row.subject.watched) for row in rows] == [("pass", ())] * 2
    resumed = hil_here("resume", out)
    assert (resumed.returncode, "--protocol-file" in resumed.stderr) == (2, True)
    assert not (tmp_path / "was-run").exists()


def test_the_user_can_name_the_copy_to_score_and_resume(out, hil_here):
    named = ("--protocol-file", out / "protocols/acme-cruise.py", "--json")
    strict = hil_here("score", out, "--set", "acme_overshoot=0", *named)
    assert (strict.returncode, strict.json["protocols"][0]["points"]) == (1, 0)
    resumed = hil_here("resume", out, "--again", "step-*", *named)
    assert (resumed.returncode, len(resumed.json["protocols"][0]["cases"][0]["runs"])) == (0, 2)


def test_a_changed_file_may_score_but_not_resume(out, hil_here, tmp_path):
    (tmp_path / "new.py").write_text(CODE.replace('5, "4.2"', '7, "4.2"'), "utf-8")
    (scored,) = hil_here("score", out, "--protocol-file", "new.py", "--json").json["protocols"]
    assert (scored["points"], "not as the campaign had it" in scored["notes"][0]) == (7, True)
    assert "new.py has changed" in hil_here("resume", out, "--protocol-file", "new.py").stderr


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("overall", True, "rules that span cases"),
        ("format", 2, "a later release's"),
        ("outline", [], '"definition" has a wrong value'),
    ],
)
def test_a_folder_that_its_outline_cannot_score_is_refused(out, hil_here, key, value, said):
    campaign = json.loads((out / "campaign.json").read_text("utf-8"))
    campaign["protocols"]["acme-cruise"]["definition"][key] = value
    (out / "campaign.json").write_text(json.dumps(campaign))
    (out / "ledger.jsonl").unlink()
    done = hil_here("report", out)
    assert (done.returncode, said in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("from stimulus import", "from stimulos import", r"acme\.py:5: ModuleNotFoundError"),
        ("class SpeedStep(Manoeuvre):", "class SpeedStep(", r"acme\.py:\d+: SyntaxError"),
        ("PROTOCOL = ", "OTHER = ", "it has no PROTOCOL"),
        ('"acme-cruise"', '"ivista-lane"', "is taken"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(tmp_path, monkeypatch, old, new, fault):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "acme.py").write_text(CODE.replace(old, new), "utf-8")
    (tmp_path / "acme.yaml").write_text(SUITE)
    with pytest.raises(InputError, match=fault):
        protocols_of(["acme.yaml"])
