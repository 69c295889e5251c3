"""All that a run's files hold beside its mapped channels, on the clock of its trace."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from cantools.database.can import Message

from evaluation.trace import Span
from hil.base.samples import Samples
from hil.devices.canbus import frames as flag
from hil.devices.canbus.decoding.columns import EXTENDED, in_order
from hil.devices.canbus.decoding.run_frames import RunFrames
from hil.devices.canbus.decoding.traffic import DecodedTraffic
from hil.track.readers.log import Log, Signal, numbered
from hil.track.readers.timing import join
from hil.track.sessions.recording import SessionRun, shifted_time


def session_traffic(run: SessionRun) -> DecodedTraffic:
    """Where two files have a bus of one name, the file's number is added, as in `CAN1#2`."""
    parts, messages, seen = [], dict[str, list[Message]](), Counter[str]()
    for number, (log, offset, (start, end)) in enumerate(_placed(run), 1):
        if log.frames is None:
            continue
        frames = log.frames.take((log.frames.time >= start) & (log.frames.time <= end))
        buses, index = np.unique(frames.bus, return_inverse=True)
        names = {bus: f"{bus}#{number}" if seen[bus] else bus for bus in buses.tolist()}
        seen.update(list(names))
        messages |= {name: log.messages.get(bus, []) for bus, name in names.items()}
        renamed = np.array(list(names.values()), np.str_)[index]
        parts.append(replace(frames, time=shifted_time(frames.time, offset), bus=renamed))

    def read() -> RunFrames:
        if not parts:
            return RunFrames.of((), ())
        frames = in_order(parts)
        flags = flag.EXTENDED * (frames.id >= EXTENDED) | flag.FD * (frames.length > 8)
        return RunFrames(frames, np.zeros(len(frames), bool), flags.astype(np.uint8))

    return DecodedTraffic(read, lambda: messages)


def logged_signals(run: SessionRun) -> tuple[Signal, ...]:
    """In the logger's own names and units. Those of CAN frames are in `session_traffic`."""
    return numbered(
        [
            replace(signal, read=partial(_cut, signal, offset, span))
            for log, offset, span in _placed(run)
            for signal in log.signals
            if not signal.in_frames
        ]
    )


def _placed(run: SessionRun) -> Iterator[tuple[Log, float, Span]]:
    """Each log, what to add to its stamps, and the stamps between which the run lies."""
    logs = [file.read() for file in run.files]
    offsets, _ = join(logs, [file.shift for file in run.files])
    for log, offset, (start, end) in zip(logs, offsets, run.spans(), strict=True):
        yield log, offset, (log.start + start - 1e-6, log.start + end + 1e-6)


def _cut(signal: Signal, offset: float, span: Span) -> Samples:
    whole = signal.read()
    inside = (whole.time >= span[0]) & (whole.time <= span[1])
    return replace(
        whole,
        time=shifted_time(whole.time[inside], offset),
        values=whole.values[inside],
        outside=None,
    )
