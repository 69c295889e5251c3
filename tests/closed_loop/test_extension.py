"""The example of docs/extending.md, laid out as an installer would leave it."""

import os
import sys

import pytest

from hil.base.errors import InputError
from hil.schema.catalogue import protocols
from tests.manual import examples, install_package


def install(folder, old="", new=""):
    source = examples("extending.md", "python")[-1]
    assert old in source
    install_package(folder, examples("extending.md", "toml")[-1], source.replace(old, new))


def test_the_documented_protocol_runs_and_scores(hil, tmp_path, monkeypatch):
    install(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    done = hil("run", "acme-cruise", "--set", "acme_overshoot=0.3", "--json")
    (result,) = done.json["protocols"]
    top = result["cases"][0]["runs"][0]["measurements"]["top_speed"]
    assert (done.returncode, result["points"]) == (0, 5)
    assert (top["high"], top["clause"]) == (pytest.approx(70 / 3.6 + 0.3), "4.2")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("from stimulus import", "from stimulos import", "cannot be loaded"),
        ("PROTOCOL = Protocol(", "PROTOCOL = 3\nOTHER = Protocol(", "not an evaluation.Protocol"),
        ('"acme-cruise"', '"ivista-lane"', "is taken"),
        ('"step-60-70"', '"../step"', "may hold only"),
        ('"acme_overshoot"', '"time_gap"', "means something else"),
        ("@scenario_for.register(SpeedStep)", "", "no scenario is registered for SpeedStep"),
    ],
)
def test_a_faulty_package_is_refused_by_name(tmp_path, monkeypatch, old, new, fault):
    install(tmp_path, old, new)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        with pytest.raises(InputError, match=f"acme-protocols: .*{fault}"):
            protocols.__wrapped__()
    finally:
        sys.modules.pop("acme_protocols", None)


def test_a_fault_in_a_rule_is_named_as_such_and_not_driven_again(hil, tmp_path, monkeypatch):
    install(tmp_path, "step.to_kmh / 3.6, sheet", "step.to_kmh / 0, sheet")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    done = hil("run", "acme-cruise", "--json")
    (run,) = done.json["protocols"][0]["cases"][0]["runs"]
    assert (done.returncode, run["verdict"], run["rule_fault"]) == (3, "error", True)
    assert "ZeroDivisionError" in run["reason"]
    assert "acme_protocols line" in run["reason"]
