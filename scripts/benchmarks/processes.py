"""The time and memory of a whole command."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

HIL = (sys.executable, "-m", "hil")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the most that any one of its processes was seen to hold


def cost(*command: object) -> Cost:
    began, most = time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    process = psutil.Popen([str(word) for word in command], stdout=quiet, stderr=quiet)
    while True:
        with suppress(psutil.TimeoutExpired):
            if status := process.wait(0.25):
                raise SystemExit(f"{' '.join(map(str, command))} exited with {status}")
            return Cost(time.perf_counter() - began, most / 1e6)
        with suppress(psutil.Error):
            most = max(most, *(p.memory_info().rss for p in (process, *process.children(True))))
