import pytest

from evaluation import Settings, judge
from evaluation.protocols.lane import LANE
from hil.results.documents import run_json
from tests.evaluation.drift_traces import drift
from tests.hil.report.results_folders import Reports, make_folder

WHERE = {"name": "slow", "protocol": "ivista-lane", "case": "ldp-left"}


def series(*lowest):
    results = [judge(LANE.case("ldp-left"), drift(lowest=each), Settings()) for each in lowest]
    kept = ("verdict", "reason", "marginal", "measurements", "incidents")
    runs = [{key: run_json(result)[key] for key in kept} for result in results]
    return {"verdict": results[-1].verdict, "runs": runs}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    search = {
        "parameter": "latency",
        "step": 0.1,
        "boundaries": [{"passes_at": 0.2, "stops_at": 0.3}],
        "finding": "passes at 0.2, fails at 0.3",
        "points": [{"value": 0.2, **series(-0.2, -0.1)}, {"value": 0.3, **series(-0.4)}],
    }
    chance = {"earned": 9, "decided": 10, "chance": 0.9, "interval": [0.554984, 0.997471]}
    never = {"earned": 0, "decided": 0, "chance": None, "interval": None}
    counts = [{"points": 0, "draws": 1}, {"points": 2, "draws": 9}]
    study = {
        "confidence": 0.95,
        "cases": [
            {"id": "ldp-left", "tolerances": {"rate": 0.05}, **chance},
            {"id": "ldp-right", "tolerances": {}, **never},
        ],
        "total": {"draws": 10, "mean": 1.8, "counts": counts},
    }
    beside = {
        "stopped": "the disk is nearly full",
        "search": [WHERE | search],
        "study": [WHERE | study],
        "matrix": [WHERE | {"values": {"rate": 0.7}, "seed": 4, **series(-0.5)}],
        "incidents": [{"run": "matrix/slow/1/1", "reason": "the ECU's process died"}],
    }
    return Reports(make_folder(tmp_path_factory.mktemp("night"), {}, beside))


def test_experiments_are_shown_and_earn_no_points(reports):
    for statement in (
        "passes at 0.2, fails at 0.3 (step 0.1)",
        "0.2 ✓ Pass Minimum DTLE −0.200 m",
        "rate = 0.7 4 ✗ Fail Minimum DTLE −0.500 m",
        "ldp-left 9 of 10 90 % 55.5 % … 99.7 % rate ±0.05",
        "ldp-right 0 of 0 not measured",
        "0 points in 1, 2 points in 9",
        "0 / 13",
    ):
        assert statement in reports.page.text
    assert ("0.3", "✗ Fail") in [row[:2] for row in reports.rows("Experiments")]


def test_a_stop_and_an_incident_outside_the_score_are_in_every_report(reports):
    assert "The campaign stopped early: the disk is nearly full" in reports.page.text
    assert "matrix/slow/1/1" in reports.page.between("Needs attention", "Score sheets")
    assert reports.rows("Needs attention")[1][1] == "matrix/slow/1/1"
    outcomes = reports.outcomes()
    assert (outcomes["finished"], outcomes["matrix/slow/1/1"]) == ("error", "failure")
