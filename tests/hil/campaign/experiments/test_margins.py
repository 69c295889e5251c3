from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluation.manoeuvres.elks import PowerOn, SwitchOff
from evaluation.settings import Settings
from hil.campaign.experiments.search import explore
from hil.campaign.experiments.study import confidence_interval
from hil.campaign.planning.tolerances import TOLERANCES, draw
from hil.schema.catalogue import find_case, protocols

SEARCH = "cases: ldp-left\nsearch: {s: {parameter: rate, between: [0.2, 1.0], step: 0.05}}"


@given(st.integers(1, 10_000), st.integers(2, 9), st.floats(0, 0.999))
def test_a_search_brackets_any_threshold_in_few_steps(last, probes, share):
    threshold = int(share * last)
    tried, complete = explore(last, probes, lambda point: point <= threshold)
    assert complete and {threshold, threshold + 1} <= set(tried)
    assert len(tried) <= probes + last.bit_length() + 2


def test_a_search_says_when_the_outcome_is_not_monotonic(scripted):
    scripted.script = lambda job: "fail" if 0.52 < job.driven.rate < 0.68 else "pass"
    findings = scripted.run(SEARCH, jobs=3)
    assert findings.beside["search"][0]["finding"] == (
        "not monotonic: passes at 0.5, fails at 0.55; passes at 0.7, fails at 0.65"
    )
    assert len(findings.protocols[0].case("ldp-left").runs) == 2


def test_runs_that_cannot_be_judged_are_not_called_a_failure(scripted):
    scripted.script = lambda job: "invalid" if job.driven.rate > 0.92 else "pass"
    findings = scripted.run(SEARCH)
    assert findings.beside["search"][0]["boundaries"] == [
        {"passes_at": 0.9, "stops_at": 0.95, "verdict": "invalid"}
    ]
    assert findings.beside.keys() == {"search"}
    assert (scripted.resume(), scripted.driven) == (findings, [])


def test_a_matrix_reaches_manoeuvre_settings_and_bench_and_stays_out_of_the_score(scripted):
    seen = set()

    def script(job):
        if job.run.startswith("runs"):
            return "pass"
        latency = job.bench.file.sensors.lanes.latency
        seen.add((job.judged.rate, job.settings.values["arc_radius"], latency))
        return "fail"

    scripted.script = script
    vary = "{rate: [0.2, 0.4], arc_radius: 900, bench.sensors.lanes.latency: [0.1, 0.3]}"
    findings = scripted.run(f"cases: ldp-left\nmatrix: {{m: {{vary: {vary}}}}}")
    assert seen == {(rate, 900, latency) for rate in (0.2, 0.4) for latency in (0.1, 0.3)}
    assert findings.protocols[0].points == 2


def test_a_study_drives_drawn_values_and_judges_the_nominal_case(scripted):
    def script(job):
        assert (job.judged.rate, job.settings.number(job.judged.speed_kmh)) == (0.5, 72)
        assert abs(job.driven.rate - 0.5) <= 0.05 and abs(job.driven.speed_kmh - 72) <= 1
        return "pass" if job.driven.rate < 0.53 else "fail"

    scripted.script = script
    study = scripted.run("cases: ldp-left\nscore: false\nstudy: {s: {draws: 15}}").beside["study"][
        0
    ]
    case = study["cases"][0]
    assert case["interval"][0] < 0.8**2 < case["interval"][1]  # both runs in 80 % of the band
    assert (study["total"]["min"], study["total"]["max"]) == (0, 2)
    assert study["total"]["mean"] == pytest.approx(2 * case["chance"])


@pytest.mark.parametrize("draws", [30, 368])
def test_the_interval_of_all_passes_follows_the_binomial_formula(draws):
    assert confidence_interval(draws, draws) == pytest.approx([0.025 ** (1 / draws), 1], abs=1e-6)


def test_every_case_that_moves_has_tolerances_and_each_names_a_field():
    for manoeuvre in (case.manoeuvre for each in protocols().values() for case in each.cases):
        if not isinstance(manoeuvre, PowerOn | SwitchOff):
            listed = next(TOLERANCES[k] for k in type(manoeuvre).__mro__ if k in TOLERANCES)
            assert listed.keys() <= {field.name for field in fields(manoeuvre)}
            assert draw(manoeuvre, Settings(), 1) != draw(manoeuvre, Settings(), 2)


def test_in_a_rear_end_cell_the_ego_is_never_drawn_too_slow():
    manoeuvre = find_case("euroncap-2026/ccrm-50-50")[1].manoeuvre
    draws = [draw(manoeuvre, Settings(), seed) for seed in range(100)]
    for name, tolerance in {"speed_kmh": (50, 51), "target_speed_kmh": (19, 21)}.items():
        drawn = [each[name] for each in draws]
        assert (min(drawn), max(drawn)) == pytest.approx(tolerance, abs=0.1)


def test_a_study_can_draw_each_days_vehicle_within_its_calibration_or_20_per_cent(
    scripted, tmp_path
):
    fit = "{answer: yaw_rate, rms: 0.1, uncertainty: {gain: 0.01, delay: 0.002, lag: 0.005}}"
    (tmp_path / "car.yaml").write_text(
        f"vehicle: {{base: car}}\ncalibration: {{session: s, fitted: {{steering: {fit}}}}}"
    )
    (bench := tmp_path / "rack.yaml").write_text("extends: virtual\nvehicle: car.yaml")
    days = {}

    def script(job):
        days.setdefault(job.run.split("/")[-2], set()).add(job.vehicle)
        return "pass"

    scripted.script = script
    result = scripted.run(
        "cases: ldp-*\nscore: false\nstudy: {s: {draws: 20, vehicle: true}}", bench
    )
    assert [len(vehicles) for vehicles in days.values()] == [1] * 20
    for actuator, width in (("steering", 0.02), ("drive", 0.2)):
        gains = [getattr(vehicle, actuator).gain for (vehicle,) in days.values()]
        assert width / 2 < max(abs(gain - 1) for gain in gains) <= width
    spread = result.beside["study"][0]["cases"][0]["tolerances"]
    assert (spread["vehicle.steering.lag"], spread["vehicle.drive.lag"]) == (0.01, 0.04)


def test_a_job_knows_the_earlier_runs_of_its_case_after_a_resume_too(scripted):
    seen = []

    def script(job):
        seen.append([run.verdict for run in job.earlier])
        return "pass" if job.earlier else "invalid"

    scripted.script = script
    scripted.run("cases: ldp-left")
    scripted.resume("ldp-left")
    assert seen[:4] == [["invalid", "pass", "pass"][:count] for count in range(4)]
