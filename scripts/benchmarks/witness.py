"""Measuring beside a witness on each core, and the figures with and without the host's stalls."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from benchmarks import witness_loop
from benchmarks.figures import Figure
from benchmarks.filtering import Samples, Span, filtered, p99
from hil.bench.loop.host import PRIORITY


@dataclass(frozen=True)
class Observation:
    """In s: how long each side is measured in a round, and the slices that may be left out."""

    seconds: float
    slices: Sequence[float]


#: Tells the witnesses one deadline of the measured loop, by `time.perf_counter`.
Align = Callable[[float], None]
Witnessed = tuple[Samples, list[Span]]
#: Makes the figure that has the target, from its name, the reference's rounds and the bench's.
Comparison = Callable[[str, list[float], list[float], bool], Figure]


def witnessed(measure: Callable[[Align], Samples]) -> Witnessed:
    """Its samples, and the host's stalls meanwhile."""
    cores: set[int] = set()
    if sys.platform == "linux" and Path(witness_loop.WAITS).exists():
        cores = os.sched_getaffinity(0)
    else:
        print("  This system has no witness, so nothing is left out.")
    with ExitStack() as stack:
        pipe, loops = subprocess.PIPE, []
        for core in cores:
            command = [sys.executable, "-I", witness_loop.__file__, str(core), str(PRIORITY + 1)]
            loops.append(stack.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe)))
        for loop in loops:
            if not (loop.stdout and loop.stdout.readline()):
                sys.exit("A witness did not start; its message is above.")

        def align(deadline: float) -> None:
            for loop in loops:
                assert loop.stdin
                os.write(loop.stdin.fileno(), b"%.6f\n" % deadline)

        samples = measure(align)
        stalls = [(a, b) for loop in loops for a, b in json.loads(loop.communicate()[0])]
    return samples, stalls


def figures(
    name: str,
    sides: Mapping[str, Sequence[Witnessed]],
    slices: Sequence[float],
    compare: Comparison,
) -> Iterator[Figure]:
    """`sides` are the reference and the bench, in this order."""
    whole = {side: [p99(s.values) * 1e6 for s, _ in own] for side, own in sides.items()}
    for side, values in whole.items():
        yield Figure(f"{name}, unfiltered: {side}", "µs", values)
    reference, bench = whole.values()
    yield compare(f"{name}, unfiltered", reference, bench, False)
    for length in slices:
        title, calm = f"{name}, calm {length:g} s slices", []
        for side, own in sides.items():
            results = [filtered(samples, stalls, length) for samples, stalls in own]
            calm.append([each.p99 * 1e6 for each in results])
            yield Figure(f"{title}: {side}", "µs", calm[-1])
            yield Figure(f"{title}: {side}, left out", "%", [100 * r.left_out for r in results])
        yield compare(title, calm[0], calm[1], True)
