"""OxTS NCOM: packets of 72 bytes. Signals have the names and axes of the unit's CAN output."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.base.errors import InputError
from hil.base.samples import Samples
from hil.track.readers.log import Log, Signal
from hil.track.readers.stamps import GPS_AHEAD, put_in_order

KIND = "NCOM"
SYNC, SIZE = 0xE7, 72
_CHECKSUMS = (22, 61, 71)
_STATUS, _CHANNEL = 21, 62
_LOCKED = 4  # 1 to 3 are on the way there; the other values mark packets of other kinds
_MINUTE = 60.0
#: The 24-bit fields: first byte, factor and unit.
_FIELDS = {
    **{f"Accel{axis}": (3 + 3 * n, 1e-4, "m/s^2") for n, axis in enumerate("XYZ")},
    **{f"AngRate{axis}": (12 + 3 * n, 1e-5, "rad/s") for n, axis in enumerate("XYZ")},
    **{f"Vel{way}": (43 + 3 * n, 1e-4, "m/s") for n, way in enumerate(("North", "East", "Down"))},
    **{f"Angle{a}": (52 + 3 * n, 1e-6, "rad") for n, a in enumerate(("Heading", "Pitch", "Roll"))},
}

Packets = NDArray[np.uint8]


def find_packets(data: bytes) -> Packets:
    """Every packet whose three checksums hold, wherever it starts."""
    stream = np.frombuffer(data, np.uint8)
    if len(stream) < SIZE:
        return np.empty((0, SIZE), np.uint8)
    starts = np.flatnonzero(stream[: len(stream) - SIZE + 1] == SYNC)
    total = np.cumsum(stream, dtype=np.uint8)
    for at in _CHECKSUMS:
        starts = starts[total[starts + at - 1] - total[starts] == stream[starts + at]]
    return sliding_window_view(stream, SIZE)[starts]


def read_ncom(path: Path, data: bytes) -> Log:
    packets = find_packets(data)
    skipped = len(data) - packets.size
    status = packets[:, _STATUS]
    packets = packets[(status >= 1) & (status <= _LOCKED) & (_field(packets, 1, "<u2") < 60_000)]
    if not len(packets):
        raise InputError(
            f"{path}: it holds no NCOM navigation packet. Check that it is the right file."
        )
    stamps, dated = _gps_time(packets)
    time, order, notes = put_in_order(stamps, lambda row: f"{path}: packet {row + 1}")
    packets = packets[order]
    locked = packets[:, _STATUS] == _LOCKED

    columns = {
        name: (_signed_24(packets, at) * factor, unit)
        for name, (at, factor, unit) in _FIELDS.items()
    }
    with np.errstate(all="ignore"):
        columns |= {
            "PosLat": (np.degrees(_field(packets, 23, "<f8")), "deg"),
            "PosLon": (np.degrees(_field(packets, 31, "<f8")), "deg"),
            "Altitude": (_field(packets, 39, "<f4"), "m"),
            "Speed2D": (np.hypot(columns["VelNorth"][0], columns["VelEast"][0]), "m/s"),
        }
    signals = tuple(
        Signal(name, unit, partial(Samples, time, np.where(locked, values, np.nan)))
        for name, (values, unit) in columns.items()
    )
    if skipped > 0:
        notes.append(f"bytes in no whole packet: {skipped}; the file is damaged or truncated")
    if not locked.all():
        notes.append(f"packets before the navigation locked, not used: {(~locked).sum()}")
    span = float(time[0]), float(time[-1])
    return Log(path, KIND, signals, len(time), *span, -GPS_AHEAD if dated else None, tuple(notes))


def _field(packets: Packets, at: int, kind: str) -> Array:
    part = np.ascontiguousarray(packets[:, at : at + np.dtype(kind).itemsize])
    return part.view(kind)[:, 0].astype(np.float64)


def _signed_24(packets: Packets, at: int) -> Array:
    value = _field(packets, at, "<u2") + 65_536 * _field(packets, at + 2, "i1")
    return np.where(value == -(1 << 23), np.nan, value)  # which stands for `not valid`


def _gps_time(packets: Packets) -> tuple[Array, bool]:
    """A packet has the time within its minute. Status channel 0 now and then has the minute."""
    within = _field(packets, 1, "<u2") / 1000
    minutes = np.cumsum(np.diff(within, prepend=within[0]) < -1.0).astype(np.float64)
    stated = _field(packets, _CHANNEL + 1, "<i4")
    known = np.flatnonzero((packets[:, _CHANNEL] == 0) & (stated >= 1000))
    if known.size:
        latest = (np.searchsorted(known, np.arange(len(within)), "right") - 1).clip(0)
        minutes += (stated - minutes)[known][latest]
    return minutes * _MINUTE + within, bool(known.size)
