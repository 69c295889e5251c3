"""Watching and steering a campaign from another process of the same user.

    start_detached(["run", "all", "--out", str(folder)], folder)
    read_status(folder)       # state, current runs, progress, time left, events
    read_snapshots(folder)    # the live picture of each bench; see `live.Snapshot`
    send(folder, Command.PAUSE)
    start_detached(["resume", str(folder), "--again", "ldp-left"], folder)

All of it goes through files in `DIR/.control`, which only the campaign's owner can open. Finished
runs and the score are read from the folder itself.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from pathlib import Path

import psutil

from hil.base.child import OWN_CONSOLE
from hil.base.errors import BenchError, InputError
from hil.base.files.atomic import rename
from hil.campaign.execution.snapshot import Snapshot, read_snapshot

FORMAT = 1
CONTROL, STATUS, COMMAND, LOCK = ".control", "status.json", "command", "campaign.lock"


class State(StrEnum):
    RUNNING = "running"
    PAUSING = "pausing"  # the runs under way are being finished
    PAUSED = "paused"  # the bench stays connected and locked
    CLOSING = "closing"  # to the safe state; then results and reports are written
    FINISHED = "finished"  # nothing is left to drive
    STOPPED = "stopped"  # early and in order; `reason` says why
    DEAD = "dead"  # its process ended unexpectedly


class Command(StrEnum):
    PAUSE = "pause"  # after the runs under way
    GO_ON = "go on"
    ABORT = "abort"  # at once, to the safe state; the runs under way are not kept


@dataclass(frozen=True)
class Status:
    state: State
    reason: str = ""
    current: Sequence[str] = ()  # runs under way, such as runs/ivista-lane/ldp-left/1
    runs_done: int = 0  # valid ones
    runs_expected: int = 0  # an estimate, which results can raise or lower
    seconds_left: float | None = None
    events: Sequence[str] = ()  # the latest lines of campaign.log
    live_files: Sequence[str] = ()
    process: tuple[int, float] = (0, 0.0)  # its id, and when it began
    unsafe: str = ""  # why the bench did not close in order: the ECU may still have power

    @property
    def alive(self) -> bool:
        return self.state not in (State.FINISHED, State.STOPPED, State.DEAD)


def read_status(folder: Path) -> Status | None:
    """None if no campaign has run there, or if it is another user's."""
    status = _stored(folder)
    if status and status.alive and not _exists(status.process):
        status = _stored(folder)  # it may have ended in order since the first look
        if status and status.alive:
            return replace(status, state=State.DEAD, current=(), seconds_left=None)
    return status


def read_snapshots(folder: Path) -> list[Snapshot]:
    """One for each bench of this machine that has begun to drive."""
    status = read_status(folder)
    paths = status.live_files if status and status.alive else ()
    return [snapshot for path in paths if (snapshot := read_snapshot(Path(path)))]


def send(folder: Path, command: Command) -> None:
    """It takes effect within about a tenth of a second. An abort cannot be taken back."""
    status = read_status(folder)
    if not status or not status.alive:
        raise InputError(f"{folder}: no campaign of yours is running there.")
    if read_command(folder) is not Command.ABORT:
        _replace(folder / CONTROL / COMMAND, command)


def start_detached(arguments: Sequence[str], folder: Path) -> Status:
    """Start `hil ARGUMENTS`, a run or a resume into `folder`, so that it outlives the caller.

    Returns once it is under way. If it refuses, its message is raised.
    """
    before = _stored(folder)
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hil", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
            creationflags=OWN_CONSOLE,
        )
        while True:
            ended, status = process.poll() is not None, read_status(folder)
            if status and (before is None or status.process != before.process):
                threading.Thread(target=process.wait, name="reaper", daemon=True).start()
                return status
            if ended:
                errors.seek(0)
                kind = InputError if process.returncode == InputError.exit_status else BenchError
                raise kind(errors.read().decode(errors="replace").strip())
            time.sleep(0.05)


def open_control(folder: Path) -> Path:
    """The campaign's own side: make the private folder, and return the path of its lock."""
    control = folder / CONTROL
    try:
        control.mkdir(mode=0o700, exist_ok=True)
        control.chmod(0o700)
    except OSError as error:
        raise InputError(f"{control}: {error.strerror}. Run this as the folder's owner.") from None
    return control / LOCK


def write_status(folder: Path, status: Status) -> None:
    stored = {"format": FORMAT, **asdict(status), "process": _identity(psutil.Process())}
    with suppress(OSError):  # a full disk is found, and answered, where runs are written
        _replace(folder / CONTROL / STATUS, json.dumps(stored))


def read_command(folder: Path) -> Command | None:
    try:
        return Command((folder / CONTROL / COMMAND).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def clear_command(folder: Path) -> None:
    (folder / CONTROL / COMMAND).unlink(missing_ok=True)


def _stored(folder: Path) -> Status | None:
    try:
        stored = json.loads((folder / CONTROL / STATUS).read_text(encoding="utf-8"))
        if stored.pop("format") != FORMAT:
            return None
        status = Status(**stored)
        return replace(status, state=State(status.state), process=tuple(stored["process"]))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _identity(process: psutil.Process) -> tuple[int, float]:
    """Ids are used again. Linux dates a process from boot, which moves when the clock is set."""
    return process.pid, round(process.create_time() - psutil.LINUX * psutil.boot_time(), 2)


def _exists(identity: tuple[int, float]) -> bool:
    try:
        process = psutil.Process(identity[0])
        same = abs(_identity(process)[1] - identity[1]) < 2
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _replace(path: Path, text: str) -> None:
    partial = path.with_name(f"{path.name}.{os.getpid()}")
    partial.write_text(text, encoding="utf-8")
    rename(partial, path)
