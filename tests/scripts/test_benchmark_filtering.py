"""Leaving out the host's stalls, on made-up samples."""

import math

import numpy as np
import pytest

from scripts.benchmarks.filtering import Samples, filtered, period_errors, tick_lateness


def ticks(*late_seconds, seconds=10):
    """100 Hz from 50 s on, 10 µs late; but 5 ms in the middle of each of `late_seconds`."""
    values = np.full(100 * seconds, 10e-6)
    for second in late_seconds:
        values[100 * second + 40 : 100 * second + 60] = 5e-3
    return Samples(50 + np.arange(100 * seconds) / 100, values)


def test_a_second_in_which_the_witness_stalled_is_left_out():
    result = filtered(ticks(3), [(53.4, 53.6)], 1.0)
    assert (result.p99, result.left_out) == pytest.approx((10e-6, 0.1))


def test_a_stall_that_the_witness_did_not_see_stays_in():
    assert filtered(ticks(3), [(57.4, 57.6)], 1.0).p99 == pytest.approx(5e-3)


@pytest.mark.parametrize(
    ("stalls", "share"),
    [
        ([], 0.0),
        ([(40.0, 49.9), (60.1, 70.0)], 0.0),
        ([(52.2, 52.3), (52.25, 52.6)], 0.1),
        ([(52.9, 54.1)], 0.3),
        ([(52.5, 52.999)], 0.2),  # the period after it is wrong too
    ],
)
def test_each_second_that_a_stall_touches_counts_once(stalls, share):
    assert filtered(ticks(), stalls, 1.0).left_out == pytest.approx(share)


def test_a_stall_in_every_second_leaves_a_figure_in_shorter_slices_only():
    stalls = [(second + 0.55, second + 0.56) for second in range(50, 60)]
    assert math.isnan(filtered(ticks(), stalls, 1.0).p99)
    assert filtered(ticks(), stalls, 0.1).left_out == pytest.approx(0.1, abs=0.011)
    assert filtered(ticks(), stalls, 0.1).p99 == pytest.approx(10e-6)


@pytest.mark.parametrize(("seconds", "calm"), [(10, 2), (60, 10)])
def test_too_short_or_too_small_a_rest_gives_no_figure(seconds, calm):
    assert math.isnan(filtered(ticks(seconds=seconds), [(50.5 + calm, 200)], 1.0).p99)


def test_a_run_without_ticks_gives_no_figure():
    assert math.isnan(filtered(tick_lateness(0.0, 0.01, []), [], 1.0).p99)


def test_a_skipped_tick_counts_as_at_least_a_period_late():
    samples = tick_lateness(7.0, 0.01, [0.004, 0, 0.006, 0, 0, 0.023, 0.013, 0.003, 0])
    assert samples.values == pytest.approx([0.004, 0, 0.006, 0.01, 0, 0.023, 0.013, 0.003, 0])
    assert samples.due[[0, -1]] == pytest.approx([7.0, 7.08])


def test_a_late_frame_spoils_two_periods_and_the_ends_do_not_count():
    samples = period_errors([[0.0, 1.0, 1.01, 1.023, 1.03, 5.0]], 0.01, ends=1)
    assert samples.values == pytest.approx([0, 0.003, 0.003])
    assert samples.due == pytest.approx([1.01, 1.02, 1.033])
