"""Time the reading of a long track log: 100 Hz and 40 channels, as CSV and as VBO."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from hil.track.formats import table, vbo  # noqa: F401  (loaded before the clock starts)
from hil.track.reading import read_log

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


def peak_memory() -> int:
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def measure(path: Path) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    channels = [signal.read().channel() for signal in read_log(path).signals]
    print(
        f"{path.name}: {path.stat().st_size / 1e6:.0f} MB, {len(channels)} × {len(channels[0])} "
        f"samples, {time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU), "
        f"peak memory {peak_memory() / 1e6:.0f} MB"
    )


def main() -> None:
    """Each file is read by a process of its own, so that the peak memory is that file's."""
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("csv", "vbo"):
            for minutes in (6, 60):
                write(path := Path(folder, f"{minutes}-minutes.{suffix}"), minutes)
                subprocess.run([sys.executable, __file__, path], check=True)
                path.unlink()


if __name__ == "__main__":
    measure(Path(sys.argv[1])) if sys.argv[1:] else main()
