"""Tick lateness in a real-time campaign, with and without a console attached."""

import itertools
import multiprocessing
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import psutil

from benchmarks.figures import Figure, interleaved
from benchmarks.processes import HIL
from hil.results.folder import CAMPAIGN
from hil.results.run_folder import RECORD, StoredRun

STARTING = 7.0  # s for the console to come up, which the first lead-in outlasts


def with_console(folder: Path, rounds: int) -> Iterator[Figure]:
    outs = (folder / str(n) for n in itertools.count())
    states = ("no console", "a console on its live page", "a frozen console")
    none, *others = interleaved(rounds, *(partial(_lateness, outs, n) for n in range(len(states))))
    yield Figure(f"Tick lateness, p99: {states[0]}", "µs", none)
    for state, late in zip(states[1:], others, strict=True):
        yield Figure(f"Tick lateness, p99: {state}", "µs", late, median(none) + 100)


def _lateness(outs: Iterator[Path], state: int) -> float:
    out = next(outs)
    command = [*HIL, "run", "ivista-cruise-2023", "--case", "stationary-60", "--clock", "realtime"]
    quiet = subprocess.DEVNULL
    console = multiprocessing.get_context("spawn").Process(target=_watch, args=(out,), daemon=True)
    with subprocess.Popen([*command, "--out", str(out)], stdout=quiet, stderr=quiet) as campaign:
        while campaign.poll() is None and not (out / CAMPAIGN).exists():
            time.sleep(0.1)
        if state:
            console.start()
            time.sleep(STARTING)
        if state == 2:
            psutil.Process(console.pid).suspend()
    if state:
        console.kill()
    return max(StoredRun(run.parent).timing.lateness_p99 for run in out.rglob(RECORD)) * 1e6


def _watch(folder: Path) -> None:
    from hil.console.app import ConsoleApp

    ConsoleApp(folder).run(headless=True, size=(160, 50), auto_pilot=lambda pilot: pilot.press("2"))
