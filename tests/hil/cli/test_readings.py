"""What a score hangs on, and how a campaign of an earlier release is scored."""

import json

import numpy as np

from evaluation import Settings
from evaluation.protocols.cruise import CRUISE
from hil.report import write_reports
from tests.evaluation.drift_traces import drift
from tests.evaluation.formula_traces import approach, sign
from tests.hil.compare.sessions import session
from tests.hil.report.results_folders import Page, make_folder

#: 3.7 m/s² for a moment at 90 km/h: over C1, but not as a mean over 2 s.
PEAK = approach(100, accel_x=lambda t, a: a - 1.2 * np.exp(-(((t - 3) / 0.5) ** 2)))


def test_each_reading_that_changes_a_cases_points_is_listed(hil_here, tmp_path):
    runs = {"stationary-100": [PEAK], "speed-sign-led-100": [sign(100, hz=100)]}
    path = session(tmp_path, "day", runs, "ivista-cruise-2023")
    readings = hil_here("score", path, "--readings", "--json").json["readings"]
    changes = {
        (r["setting"], r["value"]): [(c["id"], c["from"], c["to"]) for c in r["changes"]]
        for r in readings
    }
    assert {name for name, _ in changes} == {s.name for s in CRUISE.settings if s.kind == "ruling"}
    assert changes["c1_window", 2] == [("stationary-100", 1.5, 2)]
    assert changes["sign_marks", "before"] == [("speed-sign-led-100", 0.4, 0)]
    assert changes["glitch", 0] == []
    shown = hil_here("score", path, "--readings", "--set", "c1_window=2").stdout
    assert "c1_window=0" in shown
    assert "2 → 1.5" in shown


def test_a_campaign_of_0_1_0_keeps_its_verdict_and_is_scored_by_todays_default(hil_here, tmp_path):
    old = Settings({"c1_window": 2.0})
    folder = make_folder(
        tmp_path / "old", {"stationary-100": [PEAK]}, protocol=CRUISE, settings=old
    )

    def points(*arguments):
        return hil_here(*arguments, "--json").json["protocols"][0]["points"]

    assert points("score", folder) == 2  # chosen under this release, so it stands
    campaign = json.loads((folder / "campaign.json").read_bytes())
    del campaign["protocols"][CRUISE.id]["settings"]["false_alarm_fails"]
    (folder / "campaign.json").write_text(json.dumps(campaign))
    assert (points("report", folder), points("score", folder)) == (2, 1.5)
    assert points("score", folder, "--set", "c1_window=2") == 2
    assert "--set c1_window=2" in hil_here("score", folder).stdout


def test_doubtful_conduct_is_listed_under_needs_attention(tmp_path):
    folder = make_folder(tmp_path / "night", {"ldp-left": [drift(lowest=0, end=13)] * 2})
    write_reports(folder)
    text = Page((folder / "report.html").read_text(encoding="utf-8")).text
    listed = text[text.rindex("Needs attention") :]
    assert "Doubtful × 2" in listed
    assert "crosses the opposite line" in listed[:400]
    assert "not the error of the vehicle model" in text
