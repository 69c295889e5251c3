"""Handing a tick's frames to the adapters about as fast as their wires take them.

A burst would overrun a short send queue (SocketCAN's holds 10 frames), and each frame would
inherit the jitter of every call before it.
"""

from collections.abc import Sequence
from operator import itemgetter

from hil.devices.canbus.frames import Frame, wire_time
from hil.schema.bench.can import BusSection

#: Of a frame's time on the wire. Below 1, so that the wire never waits for the bench.
LEAD = 0.8
#: Of a tick, within which all its frames are handed over however many they are.
WINDOW = 0.5


def paced(
    frames: Sequence[Frame], buses: Sequence[BusSection], period: int
) -> list[tuple[int, Frame]]:
    """Each frame with its time from the tick's start, in ns, in the order of those times."""
    busy, turns = [0.0] * len(buses), []
    for frame in frames:
        bus, _, flags, data = frame
        turns.append((busy[bus], frame))
        busy[bus] += wire_time(flags, len(data), buses[bus].bitrate, buses[bus].data_bitrate)
    scale = min(LEAD * 1e9, WINDOW * period / (max(busy) or 1.0))
    return sorted(((round(turn * scale), frame) for turn, frame in turns), key=itemgetter(0))
