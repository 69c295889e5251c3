"""Frames whose true times are known, stamped by clocks that misbehave."""

import numpy as np
import pytest

from hil.devices.canbus.stamps import align

LATENCY = 0.001  # what a bench file states by default
EPOCH, WINDOWS_TICK = 1.8e9, 1 / 64


def frames(cycle=0.01, jitter=0.0003, seed=1):
    """True times and arrivals over 20 s. One frame in fifty is delivered 10 ms late."""
    random = np.random.default_rng(seed)
    true = np.arange(0, 20, cycle)
    true += random.uniform(0, 5e-5, len(true))
    delays = (
        0.0003 + random.exponential(jitter, len(true)) + 0.01 * (random.random(len(true)) < 0.02)
    )
    return true, np.maximum.accumulate(true + delays)


def error(alignment, true):
    return np.abs(alignment.times - true).max()


@pytest.mark.parametrize("cycle", [0.005, 0.01, 0.1])
@pytest.mark.parametrize("drift", [0, 1e-4, -1e-4])
def test_a_good_clock_takes_out_the_jitter_of_delivery_and_adds_no_uncertainty(cycle, drift):
    true, arrivals = frames(cycle)
    alignment = align(arrivals, EPOCH + true * (1 + drift))
    assert error(alignment, true) < LATENCY
    assert alignment.uncertainty == 0


def test_one_frame_out_of_turn_does_not_make_a_good_clock_coarse():
    true, arrivals = frames(jitter=0.0005)
    true[700], arrivals[700] = true[700] + 0.00125, arrivals[700] + 0.00125
    assert align(arrivals, true, (0, 19)).uncertainty == 0


def test_coarse_stamps_that_almost_fit_the_cycle_are_covered_too():
    true, arrivals = frames(cycle=6.01 * WINDOWS_TICK)
    alignment = align(arrivals, np.floor(true / WINDOWS_TICK) * WINDOWS_TICK)
    assert error(alignment, true) <= LATENCY + alignment.uncertainty < 2 * WINDOWS_TICK


def test_an_adapter_that_delivers_in_batches_is_not_taken_for_a_coarse_clock():
    true = np.cumsum(np.random.default_rng(1).uniform(0.001, 0.01, 4000))
    alignment = align(np.ceil(true / 0.016) * 0.016, true, (0, true[-30]))
    assert alignment.uncertainty == 0


@pytest.mark.parametrize("step", [-0.08, -0.004, 0.004, 0.08])
@pytest.mark.parametrize("at", [0.5, 7.3, 10.0, 19.8])
def test_a_step_is_in_the_uncertainty(step, at):
    true, arrivals = frames()
    alignment = align(arrivals, EPOCH + true + step * (true > at))
    assert alignment.uncertainty == pytest.approx(abs(step), abs=LATENCY)
    assert error(alignment, true) <= LATENCY + alignment.uncertainty


@pytest.mark.parametrize("step", [-0.08, 0.08])
def test_a_step_that_is_soon_undone_is_in_the_uncertainty_too(step):
    true, arrivals = frames()
    alignment = align(arrivals, EPOCH + true + step * ((true > 7) & (true < 7.5)))
    assert error(alignment, true) <= LATENCY + alignment.uncertainty < 0.1


@pytest.mark.parametrize("step", [-3600, -0.08, 3600])
def test_a_step_in_the_lead_in_costs_the_run_nothing(step):
    true, arrivals = frames()
    alignment = align(arrivals, EPOCH + true + step * (true > 4), (5, 19))
    assert np.abs(alignment.times - true)[true > 5].max() < LATENCY
    assert alignment.uncertainty == 0


def test_a_clock_that_starts_again_costs_no_more_than_the_slowest_delivery():
    true, arrivals = frames()
    alignment = align(arrivals, true % 12)
    assert error(alignment, true) <= LATENCY + alignment.uncertainty < 0.015


@pytest.mark.parametrize("cycle", [0.005, 0.01, 0.02, 0.05, 0.1])
@pytest.mark.parametrize("tick", [WINDOWS_TICK, 0.0039])
def test_coarse_stamps_are_in_the_uncertainty(cycle, tick):
    true, arrivals = frames(cycle)
    alignment = align(arrivals, EPOCH + np.floor(true / tick) * tick)
    assert alignment.resolution == pytest.approx(tick, rel=0.02)
    assert error(alignment, true) <= LATENCY + alignment.uncertainty


@pytest.mark.parametrize("stamps", [np.zeros(2000), np.random.default_rng(1).uniform(0, 99, 2000)])
def test_stamps_of_no_use_give_way_to_the_arrivals(stamps):
    _, arrivals = frames()
    assert (align(arrivals, stamps).times == arrivals).all()
