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
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hil.bench.loop.loop import Loop
from hil.devices.canbus.frames import wire_time
from hil.schema.bench.file import BenchFile
from stimulus.truth import truth, truth_names

INTERVAL = 0.1  # s
SIZE = 1 << 18
LOAD_TICKS = 10  # over which the bus load is taken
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

    def beat(self) -> None:
        """Show the watchdog that this process is getting on."""
        self._count += 1
        struct.pack_into("<Q", self._memory, 0, self._count)

    def observe(self, loop: Loop, file: BenchFile, run: str) -> None:
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + INTERVAL
        picture = marshal.dumps(_picture(loop, file, run))[: SIZE - _HEADER.size]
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


def _picture(loop: Loop, file: BenchFile, run: str) -> dict[str, object]:
    """In Python's own types alone: marshal takes no other."""
    world, recorder, now = loop.world, loop.recorder, loop.now
    place, car, lanes = world.place, world.vehicle, world.road.lanes
    silent = loop.reception.silent(now)
    return {
        "run": run,
        "taken": time.time(),
        "time": (now - recorder.start) / 1e9 if recorder and recorder.live else None,
        "ego": _floats(
            station=place.station,
            offset=place.offset,
            heading=place.heading,
            length=car.length,
            width=car.width,
            to_front=car.cg_to_front,
        ),
        "targets": [
            _floats(
                station=target.station,
                offset=target.path.at(target.station)[0],
                speed=target.speed,
                length=target.footprint.length,
                width=target.footprint.width,
                kind=target.kind,
            )
            for target in world.targets
        ],
        "lanes": (float(lanes.width), lanes.left.name.lower(), lanes.right.name.lower()),
        "truth": dict(zip(truth_names(world), map(float, truth(world)), strict=True)),
        "ecu": _floats(**loop.reception.latest),
        "messages": {
            i.message.name: (
                None if i.heard is None else (now - i.heard) / 1e9,
                i.message.name not in silent,
            )
            for i in loop.reception.incoming
        },
        "bus_load": _bus_load(loop, file),
        "lateness": max(recorder.lateness[-LOAD_TICKS:], default=0) / 1e9 if recorder else 0.0,
    }


def _floats(**values: float) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _bus_load(loop: Loop, file: BenchFile) -> dict[str, float]:
    if not loop.recorder or not (ticks := loop.recorder.sent[-LOAD_TICKS:]):
        return {}
    since = ticks[0][0]
    frames = [frame for _, sent in ticks for frame in sent]
    for arrival, _ in reversed(loop.recorder.received):
        if arrival[0] < since:
            break
        frames.append(arrival[2])
    buses, busy = list(file.buses.values()), [0.0] * len(file.buses)
    for bus, _, flags, data in frames:
        busy[bus] += wire_time(flags, len(data), buses[bus].bitrate, buses[bus].data_bitrate)
    span = max(loop.now - since, loop.period) / 1e9
    return {name: seconds / span for name, seconds in zip(file.buses, busy, strict=True)}
