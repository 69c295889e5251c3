"""A campaign that one release began and another goes on with."""

import hashlib
import json
import shutil

import pytest

from hil.base.errors import InputError
from hil.base.shipped import BENCHES, DBC
from hil.campaign.execution.upgrade import RESUMABLE
from hil.results import provenance
from hil.results.folder import ResultsFolder
from tests.hil.report.results_folders import Page
from tests.hil.results.test_stored_formats import FOLDER

FIRST = "runs/ivista-lane/ldw-left/1"


@pytest.fixture
def install(monkeypatch):
    def release(number):
        monkeypatch.setattr(provenance, "version", lambda name: number)

    release("0.2.0")
    return release


@pytest.fixture
def begun(scripted, install):
    """What 0.1.0 stored on its own shipped bench: one failed run."""
    shutil.copytree(FOLDER, scripted.folder)
    return scripted


def test_each_listed_successor_is_a_file_that_this_release_ships():
    """If this fails, a shipped file has changed: decide whether old campaigns may go on with it."""
    files = (*BENCHES.glob("*.yaml"), *DBC.glob("*.dbc"))
    shipped = {hashlib.sha256(path.read_text("utf-8").encode()).hexdigest() for path in files}
    assert {new for changed in RESUMABLE.values() for new in changed.values()} <= shipped


def test_a_campaign_of_0_1_0_goes_on_and_keeps_its_verdicts_and_its_files(begun):
    before = ResultsFolder(begun.folder).campaign
    findings = begun.resume("ldw-left")
    assert findings.protocols[0].case("ldw-left").verdict == "fail"
    counts = [{"release": "0.1.0", "runs": 1}, {"release": "0.2.0", "runs": len(begun.driven)}]
    assert begun.driven
    assert json.loads((begun.folder / "result.json").read_bytes())["releases"] == counts
    after = ResultsFolder(begun.folder).campaign
    (upgrade,) = after["upgrades"]
    assert (upgrade["from"], list(upgrade["runs"])) == (before["versions"], [FIRST])
    assert (after["bench"], after["versions"]["adas-hil"]) == (before["bench"], "0.2.0")
    begun.resume("ldw-left")
    assert ResultsFolder(begun.folder).campaign == after


@pytest.mark.parametrize(
    ("lang", "said"), [("en", "several releases of adas-hil: 1 by 0.1.0"), ("zh", "版本 0.1.0")]
)
def test_the_report_and_the_terminal_tell_of_both_releases(begun, hil_here, lang, said):
    begun.resume("ldw-left")
    done = hil_here("report", begun.folder, "--lang", lang)
    assert "several releases of adas-hil: 1 by 0.1.0, " in done.stderr
    text = Page((begun.folder / "report.html").read_text("utf-8")).text
    assert all(each in text for each in (said, "adas-hil 0.1.0", "adas-hil 0.2.0"))
    assert (text.count("adas.dbc"), text.count("dgps.dbc")) == (2, 1)


def test_a_resume_that_drives_nothing_records_no_upgrade(begun):
    assert "releases" not in begun.resume().beside
    assert ResultsFolder(begun.folder).campaign == ResultsFolder(FOLDER).campaign


def test_a_run_that_is_driven_again_counts_for_the_new_release(scripted, install):
    install("0.1.0")
    scripted.run("cases: ldp-left")
    install("0.2.0")
    scripted.resume("ldp-left")
    shutil.rmtree(scripted.folder / "runs/ivista-lane/ldp-left/1")
    scripted.said = lambda job: {"started": 5.0}
    counts = [each["runs"] for each in scripted.resume().beside["releases"]]
    assert counts == [1, 3]


@pytest.mark.parametrize("then", ["0.0.9", "0.3.0"])
def test_a_campaign_of_any_other_release_is_refused(scripted, install, then):
    install(then)
    scripted.run("cases: ldp-left")
    install("0.2.0")
    with pytest.raises(InputError, match=f"adas-hil went from {then} to 0.2.0"):
        scripted.resume()


def test_an_upgrade_excuses_no_change_of_the_users_own(scripted, install, tmp_path):
    install("0.1.0")
    (bench := tmp_path / "rack.yaml").write_text("extends: virtual\n")
    scripted.run("cases: ldp-left", bench)
    install("0.2.0")
    bench.write_text("extends: virtual\nrig: {defects: ldw_late}\n")
    with pytest.raises(InputError, match=r"rack\.yaml has changed"):
        scripted.resume()
