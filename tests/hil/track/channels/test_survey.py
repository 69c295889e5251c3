import numpy as np
import pytest

from evaluation.geometry import Side
from evaluation.survey.line import distance_inside
from evaluation.survey.pose import Poses


def on_circle(radius, angle):
    """Driving anticlockwise, so that the centre is on the left."""
    return Poses(radius * np.exp(1j * angle), angle + np.pi / 2)


@pytest.mark.parametrize("direction", [1, -1])
def test_dtle_in_a_bend_is_the_difference_of_the_radii(direction):
    line = on_circle(250, np.arange(0, 1, 1 / 250)[::direction]).place
    radius = np.linspace(249, 250.5, 50)
    tyre = on_circle(radius, np.linspace(0.1, 0.9, 50))
    assert distance_inside(line, tyre, Side.RIGHT) == pytest.approx(250 - radius, abs=1e-3)
    assert distance_inside(line, tyre, Side.LEFT) == pytest.approx(radius - 250, abs=1e-3)


def test_beyond_its_survey_a_line_is_unknown_unless_it_is_a_straight():
    tyre = Poses(np.array([50, 105, 200, np.nan]) + 0j, np.zeros(4))
    surveyed = distance_inside(np.array([0, 30, 30.01, 100]) + 1j, tyre, Side.LEFT)
    assert surveyed == pytest.approx([1, 1, np.nan, np.nan], nan_ok=True)
    assert distance_inside(np.array([0, 100]) + 1j, tyre, Side.LEFT)[:3] == pytest.approx(1)
