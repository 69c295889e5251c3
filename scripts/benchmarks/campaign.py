"""`hil run` as a user runs it, against the baseline."""

import json
import math
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import can

from benchmarks.figures import Figure, interleaved, ratios
from benchmarks.installations import Installation, Pair
from benchmarks.processes import Cost
from hil.results.run_folder import RECORD, TRAFFIC

FASTER = 2.5
#: One short run in which the car moves behind targets, so that every part of a tick has work.
SHORT = ("ivista-cruise-2023", "--case", "cutout-stationary-40")


@dataclass(frozen=True)
class Campaign:
    cost: Cost
    runs: frozenset[str]  # each with its seed and its verdict
    simulated: float  # s, with the lead-ins


def lockstep(suite: str, sides: Pair, folder: Path, rounds: int) -> Iterator[Figure]:
    _warm_up(sides, folder)
    old, new = interleaved(rounds, *(partial(_drive, side, folder, suite) for side in sides))
    name = f"hil run {suite}"
    differing = sorted({run for each in old + new for run in each.runs ^ old[0].runs})
    if differing:
        print("  The sides did not drive the same runs:", *differing[:10], sep="\n    ")
    for side, own in zip(sides, (old, new), strict=True):
        runs = f"{side.name}, {len(own[0].runs)} runs"
        yield Figure(f"{name}, simulated: {runs}", "s", [each.simulated for each in own])
    for clock, key in (("wall time", "seconds"), ("processor time", "processor_seconds")):
        before, after = ([getattr(each.cost, key) for each in own] for own in (old, new))
        yield Figure(f"{name}, {clock}: baseline", "s", before)
        yield Figure(f"{name}, {clock}: current", "s", after)
        faster = [math.nan] * rounds if differing else ratios(before, after)
        yield Figure(f"{name}, {clock}: times faster", "×", faster, at_least=FASTER)
        faster = [f * b.simulated / a.simulated for f, a, b in zip(faster, old, new, strict=True)]
        yield Figure(f"{name}, {clock}: the same, per simulated second", "×", faster)
    speeds = [each.simulated / each.cost.seconds for each in new]
    yield Figure(f"{name}, against real time: current", "×", speeds)
    yield Figure(f"{name}, largest process: current", "MB", [e.cost.megabytes for e in new], 400)


def work_a_tick(sides: Pair, folder: Path, rounds: int) -> Iterator[Figure]:
    _warm_up(sides, folder)
    old, new = interleaved(rounds, *(partial(_work, side, folder) for side in sides))
    name = "Work a tick at 100 Hz, median"
    yield Figure(f"{name}: baseline", "µs", old)
    yield Figure(f"{name}: current", "µs", new)
    yield Figure(f"{name}: current / baseline", "×", ratios(new, old), at_most=0.5)


def _warm_up(sides: Pair, folder: Path) -> None:
    for side in sides:
        _drive(side, folder, *SHORT)


def _drive(side: Installation, folder: Path, *arguments: str) -> Campaign:
    spent = side.cost("run", *arguments, "--out", out := folder / "results")
    records = (json.loads(path.read_bytes()) for path in out.rglob(RECORD))
    runs = frozenset(
        f"{r['protocol']}/{r['case']}/{r['number']}, seed {r['seed']}: {r['result']['verdict']}"
        for r in records
    )
    campaign = Campaign(spent, runs, sum(map(_span, out.rglob(TRAFFIC))))
    shutil.rmtree(out)
    return campaign


def _span(path: Path) -> float:
    with can.BLFReader(path) as reader:
        return float(reader.stop_timestamp - reader.start_timestamp)


def _work(side: Installation, folder: Path) -> float:
    """A stall makes a run invalid, but does not move its median: so it is not driven again."""
    out = folder / "results"
    options = ("--clock", "realtime", "--set", "bench.timing.retries=0", "--out", out)
    done = subprocess.run(
        side.command("run", *SHORT, *options), env=side.variables, capture_output=True, text=True
    )
    records = [json.loads(path.read_bytes()) for path in out.rglob(RECORD)]
    if not records:
        sys.exit(f"The {side.name} side drove nothing in real time:\n{done.stderr}")
    shutil.rmtree(out)
    for result in (r["result"] for r in records if r["result"]["verdict"] == "error"):
        print(f"  a run of the {side.name} side was an error: {result['reason']}")
        return math.nan
    return median(float(r["timing"]["work_median"]) for r in records) * 1e6
