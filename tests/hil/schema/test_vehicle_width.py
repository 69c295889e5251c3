"""A wider body moves the tyres out, and with them every DTLE."""

import pytest

from hil.base.files.document import read_document
from hil.schema.vehicle import expand_vehicle
from stimulus.vehicle import VEHICLES


@pytest.mark.parametrize("width", ["2.05", '"2.05"'])
def test_the_tyres_follow_a_width_with_or_without_quotes(tmp_path, width):
    (tmp_path / "bench.yaml").write_text(f"vehicle: {{width: {width}}}")
    vehicle = expand_vehicle(read_document(tmp_path / "bench.yaml")).data["vehicle"]
    car = VEHICLES["car"]
    assert vehicle["tyre_span"] == pytest.approx(car.tyre_span + 2.05 - car.width)
