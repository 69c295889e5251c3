"""The PDUs in a log's container frames."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evaluation.trace import Array
from hil.devices.canbus.containers import Header
from hil.devices.canbus.decoding.bits import raw_values
from hil.devices.canbus.decoding.columns import Frames, in_order


def unpack(frames: Frames, header: Header) -> tuple[Frames, Array, int]:
    """Each PDU, with its header, as a frame of its own; their ids; and how many were cut off."""
    parts, cut = [frames.take(slice(0))], 0
    while len(frames := frames.take(frames.length >= header.size)):
        frames = frames.take(raw_values(frames.data, header.id) != 0)  # the rest is padding
        end = header.size + raw_values(frames.data, header.length).astype(np.int64)
        whole = end <= frames.length
        # Some senders pad with a byte other than 0.
        padding = (frames.data[:, : header.size] == frames.data[:, :1]).all(axis=1)
        cut += int(np.count_nonzero(~whole & ~padding))
        frames, end = frames.take(whole), end[whole]
        parts.append(replace(frames, length=end.astype(np.uint16)))
        frames = without_first(frames, end)
    pdus = in_order(parts)
    return pdus, raw_values(pdus.data, header.id), cut


def without_first(frames: Frames, count: ArrayLike) -> Frames:
    """The frames without their first bytes. `count` is one number, or one for each frame."""
    width, skipped = frames.data.shape[1], np.broadcast_to(count, len(frames))
    columns = (skipped[:, None].astype(np.int16) + np.arange(width, dtype=np.int16)).clip(
        0, width - 1
    )
    return replace(
        frames,
        length=(frames.length - skipped).astype(np.uint16),
        data=np.take_along_axis(frames.data, columns, axis=1),
    )
