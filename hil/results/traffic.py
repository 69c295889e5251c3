"""A run's raw frames as a BLF file. Channel 1 is the bench file's first bus."""

import csv
import heapq
from operator import itemgetter
from pathlib import Path

import can

from hil.canbus.messages import message_of
from hil.loop.recording import Traffic

#: Beside the BLF file, whose times are aligned: the adapters' stamps as they came.
STAMPS = "can_stamps.csv"


def write_traffic(path: Path, traffic: Traffic, started: float) -> None:
    if traffic.stamps:
        _write_stamps(path.with_name(STAMPS), traffic)
    sent = ((time, frame, False) for time, frames in traffic.sent for frame in frames)
    received = ((time, frame, True) for time, frame in sorted(traffic.received, key=itemgetter(0)))
    with can.BLFWriter(path, compression_level=1) as writer:
        for time, frame, incoming in heapq.merge(sent, received, key=itemgetter(0)):
            message = message_of(frame, started + time, incoming)
            message.channel = frame[0]
            writer.on_message_received(message)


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
