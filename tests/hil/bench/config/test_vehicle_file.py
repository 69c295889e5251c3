import hashlib

import pytest
import yaml
from typer.testing import CliRunner

from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.campaign.request import Request, make_plan
from hil.cli import build
from hil.schema.settings import parse_assignments
from stimulus.vehicle import VAN
from tests.hil.analysis.calibrate.test_calibrate import BRAKES, braking
from tests.hil.report.results_folders import Reports, make_folder
from tests.hil.track.logger_files import csv_text
from tests.manual import examples


def bench_with(folder, vehicle, *assignments):
    (folder / "car.yaml").write_text(yaml.safe_dump(vehicle), encoding="utf-8")
    (folder / "rack.yaml").write_text("extends: virtual\nvehicle: car.yaml\n", encoding="utf-8")
    return load_bench(folder / "rack.yaml", parse_assignments(assignments).bench)


def fitted_to(kind):
    fitted = {"steering": {"answer": "yaw_rate", "rms": 0.002}}
    calibration = {"session": "day.yaml", "steer_request": kind, "fitted": fitted}
    return {"vehicle": "van", "calibration": calibration}


def test_the_manuals_steps_lead_to_a_campaign_whose_report_names_the_calibration(tmp_path):
    for name, text in zip(("day.yaml", "rack.yaml"), examples("calibration.md"), strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    for number in (1, 2):
        (tmp_path / f"run0{number}.csv").write_text(csv_text(braking(number)), encoding="utf-8")
    assert (
        "held out" in CliRunner().invoke(build(), ["calibrate", str(tmp_path / "day.yaml")]).stdout
    )
    request = Request(
        ["ivista-lane"], str(tmp_path / "rack.yaml"), (), parse_assignments(()), 1, False
    )
    bench = make_plan(request).describe()["bench"]
    drive, written = bench["resolved"]["vehicle"]["drive"], tmp_path / "day-vehicle.yaml"
    assert (drive["gain"], drive["delay"], drive["lag"]) == pytest.approx(BRAKES, rel=0.1)
    assert hashlib.sha256(written.read_bytes()).hexdigest() in bench["files"].values()
    text = Reports(make_folder(tmp_path / "results", {}, bench=bench)).page.text
    assert "calibrated: day-vehicle.yaml" in text
    assert "only this is calibrated: drive and brakes" in text
    assert "not calibrated" not in text


def test_a_file_written_by_hand_is_no_calibration(tmp_path):
    bench = bench_with(tmp_path, {"vehicle": {"base": "van", "mass": 3100}})
    assert (bench.file.vehicle.mass, bench.file.vehicle.length) == (3100, VAN.length)
    assert bench.calibration is None


@pytest.mark.parametrize(("change", "holds"), [("length=5.6", True), ("steering.lag=0.3", False)])
def test_a_change_keeps_the_files_other_values_but_may_void_its_calibration(
    tmp_path, change, holds
):
    bench = bench_with(tmp_path, fitted_to("torque"), f"bench.vehicle.{change}")
    assert bench.file.vehicle.mass == VAN.mass
    assert bool(bench.calibration) == holds


@pytest.mark.parametrize(
    ("content", "assignments", "said"),
    [
        (fitted_to("angle"), (), "rack.yaml:2: car.yaml was fitted to a steer_request of angle"),
        ({"vehicle": {"mas": 1}}, (), 'car.yaml:2: unknown key "mas". Did you mean "mass"'),
        ({"format": 2, "vehicle": "van"}, (), "Upgrade adas-hil"),
        ({"runs": []}, (), 'car.yaml:1: unknown key "runs"'),
        ({"vehicle": "van"}, ("bench.vehicle=gone.yaml",), "there is no vehicle file gone.yaml"),
    ],
)
def test_a_vehicle_file_that_does_not_fit_is_refused(tmp_path, content, assignments, said):
    with pytest.raises(InputError, match=said):
        bench_with(tmp_path, content, *assignments)
