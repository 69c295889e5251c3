"""A run's raw frames as a BLF file. Channel 1 is the bench file's first bus."""

import heapq
from operator import itemgetter
from pathlib import Path

import can

from hil.canbus.messages import message_of
from hil.loop.recording import Traffic


def write_traffic(path: Path, traffic: Traffic, started: float) -> None:
    sent = ((time, frame, False) for time, frames in traffic.sent for frame in frames)
    received = ((time, frame, True) for time, frame in sorted(traffic.received, key=itemgetter(0)))
    with can.BLFWriter(path, compression_level=1) as writer:
        for time, frame, incoming in heapq.merge(sent, received, key=itemgetter(0)):
            message = message_of(frame, started + time, incoming)
            message.channel = frame[0]
            writer.on_message_received(message)
