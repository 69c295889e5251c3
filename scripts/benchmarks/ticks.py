"""The lateness of the loop in real time, closed through the virtual rig, against an empty loop."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.cruise import broke_off, cruise
from benchmarks.figures import Figure, differences, interleaved
from benchmarks.filtering import Samples, tick_lateness
from benchmarks.flood import FLOOD_ID, FLOOD_RATE, flood
from benchmarks.witness import Align, Observation, figures, witnessed
from hil.bench.config import BenchConfig, load_bench
from hil.bench.loop.host import no_garbage_collection, realtime_priority
from hil.bench.loop.loop import Loop
from hil.bench.loop.recording import Recording, TimingHealth
from hil.bench.runs.controller import BenchController
from hil.rig.embedded import EmbeddedRig
from hil.schema.settings import parse_assignments

WITHIN = 100  # µs
SPIN = 0.0004  # s before each of the empty loop's deadlines
DRAINING = 2.0  # s for the last frames of a flood to arrive


def unloaded(rate: int, observation: Observation, folder: Path, rounds: int) -> Iterator[Figure]:
    config, timings = _virtual(rate), list[TimingHealth]()

    def drive(align: Align) -> Samples:
        samples, recording = _closed_loop(config, observation.seconds, align)
        timings.append(recording.timing)
        return samples

    at = f"at {rate} Hz"
    yield from _beside_an_empty_loop(at, config, drive, observation, rounds)
    yield from _health(at, timings)


def receiving(observation: Observation, folder: Path, rounds: int) -> Iterator[Figure]:
    config, timings, lost = _virtual(100), list[TimingHealth](), list[float]()
    sent = FLOOD_RATE // 1000 * round(observation.seconds * 1000)

    def drive(align: Align) -> Samples:
        samples, recording = _flooded(config, observation.seconds, align)
        timings.append(recording.timing)
        frames = {frame for _, frame in recording.traffic.received if frame[1] == FLOOD_ID}
        lost.append(sent - len(frames))
        return samples

    under = f"under {FLOOD_RATE:,} frames/s"
    yield from _beside_an_empty_loop(under, config, drive, observation, rounds)
    yield from _health(under, timings)
    yield Figure(f"Frames lost of {sent * rounds:,} in all, {under}", "", [sum(lost)], 0)


def _virtual(rate: int) -> BenchConfig:
    given = parse_assignments(["bench.clock=realtime", f"bench.rate={rate}"])
    return load_bench("virtual", given.bench)


def _beside_an_empty_loop(
    load: str,
    config: BenchConfig,
    drive: Callable[[Align], Samples],
    observation: Observation,
    rounds: int,
) -> Iterator[Figure]:
    def compare(name: str, empty: list[float], bench: list[float], judged: bool) -> Figure:
        more = differences(bench, empty)
        return Figure(f"{name}: difference", "µs", more, WITHIN if judged else None)

    measures = partial(_empty_loop, config, observation.seconds), drive
    empty, bench = interleaved(rounds, *(partial(witnessed, each) for each in measures))
    sides = {"empty loop": empty, "bench": bench}
    return figures(f"Lateness {load}, p99", sides, observation.slices, compare)


def _health(load: str, timings: Sequence[TimingHealth]) -> Iterator[Figure]:
    work = [each.work_median * 1e6 if each.ticks else math.nan for each in timings]
    missed = [100 * each.missed_ticks / each.ticks if each.ticks else math.nan for each in timings]
    yield Figure(f"Work a tick {load}, median", "µs", work)
    yield Figure(f"Ticks missed {load}", "%", missed)


def _empty_loop(config: BenchConfig, seconds: float, align: Align) -> Samples:
    """It sleeps, spins and does nothing else, with the priority of the bench's loop."""
    period, lateness = config.file.period / 1e9, []
    with no_garbage_collection(), realtime_priority(config.file.timing) as refused:
        align(start := time.perf_counter() + period)
        for tick in range(round(seconds / period)):
            deadline = start + tick * period
            if (idle := deadline - SPIN - time.perf_counter()) > 0:
                time.sleep(idle)
            while (now := time.perf_counter()) < deadline:
                pass
            lateness.append(now - deadline)
    if refused:
        print(f"  the host refuses both loops {' and '.join(refused)}")
    return tick_lateness(start, period, lateness)


def _closed_loop(
    config: BenchConfig, seconds: float, at_t0: Callable[[float], None], more: float = 0
) -> tuple[Samples, Recording]:
    """The ticks of `seconds` from T0 on, in a run that lasts so much `more`."""
    lateness: Sequence[int] = ()
    start = 0.0

    def observe(loop: Loop) -> None:
        nonlocal lateness, start
        if not start and (recorder := loop.recorder) and recorder.live:
            lateness = recorder.lateness
            start = time.perf_counter() + (recorder.start - loop.connection.clock.now()) / 1e9
            at_t0(start)

    with closing(BenchController(config)) as bench:
        bench.observer = observe
        recording = cruise(bench, seconds + more)
    period = config.file.period / 1e9
    broke = broke_off(recording)
    assert broke or len(lateness) == recording.timing.ticks
    wanted = () if broke else lateness[: round(seconds / period)]
    return tick_lateness(start, period, [late / 1e9 for late in wanted]), recording


def _flooded(config: BenchConfig, seconds: float, align: Align) -> tuple[Samples, Recording]:
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        assert rig.file.rig
        outside = rig.file.rig.model_copy(update={"embedded": False})
        config = replace(config, file=rig.file.model_copy(update={"rig": outside}))
        channels = [f"{rig.file.link.endpoint}/{bus.channel}" for bus in rig.file.buses.values()]
        with flood(channels, seconds) as begin:

            def at_t0(start: float) -> None:
                align(start)
                begin()

            return _closed_loop(config, seconds, at_t0, DRAINING)
