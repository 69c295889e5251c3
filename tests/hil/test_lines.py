import numpy as np
import pytest

from hil.config.instruments import LineSection
from hil.errors import BenchError
from hil.instruments.edges import find_edges
from hil.instruments.sync import fit_clock
from hil.instruments.u2300a import bipolar_volts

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
