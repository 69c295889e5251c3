"""A signal's raw values in many frames at once."""

from typing import Any

import numpy as np
from cantools.database.can import Signal as CanSignal
from numpy.typing import NDArray

from evaluation.trace import Array
from hil.devices.canbus.decoding.columns import Frames


def is_number(signal: CanSignal) -> bool:
    return signal.length in ((16, 32, 64) if signal.is_float else range(1, 65))


def _bits(signal: CanSignal) -> list[tuple[int, int]]:
    """The byte and bit of each of a signal's bits, the most significant first."""
    if signal.byte_order == "little_endian":
        return [divmod(signal.start + n, 8) for n in reversed(range(signal.length))]
    first = signal.start // 8 * 8 + 7 - signal.start % 8
    return [(at // 8, 7 - at % 8) for at in range(first, first + signal.length)]


def holding(frames: Frames, signal: CanSignal) -> NDArray[np.bool_]:
    """Which frames are long enough to hold the signal."""
    last = max(_bits(signal), default=(0, 0))[0]
    return frames.length > last if last < frames.data.shape[1] else np.zeros(len(frames), bool)


def raw_values(data: NDArray[np.uint8], signal: CanSignal) -> Array:
    if not len(data) or not is_number(signal):
        return np.full(len(data), np.nan)
    with np.errstate(invalid="ignore"):
        return raw_numbers(data, signal).astype(np.float64)


def raw_numbers(data: NDArray[np.uint8], signal: CanSignal) -> NDArray[Any]:
    """In the signal's own type, since a float cannot hold every integer of over 53 bits."""
    raw = np.zeros(len(data), np.uint64)
    for byte, bit in _bits(signal) if len(data) else ():
        raw <<= np.uint64(1)
        raw |= (data[:, byte] >> bit & 1).astype(np.uint64)
    if signal.is_float:
        size = signal.length // 8
        return raw.astype(f"u{size}").view(f"f{size}")
    if signal.is_signed:
        spare = 64 - signal.length
        return (raw << np.uint64(spare)).view(np.int64) >> spare
    return raw
