import platform

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.signal import butter, sosfiltfilt

from evaluation import Channel
from evaluation.butterworth import LONGEST, zero_phase
from evaluation.filters import MOST_SORTED, low_pass, running_median, slope

TIME = np.arange(2000) / 100


@pytest.mark.parametrize(("hertz", "gain"), [(1, 1.0), (6, 0.5), (8, 0.0275)])
def test_the_filter_has_the_gain_of_twelve_poles_and_no_phase_shift(hertz, gain):
    wave = np.sin(2 * np.pi * hertz * TIME)
    filtered = low_pass(Channel.of(TIME, wave), 6, 6).values
    assert filtered[500:1500] == pytest.approx(gain * wave[500:1500], abs=5e-4)


def test_the_slope_of_a_parabola_is_its_derivative():
    assert slope(Channel.of(TIME, TIME**2), 0.3).at(10) == pytest.approx(20)


def assert_filtered_as_by_scipy(values, order, cutoff, padding):
    design = butter(order, cutoff, output="sos")
    expected = sosfiltfilt(design, values, padtype="even", padlen=padding)
    found = zero_phase(values, order, cutoff, padding)
    if platform.machine() in ("x86_64", "AMD64"):
        np.testing.assert_array_equal(found, expected)
    else:  # where scipy's compiler may fuse a product and a sum
        np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("order", [2, 5, 6])
def test_the_filter_gives_the_same_bits_as_scipy(order):
    random = np.random.default_rng(order)
    for cutoff in (1e-4, 0.012, 0.12, 0.2, 0.5, 0.999, *random.uniform(0.001, 0.99, 100).round(9)):
        count = int(random.integers(3, 400))
        for padding in (0, min(50, count - 1), count - 1):
            assert_filtered_as_by_scipy(random.normal(3, 1, count), order, cutoff, padding)


@pytest.mark.parametrize("count", [LONGEST - 100, LONGEST])
def test_a_long_signal_is_filtered_like_a_short_one(count):
    assert_filtered_as_by_scipy(np.random.default_rng(1).normal(size=count), 6, 0.12, 50)


@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_a_sample_that_is_no_number_spoils_the_filtered_signal_as_in_scipy(odd):
    assert_filtered_as_by_scipy(np.r_[np.ones(100), odd, np.ones(100)], 6, 0.12, 50)


@pytest.mark.parametrize("count", [2, 3, 10, 51, 500, MOST_SORTED // 101 + 1])
@pytest.mark.parametrize("reach", [1, 10, 50])
@pytest.mark.parametrize("odd", [0.0, np.inf, np.nan])
def test_the_running_median_is_that_of_scipy(count, reach, odd):
    values = np.random.default_rng(count).normal(size=count).round(1)
    values[count // 2] = odd
    found = running_median(Channel(np.arange(count) / 100, values), reach / 50).values
    size = 2 * min(reach, count) + 1
    np.testing.assert_array_equal(found, median_filter(values, size, mode="nearest"))
