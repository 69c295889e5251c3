"""What a snapshot holds of the loop, in Python's own types alone: marshal takes no other."""

import time
import weakref
from collections.abc import Sequence

from hil.bench.loop.loop import Loop
from hil.bench.loop.recorder import Recorder
from hil.devices.canbus.frames import Frame, wire_time
from hil.devices.instruments.edges import find_edges
from hil.devices.link.wire import unpack
from hil.schema.bench.file import BenchFile
from stimulus.truth import truth, truth_names

RECENT_TICKS = 10  # whose frames all go into a picture, and give the bus load
#: Looked through for slow messages. Only lockstep makes more between two pictures.
MOST_TICKS = 120
MOST_FRAMES = 2_000  # in a picture, so that it fits its file

#: Frames that went or came together, and when: ns on the bench's clock.
Batch = tuple[int, Sequence[Frame]]


class FrameWatch:
    """Follows a run's recording, so that a slow message is in each picture too."""

    def __init__(self) -> None:
        self._sent = self._received = 0
        self._recorder: weakref.ref[Recorder] | None = None  # which must not outlive its run
        self._latest: dict[tuple[int, int, int], tuple[int, Frame]] = {}

    def look(self, recorder: Recorder | None) -> tuple[list[Batch], list[Batch]]:
        """The last frame of each identifier that is not among the recent frames, and those."""
        if not (recorder and recorder.sent):
            return [], []
        if not self._recorder or self._recorder() is not recorder:
            self._recorder, self._latest = weakref.ref(recorder), {}
            self._sent = self._received = 0
        latest = self._latest
        new = recorder.sent[max(self._sent, len(recorder.sent) - MOST_TICKS) :]
        for moment, packed in new:
            for frame in unpack(packed):
                latest[frame[:3]] = moment, frame
        for arrival, _ in recorder.received[self._received :]:
            latest[arrival[2][:3]] = arrival[0], arrival[2]
        self._sent, self._received = len(recorder.sent), len(recorder.received)
        recent: list[Batch] = [(at, unpack(own)) for at, own in recorder.sent[-RECENT_TICKS:]]
        since = recent[0][0]
        for arrival, _ in reversed(recorder.received):
            if arrival[0] < since:
                break
            recent.append((arrival[0], (arrival[2],)))
        return [(at, (frame,)) for at, frame in latest.values() if at < since], recent


def picture_of(loop: Loop, file: BenchFile, run: str, watch: FrameWatch) -> dict[str, object]:
    world, recorder, now = loop.world, loop.recorder, loop.now
    place, car, lanes = world.place, world.vehicle, world.road.lanes
    silent = loop.reception.silent(now)
    older, recent = watch.look(recorder)
    frames = [(int(now - at) / 1e9, frame) for at, batch in (*older, *recent) for frame in batch]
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
        "bus_load": _bus_load(loop, file, recent),
        "lateness": max(recorder.lateness[-RECENT_TICKS:], default=0) / 1e9 if recorder else 0.0,
        "lines": _lines(loop, file),
        "frames": frames[:MOST_FRAMES],
    }


def _floats(**values: float) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _bus_load(loop: Loop, file: BenchFile, recent: Sequence[Batch]) -> dict[str, float]:
    if not recent:
        return {}
    buses, busy = list(file.buses.values()), [0.0] * len(file.buses)
    for _, frames in recent:
        for bus, _, flags, data in frames:
            busy[bus] += wire_time(flags, len(data), buses[bus].bitrate, buses[bus].data_bitrate)
    span = max(loop.now - recent[0][0], loop.period) / 1e9
    return {name: seconds / span for name, seconds in zip(file.buses, busy, strict=True)}


def _lines(loop: Loop, file: BenchFile) -> dict[str, tuple[bool, float, float]]:
    daq, section = loop.connection.daq, file.daq
    if not (daq and section) or (block := daq.latest) is None:
        return {}
    lines = {}
    for name, line in section.lines.items():
        volts = block[:, section.inputs.index(line.input)]
        edges = find_edges(volts, line, daq.sample_rate)
        lines[name] = edges.starts_on or len(edges.at) > 0, float(volts.min()), float(volts.max())
    return lines
