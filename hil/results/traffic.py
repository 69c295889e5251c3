"""A run's raw frames as a BLF file. Channel 1 is the bench file's first bus."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import can
import numpy as np

from hil.bench.loop.recording import Traffic
from hil.bench.loop.sent_frames import PackedBatches
from hil.devices.canbus.decoding.run_frames import RunFrames
from hil.devices.canbus.messages import frame_of
from hil.devices.link.wire import FRAME_HEADER
from hil.results.blf_columns import blf_columns
from hil.results.blf_writer import write_blf
from hil.results.streams import STREAMS, write_streams

#: Beside the BLF file, whose times are aligned: the adapters' stamps as they came.
STAMPS = "can_stamps.csv"


def write_traffic(path: Path, traffic: Traffic, started: float) -> None:
    if traffic.stamps:
        _write_stamps(path.with_name(STAMPS), traffic)
    if traffic.published:
        write_streams(path.with_name(STREAMS), traffic.published_start, traffic.published)
    sent = PackedBatches.of(traffic.sent)
    times = np.concatenate((sent.times, [time for time, _ in traffic.received]))
    header = FRAME_HEADER.pack
    packed = [*sent.packed, *(header(*f[:3], len(f[3])) + f[3] for _, f in traffic.received)]
    order = np.argsort(times, kind="stable")
    write_blf(path, started + times[order], [packed[n] for n in order.tolist()], order < len(sent))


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
