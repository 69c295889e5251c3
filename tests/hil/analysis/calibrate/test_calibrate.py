"""Recordings come from transfer functions solved by scipy, and once from the bench's own world."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal
from scipy.ndimage import gaussian_filter1d
from typer.testing import CliRunner

from hil.analysis.calibrate.fitting import calibrate
from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.cli import build
from stimulus.vehicle import CAR
from stimulus.world import World
from tests.hil.compare.sessions import session

FINE, SECONDS, SPEED = 0.001, 20, 20.0
BRAKES, STEERING = (0.85, 0.153, 0.35), (1.25, 0.094, 0.2)  # gain, delay, lag
TIME = np.arange(round(SECONDS / FINE)) * FINE


@pytest.fixture(scope="module")
def bench():
    return load_bench("virtual")


def steps(seed, size):
    """A new request every 1.25 s, with none in the first."""
    levels = np.random.default_rng(seed).uniform(0.4, 1, 16) * size * np.resize([1, -1], 16)
    return np.repeat([0, *levels[1:]], len(TIME) // 16)


def lagged(request, gain, delay, lag):
    late = np.concatenate((np.zeros(round(delay / FINE)), request))[: len(request)]
    keep = np.exp(-FINE / lag)
    return signal.lfilter([0, gain * (1 - keep)], [1, -keep], late)


def yaw_rate(wheel):
    """The linear single-track model of the textbooks, at constant speed."""
    m, inertia, front, rear, a, b, v = 1650, 2900, 125e3, 150e3, 1.25, 1.55, SPEED
    moment = b * rear - a * front
    states = [
        [-(front + rear) / (m * v), moment / (m * v) - v],
        [moment / (inertia * v), -(a * a * front + b * b * rear) / (inertia * v)],
    ]
    model = np.array(states), np.array([[front / m], [a * front / inertia]]), np.array([[0, 1]]), 0
    numerator, denominator = signal.ss2tf(*signal.cont2discrete(model, FINE)[:4])
    return signal.lfilter(numerator[0], denominator, wheel / 15.5)


def noisy(seed, columns, every=10):
    noise = {"accel_x": 0.1, "speed": 0.1 / 3.6, "yaw_rate": np.radians(0.1)}
    draw = np.random.default_rng(seed).normal
    kept = {name: values[::every] for name, values in columns.items()}
    return {name: v + draw(0, noise.get(name, 0), len(v)) for name, v in kept.items()}


def braking(seed, planted=BRAKES):
    request = steps(seed, 2.0)
    accel = lagged(request, *planted)
    columns = {"time": TIME, "accel_request": request, "accel_x": accel + 0.05}
    return noisy(seed, columns | {"speed": SPEED + np.cumsum(accel) * FINE})


def steering(seed):
    request = steps(seed, 0.15)
    columns = {"time": TIME, "steer_request": request, "speed": SPEED + 0 * TIME}
    return noisy(seed, columns | {"yaw_rate": yaw_rate(lagged(request, *STEERING))})


def day(folder, *recordings, **keys):
    return session(folder, "day", {"steps": recordings}, protocol=None, **keys)


def values(fitted):
    response = fitted.fit.response
    return response.gain, response.delay, response.lag


def test_planted_values_are_found_checked_on_unused_runs_and_written(tmp_path):
    path = day(tmp_path, braking(1), steering(2), braking(3), steering(4), steering="angle")
    done = CliRunner().invoke(build(), ["calibrate", str(path), "--json"])
    result = json.loads(done.stdout)
    for name, planted, runs, noise in (
        ("drive", BRAKES, ([1], [3]), np.hypot(0.1, 0.05)),
        ("steering", STEERING, ([2], [4]), np.radians(0.1)),
    ):
        own = result[name]
        assert (own["gain"], own["delay"], own["lag"]) == pytest.approx(planted, rel=0.1)
        assert (own["used"]["runs"], own["held_out"]["runs"]) == runs
        assert own["held_out"]["after"] == pytest.approx(noise, rel=0.1)
        assert own["held_out"]["before"] > 2 * noise
    again = CliRunner().invoke(build(), ["calibrate", str(path)])
    assert "day-vehicle.yaml exists" in str(again.exception)


def test_brakes_are_fitted_from_speed_alone_without_the_slope_adding_lag(tmp_path, bench):
    runs = [{n: v for n, v in braking(seed).items() if n != "accel_x"} for seed in (1, 2)]
    calibration = calibrate(day(tmp_path, *runs), bench)
    assert values(calibration.fitted["drive"]) == pytest.approx(BRAKES, rel=0.1)
    assert calibration.vehicle.steering == CAR.steering
    assert calibration.warnings == ("steering is not fitted: no run has steer_request. Map it.",)


def test_a_torque_is_fitted_only_while_the_ecu_steers(tmp_path, bench):
    planted = dict(zip(("gain", "delay", "lag"), STEERING, strict=True))
    world = World(replace(CAR, steering=replace(CAR.steering, **planted)), 0.01)
    world.motion.speed = world.robot.speed = SPEED
    request, rows = steps(5, 1.5)[::10], []
    for time, torque in zip(TIME[::10], request, strict=True):
        world.robot.path = world.robot.path if time < 6 else None
        rows.append((time, torque, time >= 6, SPEED, world.motion.yaw_rate))
        world.step(torque)
    names = ("time", "steer_request", "lcc_active", "speed", "yaw_rate")
    columns = noisy(5, dict(zip(names, np.array(rows).T, strict=True)), every=1)
    calibration = calibrate(day(tmp_path, columns, steering="torque"), bench)
    assert values(calibration.fitted["steering"]) == pytest.approx(STEERING, rel=0.1)
    assert "steering is not checked" in calibration.warnings[0]


@pytest.mark.parametrize("case", ["long", "override"])
def test_a_run_in_which_the_ecu_is_opposed_has_no_say_in_the_steering(tmp_path, bench, case):
    opposed = steering(1)
    opposed["yaw_rate"] *= 0.5
    runs = {case: [opposed], "lamp": [steering(2), steering(4)]}
    path = session(tmp_path, "day", runs, protocol="eu-elks-2021", steering="angle")
    calibration = calibrate(path, bench)
    assert values(calibration.fitted["steering"]) == pytest.approx(STEERING, rel=0.1)
    assert "steering leaves out run 1" in calibration.warnings[0]


def test_the_held_out_run_has_no_say_in_the_fit(tmp_path, bench):
    path = day(tmp_path, braking(1, (0.5, 0.4, 0.6)), braking(2))
    calibration = calibrate(path, bench, held_out=[1])
    assert values(calibration.fitted["drive"]) == pytest.approx(BRAKES, rel=0.1)
    assert "twice the error on the held-out run" in calibration.warnings[-1]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda request: -request, "does not follow accel_request"),
        (lambda request: 0 * request - 1, "does not follow accel_request"),
        (lambda request: 0 * request, "never acts"),
    ],
    ids=["flipped", "constant", "none"],
)
def test_requests_that_explain_nothing_give_no_vehicle(tmp_path, bench, change, said):
    columns = braking(1)
    columns["accel_request"] = change(columns["accel_request"])
    with pytest.raises(InputError, match=said):
        calibrate(day(tmp_path, columns), bench)


def wandering(draw, seconds):
    """A curve of size 1 that changes within about that time."""
    curve = np.interp(TIME, TIME[::50], gaussian_filter1d(draw(size=400), 20 * seconds))
    return (curve - curve.mean()) / curve.std()


def in_traffic(seed, seconds, slope, noise=0.0):
    """A request from -2.2 to 1.3 m/s², on a road whose slope adds to the acceleration."""
    draw = np.random.default_rng(seed).normal
    request = wandering(draw, seconds)
    request = np.interp(request, (request.min(), request.max()), (-2.2, 1.3))
    accel = lagged(request, *BRAKES) + slope * wandering(draw, 1.0)
    columns = {"time": TIME, "accel_request": request, "speed": 35 + np.cumsum(accel) * FINE}
    columns["accel_x"] = accel + noise * draw(size=len(TIME))
    return {name: column[::10] for name, column in columns.items()}


@pytest.mark.parametrize(
    ("seconds", "slope", "said"),
    [(2.0, 0.05, "changes too slowly to tell delay from lag"), (0.2, 0.3, "has other causes")],
)
def test_an_uncertain_fit_names_its_real_cause(tmp_path, bench, seconds, slope, said):
    with pytest.raises(InputError, match=f"± .* runs from -2.2 to 1.3, but .*{said}"):
        calibrate(day(tmp_path, in_traffic(1, seconds, slope)), bench)


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_the_stated_uncertainty_is_the_scatter_of_the_fits(tmp_path, bench, noise):
    misses = []
    for seed in range(8):
        fitted = calibrate(day(tmp_path, in_traffic(seed, 0.2, 0.05, noise)), bench).fitted["drive"]
        misses.append((np.array(values(fitted)) - BRAKES) / fitted.fit.doubt)
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.6


def test_steering_is_fitted_from_a_recorded_curvature(tmp_path, bench):
    columns = steering(2)
    columns["ego_curvature"] = columns.pop("yaw_rate") / SPEED
    fitted = calibrate(day(tmp_path, columns, steering="angle"), bench).fitted["steering"]
    assert values(fitted) == pytest.approx(STEERING, rel=0.1)
