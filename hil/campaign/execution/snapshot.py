"""A picture of the running loop, about ten times a second, for another process to look at.

It lies in a small memory-mapped file that only its owner can open. The loop overwrites it and
waits for nobody; a reader that catches half a picture sees that by the checksum and looks again.
"""

import marshal
import mmap
import os
import struct
import tempfile
import time
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from hil.bench.loop.loop import Loop
from hil.campaign.execution.picture import FrameWatch, picture_of
from hil.devices.canbus.frames import Frame
from hil.schema.bench.file import BenchFile

INTERVAL = 0.1  # s
SIZE = 1 << 18
_HEADER = struct.Struct("<QII")  # pictures so far, length, checksum


@dataclass(frozen=True)
class Snapshot:
    """SI units. Places are a station along lane 0 and an offset to the left of its centre."""

    run: str  # its folder, from the campaign's
    taken: float  # s since 1970. Between runs no new one is taken.
    time: float | None  # from T0; None in the lead-in and after the run
    ego: Mapping[str, float]  # station, offset and heading of the centre of gravity; length, ...
    targets: list[Mapping[str, float]]  # station, offset, speed, length, width, kind
    lanes: tuple[float, str, str]  # width, and the left and right boundary
    truth: Mapping[str, float]  # trace channels
    ecu: Mapping[str, float]  # as last said on CAN
    messages: Mapping[str, tuple[float | None, bool]]  # the ECU's: age, and whether in time
    bus_load: Mapping[str, float]  # 0 to 1, of the frames that the bench sent and received
    lateness: float  # the worst of the latest ticks
    #: Of a streaming DAQ's last block: whether each line was on in it, and its range in volts.
    lines: Mapping[str, tuple[bool, float, float]] = field(default_factory=dict)
    frames: Sequence[tuple[float, Frame]] = ()  # the latest, sent and received, each with its age


def create_live_file() -> Path:
    """In memory where the system offers that, so that no disk can hold up the loop."""
    memory = Path("/dev/shm")
    folder = memory if os.access(memory, os.W_OK) else None
    descriptor, name = tempfile.mkstemp(prefix="adas-hil-live-", dir=folder)
    with os.fdopen(descriptor, "wb") as file:
        file.write(bytes(SIZE))
    return Path(name)


def remove_live_file(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that is being read
        path.unlink()


class LiveWriter:
    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), SIZE)
        self._count = 0
        self._due = 0.0
        self._frames = FrameWatch()

    def beat(self) -> None:
        """Show the watchdog that this process is getting on."""
        self._count += 1
        struct.pack_into("<Q", self._memory, 0, self._count)

    def observe(self, loop: Loop, file: BenchFile, run: str) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + INTERVAL
        picture = marshal.dumps(picture_of(loop, file, run, self._frames))[: SIZE - _HEADER.size]
        self._memory[_HEADER.size : _HEADER.size + len(picture)] = picture
        _HEADER.pack_into(self._memory, 0, self._count, len(picture), zlib.crc32(picture))
        self.beat()


def read_beat(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(8)
    return b""


def read_snapshot(path: Path) -> Snapshot | None:
    """None before the first tick, and once the bench is closed."""
    for _ in range(3):
        with suppress(OSError, EOFError, struct.error), path.open("rb") as file:
            _, length, checksum = _HEADER.unpack(file.read(_HEADER.size))
            if length and zlib.crc32(picture := file.read(length)) == checksum:
                return Snapshot(**marshal.loads(picture))
    return None
