"""The page of a 60 s run with 2,000 CAN signals, none of which stands still."""

import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from headless import Shown, headless, show

from benchmarks.figures import Figure, interleaved
from benchmarks.processes import HIL
from evaluation import Channel
from hil.bench.loop.recording import Recording, Traffic
from hil.devices.canbus.frames import FD, Frame
from hil.results.run_folder import RECORD, DrivenRun, StoredRun, write_run

SECONDS, MESSAGES = 60, 125
BITS = (16, 16, 12, 12, 12, 10, 10, 8, 8, 8, 4, 4, 4, 2, 1, 1)  # of a message's signals: 16 bytes
#: Cycle times in ms, and whether each value is drawn afresh or moves a few steps from the last.
LOADS = {"noise at 10 to 100 ms": ((10, 20, 50, 100), True), "moving at 10 ms": ((10,), False)}


def large_page(folder: Path, rounds: int) -> Iterator[Figure]:
    for index, (load, (cycles, noise)) in enumerate(LOADS.items()):
        run, page = _store(folder / str(index), cycles, noise), folder / f"{index}.html"
        dbc = f"busy={folder / str(index) / 'busy.dbc'}"
        command = [*HIL, "view", str(run), "--dbc", dbc, "--out", str(page), "--no-open"]
        write = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
        seconds = interleaved(rounds, partial(_timed, write))[0]
        yield Figure(f"View, {load}: the command", "s", seconds, at_most=5)
        yield Figure(f"View, {load}: size", "MB", [page.stat().st_size / 1e6], at_most=15)
        with headless() as browser:
            taken: dict[str, list[float]] = {}
            for _ in range(rounds):
                began = time.perf_counter()
                with show(browser, page) as shown:
                    taken.setdefault("opening it", []).append(time.perf_counter() - began)
                    for action, seconds_each in _use(shown).items():
                        taken.setdefault(action, []).append(seconds_each)
                    assert not shown.trouble, shown.trouble
        for action, times in taken.items():
            yield Figure(f"View, {load}: {action}", "ms", [each * 1e3 for each in times])


def _use(shown: Shown) -> dict[str, float]:
    """Each from the key to the second picture after it, which takes 17 to 33 ms by itself."""

    def mean(action: Callable[[int], object], count: int) -> float:
        return sum(_timed(partial(action, n)) for n in range(count)) / count

    return {
        "finding and adding a signal": mean(lambda n: shown.add(f"M{20 * n}.S{n}"), 5),
        "zooming": mean(lambda n: shown.press("+-"[n % 2]), 10),
        "a step": mean(lambda _: shown.press("ArrowLeft"), 20),
        "listing the frames": _timed(partial(shown.press, "f")),
        "a step with frames listed": mean(lambda _: shown.press("ArrowRight"), 20),
    }


def _timed(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def _store(results: Path, cycles: tuple[int, ...], noise: bool) -> Path:
    """A real run of the virtual rig, stretched to 60 s, with these frames in place of its own."""
    command = [*HIL, "run", "ivista-cruise-2023", "--case", "cutout-slow-60", "--out", str(results)]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    stored = StoredRun(next(results.rglob(RECORD)).parent)
    trace, scene, clock = stored.trace(), stored.scene(), np.arange(100 * SECONDS + 1) / 100
    assert scene

    def stretched(channel: Channel) -> Channel:
        return Channel(clock, np.interp(clock * trace.end / SECONDS, channel.time, channel.values))

    recording = Recording(
        replace(trace, channels={name: stretched(c) for name, c in trace.channels.items()}),
        Traffic(("busy",), (), _frames(cycles, noise)),
        stored.record["started"],
        scene=replace(scene, reported={name: stretched(c) for name, c in scene.reported.items()}),
    )
    (results / "busy.dbc").write_text(_dbc(), encoding="utf-8")
    run = stored.folder.with_name("99")
    write_run(run, DrivenRun(stored.protocol, stored.case, 99, 1, recording, stored.result))
    return run


def _dbc() -> str:
    lines, starts = ['VERSION ""', "BU_: A B"], np.cumsum((0, *BITS)).tolist()
    for message in range(MESSAGES):
        lines.append(f"BO_ {256 + message} M{message}: 16 A")
        lines += [
            f' SG_ S{n} : {starts[n]}|{bits}@1+ (0.5,0) [0|0] "m" B' for n, bits in enumerate(BITS)
        ]
    return "\n".join(lines)


def _frames(cycles: tuple[int, ...], noise: bool) -> list[tuple[float, Frame]]:
    """Each comes up to 0.2 ms late, as on a real bus."""
    random, frames = np.random.default_rng(1), list[tuple[float, Frame]]()
    for message in range(MESSAGES):
        due = np.arange(0, SECONDS, cycles[message % len(cycles)] / 1000)
        columns = []
        for bits in BITS:
            steps = random.integers(*((0, 1 << bits) if noise else (-3, 4)), len(due))
            columns.append(np.cumsum(steps)[:, None] >> np.arange(bits) & 1)
        payloads = np.packbits(np.hstack(columns).astype(np.uint8), axis=1, bitorder="little")
        times = (due + random.uniform(0, 2e-4, len(due))).tolist()
        frames += [
            (t, (0, 256 + message, FD, row.tobytes()))
            for t, row in zip(times, payloads, strict=True)
        ]
    return frames
