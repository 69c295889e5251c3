"""Short commands, whose time is mostly that of their imports."""

import json
import subprocess
import sys
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure, interleaved, ratios
from benchmarks.installations import Pair
from benchmarks.processes import HIL

TURNS = 3  # in a round, since one takes only a second or two


def help_text(folder: Path, rounds: int) -> Iterator[Figure]:
    run = partial(subprocess.run, [*HIL, "--help"], check=True, capture_output=True)
    yield Figure("hil --help", "s", timeit.repeat(run, number=1, repeat=rounds), 0.3)


def short_csv(sides: Pair, folder: Path, rounds: int) -> Iterator[Figure]:
    _write_drift(folder / "run.csv")
    session = folder / "day.yaml"
    session.write_text("{protocol: ivista-lane, runs: [{case: ldp-left, file: run.csv}]}")
    for side in sides:  # this is the warm-up too
        command = side.command("score", session, "--json")
        done = subprocess.run(command, env=side.variables, capture_output=True)
        results = json.loads(done.stdout)["protocols"] if done.stdout else []
        runs = [run for each in results for case in each["cases"] for run in case["runs"]]
        if [run["verdict"] for run in runs] != ["pass"]:
            said = [run["reason"] for run in runs] or done.stderr.decode(errors="replace")
            sys.exit(f"The {side.name} side does not pass the short CSV: {said}")
    costs = interleaved(rounds * TURNS, *(partial(side.cost, "score", session) for side in sides))
    old, new = ([each.seconds for each in own] for own in costs)
    name = "hil score of one short CSV"
    yield Figure(f"{name}: baseline", "s", old)
    yield Figure(f"{name}: current", "s", new)
    yield Figure(f"{name}: current / baseline", "×", ratios(new, old), at_most=0.5)


def _write_drift(path: Path) -> None:
    """9 s at 100 Hz: a straight, an arc, a drift to the left, and a turn back at 1 m/s²."""
    speed, rate, radius, arc_start, steps_in = 20.0, 0.5, 1200.0, 3.0, 5.9
    time = np.arange(901) / 100
    on_arc = (time >= arc_start) & (time < arc_start + rate * radius / speed**2)
    turning = (time >= steps_in) & (time < steps_in + 2 * rate)
    steps = on_arc * speed**2 / radius - turning * 1.0
    sideways = np.convolve(steps, np.full(41, 1 / 41), "same")  # steering takes 0.4 s
    dtle = 1.125 - np.cumsum(np.cumsum(sideways)) / 100**2
    noise = partial(np.random.default_rng(1).normal, 0, size=len(time))
    columns = {
        "time": time,
        "speed": speed + noise(0.01),
        "dtle_left": dtle + noise(0.0005),
        "dtle_right": 1.9 - dtle + noise(0.0005),
        "path_error": noise(0.002),
        "yaw_rate": sideways / speed + noise(0.0002),
        "steering_rate": noise(0.002),
        "ldp": turning,
    }
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.5f", ",", header=",".join(columns), comments="")
