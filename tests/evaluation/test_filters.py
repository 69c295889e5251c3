import numpy as np
import pytest

from evaluation import Channel
from evaluation.filters import low_pass, slope

TIME = np.arange(2000) / 100


@pytest.mark.parametrize(("hertz", "gain"), [(1, 1.0), (6, 0.5), (8, 0.0275)])
def test_the_filter_has_the_gain_of_twelve_poles_and_no_phase_shift(hertz, gain):
    wave = np.sin(2 * np.pi * hertz * TIME)
    filtered = low_pass(Channel.of(TIME, wave), 6, 6).values
    assert filtered[500:1500] == pytest.approx(gain * wave[500:1500], abs=5e-4)


def test_the_slope_of_a_parabola_is_its_derivative():
    assert slope(Channel.of(TIME, TIME**2), 0.3).at(10) == pytest.approx(20)
