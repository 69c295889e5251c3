"""Time the reading of a long track log: 100 Hz and 40 channels, as CSV and as VBO."""

import multiprocessing
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.figures import Figure, interleaved
from hil.track.readers import table, vbo  # noqa: F401  (loaded before the clock starts)
from hil.track.readers.detect import read_log

RATE, CHANNELS = 100, 40


def write(path: Path, minutes: int) -> None:
    is_vbo = path.suffix == ".vbo"
    separator, style = (" ", "{:+.6E}") if is_vbo else (",", "{:.6f}")
    values = np.random.default_rng(1).normal(0, 30, (997, CHANNELS))
    rows = [separator.join(map(style.format, row)) for row in values]
    names = separator.join(["time", *(f"channel{n}" for n in range(CHANNELS))])
    with path.open("w", encoding="latin-1", newline="\r\n") as file:
        file.write(
            f"[comments]\n20 °C\n[column names]\n{names}\n[data]\n" if is_vbo else f"{names}\n"
        )
        for n in range(minutes * 60 * RATE):
            minute, second = divmod(n / RATE, 60)
            stamp = f"12{minute:02.0f}{second:05.2f}" if is_vbo else f"{n / RATE:.2f}"
            file.write(f"{stamp}{separator}{rows[n % len(rows)]}\n")


def long_logs(folder: Path, rounds: int) -> Iterator[Figure]:
    """Each file is read by a process of its own, so that the peak memory is that file's."""
    for suffix in ("csv", "vbo"):
        paths = [folder / f"{minutes}.{suffix}" for minutes in (6, 60)]
        for path in paths:
            write(path, int(path.stem))
        short, long = interleaved(rounds, *(partial(_in_a_process, path) for path in paths))
        name = f"Reading {suffix.upper()}"
        yield Figure(f"{name}: six minutes", "s", [seconds for seconds, _ in short])
        yield Figure(f"{name}: one hour", "s", [seconds for seconds, _ in long], 5)
        yield Figure(f"{name}: one hour, peak memory", "MB", [peak / 1e6 for _, peak in long], 1000)


def _in_a_process(path: Path) -> tuple[float, int]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_read, (path,))


def _read(path: Path) -> tuple[float, int]:
    began = time.perf_counter()
    channels = [signal.read().channel() for signal in read_log(path).signals]
    assert len(channels) >= CHANNELS
    return time.perf_counter() - began, _peak_memory()


def _peak_memory() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
