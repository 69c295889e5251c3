"""This computer: whether it keeps time, and has room for the results."""

import os
import shutil
from pathlib import Path

from hil.base.files.text import MEGABYTE
from hil.bench.loop.clock import RealtimeClock
from hil.bench.loop.recorder import Recorder
from hil.bench.loop.recording import TimingHealth
from hil.campaign.execution.limits import RESERVE
from hil.doctor.finding import Finding, Level
from hil.schema.bench.file import BenchFile, ClockKind

IDLE_SECONDS = 1.0
LATE_SHARE = 0.2  # of a tick, by which one tick in a hundred may be late
BUSY_SHARE = 0.8  # of a tick, that the bench's own work may take
_QUIETEN = "Close other programs, switch power saving off, and use no virtual machine."


def idle_timing(period: int) -> TimingHealth:
    """How well an empty loop keeps its deadlines."""
    clock, recorder = RealtimeClock(), Recorder(period)
    recorder.live = True
    for deadline in range(period, round(IDLE_SECONDS * 1e9), period):
        lateness = clock.wait_until(deadline)
        recorder.timed(lateness, 0, lateness >= period)
    return recorder.timing()


def judge_timing(file: BenchFile | None, timing: TimingHealth) -> Finding:
    text = (
        f"of {timing.ticks} ticks, 99 % were within {timing.lateness_p99 * 1e3:.1f} ms of their "
        f"time and all within {timing.lateness_max * 1e3:.1f} ms"
    )
    if file is None:
        return Finding("timing", Level.OK, text)
    if file.clock is ClockKind.LOCKSTEP:
        return Finding("timing", Level.OK, f"lockstep does not depend on it; {text}")
    period, limit = file.period / 1e9, file.timing.stall_limit_ms
    if timing.lateness_max > limit / 1000:
        text += f": over {limit:g} ms, a run is invalid"
        return Finding("timing", Level.ERROR, text, _QUIETEN)
    if timing.work_median > BUSY_SHARE * period:
        text += f"; the bench's own work takes {timing.work_median / period:.0%} of a tick"
        return Finding("timing", Level.WARNING, text, "Lower `rate`, or send fewer messages.")
    if timing.missed_ticks or timing.lateness_p99 > LATE_SHARE * period:
        text += ", which adds to each measurement's uncertainty"
        return Finding("timing", Level.WARNING, text, _QUIETEN)
    return Finding("timing", Level.OK, text)


def check_disk(folder: Path, expected: int) -> Finding:
    """`folder` need not exist yet. `expected` is a campaign's size in bytes, or 0 if unknown."""
    folder = folder.absolute()
    existing = next(each for each in (folder, *folder.parents) if os.path.exists(each))  # noqa: PTH110 (never raises)
    elsewhere = "give hil run and hil doctor another folder with --out."
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        text = f"no results can be written under {existing}"
        return Finding("disk", Level.ERROR, text, f"Check its permissions, or {elsewhere}")
    free = shutil.disk_usage(existing).free
    text = f"{free / MEGABYTE:,.0f} MB are free under {existing}"
    text += f"; the runs take about {max(expected / MEGABYTE, 1):,.0f} MB" if expected else ""
    if free >= RESERVE + 2 * expected:  # the forecast is rough, and runs may be driven again
        return Finding("disk", Level.OK, text)
    text += f", and a campaign stops when {RESERVE / MEGABYTE:.0f} MB are left"
    level = Level.ERROR if free < RESERVE + expected else Level.WARNING
    return Finding("disk", level, text, f"Make room, or {elsewhere}")
