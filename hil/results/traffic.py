"""A run's raw frames as a BLF file. Channel 1 is the bench file's first bus."""

import csv
from collections.abc import Sequence
from operator import itemgetter
from pathlib import Path
from typing import cast

import can

from hil.bench.loop.recording import Traffic
from hil.devices.canbus.decoding.run_frames import RunFrames
from hil.devices.canbus.messages import frame_of, message_of
from hil.results.blf_columns import blf_columns
from hil.results.streams import STREAMS, write_streams

#: Beside the BLF file, whose times are aligned: the adapters' stamps as they came.
STAMPS = "can_stamps.csv"


def write_traffic(path: Path, traffic: Traffic, started: float) -> None:
    if traffic.stamps:
        _write_stamps(path.with_name(STAMPS), traffic)
    if traffic.published:
        write_streams(path.with_name(STREAMS), traffic.published_start, traffic.published)
    batches = [(time, frames, False) for time, frames in traffic.sent]
    batches += [(time, (frame,), True) for time, frame in traffic.received]
    # The writer keeps nothing of a message, so one for each identifier serves all of its frames.
    messages: dict[tuple[int, int, int, int], can.Message] = {}
    with can.BLFWriter(path, compression_level=1) as writer:
        for time, frames, incoming in sorted(batches, key=itemgetter(0)):
            for bus, frame_id, flags, data in frames:
                if (message := messages.get(kind := (bus, frame_id, flags, len(data)))) is None:
                    message = messages[kind] = message_of((bus, frame_id, flags, data))
                    message.channel = bus
                message.timestamp, message.is_rx, message.data[:] = started + time, incoming, data
                writer.on_message_received(message)


def read_traffic(path: Path, buses: Sequence[str], started: float) -> RunFrames:
    """Seconds since 1970 hold a time to a quarter of a microsecond, so it is rounded to one."""
    with can.BLFReader(path) as reader:
        if found := blf_columns(path.read_bytes(), buses, reader.start_timestamp - started):
            return found
        timed = [
            (round(m.timestamp - started, 6) + 0.0, not m.is_rx, frame_of(cast(int, m.channel), m))
            for m in reader
        ]
    return RunFrames.of(buses, timed)


def _write_stamps(path: Path, traffic: Traffic) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(("time", "channel", "id", "arrival", "adapter_stamp"))
        writer.writerows(
            (f"{time:.6f}", frame[0] + 1, f"0x{frame[1]:X}", f"{arrival:.6f}", stamp)
            for (time, frame), (arrival, stamp) in zip(
                traffic.received, traffic.stamps, strict=True
            )
        )
