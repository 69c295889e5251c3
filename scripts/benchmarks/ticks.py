"""The loop in real time, closed through the virtual rig."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.cruise import cruise
from benchmarks.figures import Figure, interleaved
from hil.bench.config import BenchConfig, load_bench
from hil.bench.loop.recording import TimingHealth
from hil.bench.runs.controller import BenchController
from hil.devices.link.bus import LinkBus
from hil.rig.embedded import EmbeddedRig
from hil.schema.settings import parse_assignments

SECONDS = 10.0
FLOOD_SECONDS, FLOOD_RATE, FLOOD_ID = 60.0, 8000, 0x7AA


def _virtual(*assignments: str) -> BenchConfig:
    return load_bench("virtual", parse_assignments(["bench.clock=realtime", *assignments]).bench)


def _timing(config: BenchConfig) -> TimingHealth:
    with closing(BenchController(config)) as bench:
        return cruise(bench, SECONDS).timing


def _empty_loop(period: float) -> float:
    """The 99th percentile of the lateness of a loop that sleeps, spins and does nothing else."""
    start, lateness = time.perf_counter(), []
    for tick in range(1, round(SECONDS / period)):
        deadline = start + tick * period
        time.sleep(max(deadline - 0.0004 - time.perf_counter(), 0))
        while (now := time.perf_counter()) < deadline:
            pass
        lateness.append(now - deadline)
    return float(np.percentile(lateness, 99))


def _beside_an_empty_loop(config: BenchConfig, rounds: int) -> Iterator[Figure]:
    def empty() -> TimingHealth:
        return TimingHealth(lateness_p99=_empty_loop(config.file.period / 1e9))

    idle, runs = interleaved(rounds, empty, partial(_timing, config))
    at, floor = f"at {config.file.rate:g} Hz", [each.lateness_p99 * 1e6 for each in idle]
    late = [run.lateness_p99 * 1e6 for run in runs]
    yield Figure(f"Tick lateness {at}, p99: an empty loop", "µs", floor)
    yield Figure(f"Tick lateness {at}, p99: closed loop", "µs", late, median(floor) + 100)
    yield Figure(f"Work a tick {at}, median", "µs", [run.work_median * 1e6 for run in runs], 500)
    yield Figure(f"Ticks missed {at}", "%", [100 * run.missed_ticks / run.ticks for run in runs])


def lateness_and_work(folder: Path, rounds: int) -> Iterator[Figure]:
    return _beside_an_empty_loop(_virtual(), rounds)


def kilohertz(folder: Path, rounds: int) -> Iterator[Figure]:
    return _beside_an_empty_loop(_virtual("bench.rate=1000"), rounds)


def receiving(folder: Path, rounds: int) -> Iterator[Figure]:
    config = _virtual()
    calm, flooded = interleaved(rounds, lambda: (_timing(config), 0), partial(_flooded, config))
    floor = [timing.lateness_p99 * 1e6 for timing, _ in calm]
    late = [timing.lateness_p99 * 1e6 for timing, _ in flooded]
    sent = f"{FLOOD_RATE * FLOOD_SECONDS:,.0f}"
    yield Figure(
        f"Frames lost of {sent}, at {FLOOD_RATE:,} a second", "", [n for _, n in flooded], 0
    )
    yield Figure("Tick lateness, p99: without those frames", "µs", floor)
    yield Figure("Tick lateness, p99: with them", "µs", late, median(floor) + 100)


def _flooded(config: BenchConfig) -> tuple[TimingHealth, int]:
    """A run during which another process sends numbered frames; and how many of them it lacks."""
    with closing(EmbeddedRig(config.file, config.wiring)) as rig:
        assert rig.file.rig
        outside = rig.file.rig.model_copy(update={"embedded": False})
        channels = [f"{rig.file.link.endpoint}/{bus.channel}" for bus in rig.file.buses.values()]
        flood = multiprocessing.get_context("spawn").Process(
            target=_flood, args=(channels,), daemon=True
        )
        with closing(
            BenchController(replace(config, file=rig.file.model_copy(update={"rig": outside})))
        ) as bench:
            flood.start()
            recording = cruise(bench, FLOOD_SECONDS + 5)
        flood.join()
    frames = {frame for _, frame in recording.traffic.received if frame[1] == FLOOD_ID}
    return recording.timing, round(FLOOD_RATE * FLOOD_SECONDS) - len(frames)


def _flood(channels: list[str]) -> None:
    """A millisecond's frames at a time, as a USB adapter delivers them."""
    time.sleep(5)  # until the bench records
    with ExitStack() as stack:
        # The rate is high enough that catching up after a stall cannot fill the send buffer.
        buses = [stack.enter_context(LinkBus(c, bitrate=10**9)) for c in channels]
        each, start = FLOOD_RATE // 1000 // len(buses), time.perf_counter()
        for millisecond in range(round(FLOOD_SECONDS * 1000)):
            time.sleep(max(start + millisecond / 1000 - time.perf_counter(), 0))
            numbers = range(millisecond * each, (millisecond + 1) * each)
            for bus in buses:
                bus.send_frames([(0, FLOOD_ID, 0, n.to_bytes(8, "little")) for n in numbers])
