"""Whole commands, as a user runs them, and the scoring core."""

import itertools
import json
import subprocess
import timeit
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import can
import numpy as np

from benchmarks.figures import Figure, interleaved
from benchmarks.processes import HIL, Cost, cost
from evaluation import Channel, Settings, Trace, judge
from evaluation.channels import FLAGS
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.results.folder import RESULT
from hil.results.run_folder import TRAFFIC
from hil.schema.catalogue import protocols

SCORED = (
    ("ivista-lane", "ldw-curve"),
    ("ivista-side-2023", "bsd-car-70"),
    ("ivista-cruise-2023", "slow-90"),
)


def whole_campaigns(folder: Path, rounds: int) -> Iterator[Figure]:
    outs = (folder / str(n) for n in itertools.count())

    def run(suite: str) -> tuple[Cost, float, float]:
        spent = cost(*HIL, "run", suite, "--out", out := next(outs))
        results = json.loads((out / RESULT).read_bytes())["protocols"]
        scored = sum(run["duration"] for p in results for c in p["cases"] for run in c["runs"])
        return spent, sum(map(_span, out.rglob(TRAFFIC))), scored

    lane, whole = interleaved(rounds, partial(run, "ivista-lane"), partial(run, "all"))
    yield Figure("hil run ivista-lane", "s", [spent.seconds for spent, *_ in lane], 20)
    yield Figure("hil run all", "s", [spent.seconds for spent, *_ in whole], 120)
    speeds = [simulated / spent.seconds for spent, simulated, _ in whole]
    yield Figure("hil run all: simulated seconds a second", "×", speeds, at_least=20)
    speeds = [scored / spent.seconds for spent, _, scored in whole]
    yield Figure("hil run all: the same, without the unscored lead-ins", "×", speeds)
    yield Figure("hil run all: its largest process", "MB", [c.megabytes for c, *_ in whole], 400)


def _span(path: Path) -> float:
    with can.BLFReader(path) as reader:
        return float(reader.stop_timestamp - reader.start_timestamp)


def scoring(folder: Path, rounds: int) -> Iterator[Figure]:
    """A run that is shorter than 30 s is sampled faster, to the samples of 30 s."""
    with closing(BenchController(load_bench("virtual"))) as bench:
        for protocol_id, case_id in SCORED:
            protocol = protocols()[protocol_id]
            case = protocol.case(case_id)
            trace = drive_case(bench, protocol, case, Settings(), seed=1)[0].trace
            assert judge(case, _afresh(trace), Settings()).valid
            times = [
                min(
                    timeit.timeit(partial(judge, case, _afresh(trace), Settings()), number=1)
                    for _ in range(5)
                )
                * 1e3
                for _ in range(rounds)
            ]
            yield Figure(f"Scoring a loaded run of 3,000 samples: {case_id}", "ms", times, 10)


def _afresh(trace: Trace) -> Trace:
    """A copy with nothing cached."""
    grid = np.linspace(trace.start, trace.end, max(3000, len(trace["speed"])))
    channels = {}
    for name, channel in trace.channels.items():
        values = np.interp(grid, channel.time, channel.values)
        channels[name] = Channel.of(
            grid, values.round() if name.removesuffix("_can") in FLAGS else values
        )
    return replace(trace, channels=channels)


def help_text(folder: Path, rounds: int) -> Iterator[Figure]:
    run = partial(subprocess.run, [*HIL, "--help"], check=True, capture_output=True)
    yield Figure("hil --help", "s", timeit.repeat(run, number=1, repeat=rounds), 0.3)
