"""A run's channels as an MDF 4 file."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

from asammdf import MDF, Signal

from evaluation.trace import Array, Channel
from stimulus.truth import TRUTH_UNITS


def write_signals(
    path: Path, channels: Mapping[str, Channel], started: float, unit: str = ""
) -> None:
    """Channels with the same time stamps share a group. `unit` is for those that have none."""
    groups: dict[bytes, list[Signal]] = defaultdict(list)
    for name, channel in channels.items():
        signal = Signal(channel.values, channel.time, TRUTH_UNITS.get(name, unit), name)
        groups[channel.time.tobytes()].append(signal)
    with MDF(version="4.10") as mdf:
        mdf.header.start_time = datetime.fromtimestamp(started, UTC)
        for signals in groups.values():
            mdf.append(signals, common_timebase=True)
        mdf.save(path, compression=2)


def read_signals(path: Path) -> dict[str, tuple[Array, Array]]:
    """Each channel's times and values."""
    with MDF(path) as mdf:
        return {signal.name: (signal.timestamps, signal.samples) for signal in mdf.iter_channels()}
