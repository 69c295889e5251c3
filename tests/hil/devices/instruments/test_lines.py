import numpy as np
import pytest

from hil.base.errors import BenchError
from hil.devices.instruments.edges import find_edges
from hil.devices.instruments.sync import fit_clock
from hil.devices.instruments.u2300a import bipolar_volts
from hil.schema.bench.instruments import LineSection

RATE = 10_000
TIME = np.arange(RATE) / RATE
ON = (TIME >= 0.3) & (TIME < 0.7)
NOISE = np.random.default_rng(1).normal(0, 0.05, RATE)


def test_the_manuals_example_code_is_3_896_volts():
    assert bipolar_volts(bytes.fromhex("E031"), 1, 10)[0, 0] == pytest.approx(3.896, abs=1e-3)


@pytest.mark.parametrize(
    ("volts", "line"),
    [
        (4 * ON, {}),
        (4 - 4 * ON, {"on_volts": 1, "off_volts": 2}),
        (4 * ON * (TIME * 500 % 1 < 0.8), {"kind": "pwm"}),
        (
            2.5 + 2 * ON * np.sin(5000 * TIME),
            {"kind": "tone", "rest_volts": 2.5, "on_volts": 0.8, "off_volts": 0.4},
        ),
    ],
    ids=["level", "active low", "pwm", "tone"],
)
def test_a_line_gives_one_pulse_whatever_its_kind(volts, line):
    edges = find_edges((volts + NOISE).astype(np.float32), LineSection(input=101, **line), RATE)
    assert edges.at / RATE == pytest.approx([0.3, 0.7], abs=5e-4)


def test_hysteresis_keeps_a_slow_noisy_edge_single():
    edges = find_edges((4 * TIME + NOISE).astype(np.float32), LineSection(input=101), RATE)
    assert len(edges.at) == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_clock_fit_is_right_within_its_stated_uncertainty(seed):
    random = np.random.default_rng(seed)
    made = 100.1 + 0.5 * np.arange(20)
    brackets = list(
        zip(made - random.exponential(1e-3, 20), made + random.exponential(2e-4, 20), strict=True)
    )
    true_rate = RATE * (1 + 150e-6)
    fit = fit_clock(brackets, np.ceil((made - 100.0037) * true_rate), RATE)
    samples = np.array([1000, 95_000])
    assert abs(fit.time(samples) - (100.0037 + samples / true_rate)).max() <= fit.uncertainty < 3e-3


def test_a_missing_sync_edge_is_a_bench_fault():
    with pytest.raises(BenchError, match="2 of 3 sync edges"):
        fit_clock([(0, 0), (1, 1), (2, 2)], [0, RATE], RATE)


@pytest.mark.parametrize(
    ("volts", "line"),
    [
        (4 * np.exp(-TIME / 0.2), {}),
        (np.where(TIME < 0.1, 1.5, 4 * (TIME < 0.5)), {}),
        (4 * (TIME < 0.5) * (TIME * 100 % 1 > 0.5), {"kind": "pwm"}),
    ],
    ids=["fading", "undecided at first", "pwm in a pause"],
)
def test_a_line_that_is_on_from_the_start_has_no_rising_edge_and_proves_nothing(volts, line):
    edges = find_edges(volts.astype(np.float32), LineSection(input=101, **line), RATE)
    assert (edges.starts_on, len(edges.at), edges.prove_the_line(RATE)) == (True, 1, False)


def test_a_burst_that_the_capture_cuts_short_has_not_been_seen_to_end():
    volts = 4 * (TIME >= 0.5) * (TIME * 100 % 1 < 0.5)
    edges = find_edges(volts.astype(np.float32), LineSection(input=101, kind="pwm"), RATE)
    assert (edges.at.tolist(), edges.prove_the_line(RATE)) == ([5000], False)


@pytest.mark.parametrize("lost", [30, 2500])
@pytest.mark.parametrize("after", [1, 20, 39])
def test_samples_lost_between_any_two_sync_edges_are_a_bench_fault(lost, after):
    made = 0.5 * np.arange(40)
    edges = made * RATE + 1000 - lost * (np.arange(40) >= after)
    with pytest.raises(BenchError, match="lost samples"):
        fit_clock(list(zip(made - 2e-4, made + 2e-4, strict=True)), edges, RATE)


def test_the_uncertainty_grows_beyond_the_last_sync_edge():
    # Two edges a second apart, each known to 1 ms, leave 3 ms open a second after the last.
    fit = fit_clock([(-1e-3, 1e-3), (0.999, 1.001)], [1e5, 11e5], 1e6, span=(0, 2))
    assert fit.uncertainty == pytest.approx(3e-3, rel=0.01)
