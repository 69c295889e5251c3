"""The scoring core, on a run that is already loaded."""

import timeit
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from evaluation import Channel, Settings, Trace, judge
from evaluation.channels import FLAGS
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.schema.catalogue import protocols

SCORED = (
    ("ivista-lane", "ldw-curve"),
    ("ivista-side-2023", "bsd-car-70"),
    ("ivista-cruise-2023", "slow-90"),
)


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
