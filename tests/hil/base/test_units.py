import math

import pytest

from hil.base.units import factor, split_unit
from hil.schema.bench.can import CanMapping
from hil.schema.session import TrackMapping


@pytest.mark.parametrize("mapping", [CanMapping, TrackMapping])
@pytest.mark.parametrize(
    ("unit", "wanted", "gain"),
    [
        ("Unit_KiloMeterPerHour", "m/s", 1 / 3.6),
        ("Grad/s", "rad/s", math.pi / 180),
        ("°N", "rad", math.pi / 180),
        ("msec", "s", 0.001),
        ("m/sec^2", "m/s^2", 1),
        ("(null)", "m", 1),
    ],
)
def test_bench_files_and_session_files_know_the_same_units(mapping, unit, wanted, gain):
    assert mapping(signal="a").conversion(wanted, unit).gain == pytest.approx(gain)
    assert mapping(signal="a", unit=unit).conversion(wanted).gain == pytest.approx(gain)


def test_every_known_unit_is_found_in_a_heading():
    assert split_unit("curvature rate (1/m^2)") == ("curvature rate", "1/m^2")
    assert split_unit("speed (rear)") == ("speed (rear)", "")


def test_a_unit_of_a_users_protocol_takes_only_itself():
    assert factor("N", "N") == 1
    with pytest.raises(ValueError, match='"mm" is not a unit for a value in N'):
        factor("mm", "N")
