"""The vehicle model against the stored answers of scripts/commonroad_check.py."""

import json

import pytest

from scripts.commonroad_check import ANSWERS, our_offsets

STORED = json.loads(ANSWERS.read_text(encoding="utf-8"))


def apart(run, model, **changes):
    """The greatest difference, as a share of the car's move to the side."""
    ours = our_offsets(STORED["cars"][run["car"]] | changes, run)
    return abs(ours - run[model]).max() / run[model][-1]


@pytest.mark.parametrize(
    "run", STORED["runs"], ids=lambda r: f"{r['car']}-{r['speed_kmh']}-{r['lateral_accel']}"
)
def test_a_sine_steer_follows_commonroads_models(run):
    assert apart(run, "st") < 0.001
    assert run["speed_kmh"] > 72 or apart(run, "mb") < 0.04


@pytest.mark.parametrize("name", ["mass", "yaw_inertia", "front_stiffness", "rear_stiffness"])
def test_the_comparison_would_show_a_value_that_is_a_tenth_off(name):
    run = next(run for run in STORED["runs"] if run["speed_kmh"] == 130)
    assert apart(run, "st", **{name: 1.1 * STORED["cars"][run["car"]][name]}) > 0.001
