"""A run's raw frames as a BLF file. Channel 1 is the bench file's first bus."""

import csv
from operator import itemgetter
from pathlib import Path

import can

from hil.bench.loop.recording import Traffic
from hil.devices.canbus.messages import message_of

#: Beside the BLF file, whose times are aligned: the adapters' stamps as they came.
STAMPS = "can_stamps.csv"


def write_traffic(path: Path, traffic: Traffic, started: float) -> None:
    if traffic.stamps:
        _write_stamps(path.with_name(STAMPS), traffic)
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
