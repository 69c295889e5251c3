"""Vector BLF, as python-can reads it."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import can

from hil.base.errors import InputError
from hil.base.library_warnings import logged_warnings
from hil.devices.canbus.decoding.columns import EXTENDED
from hil.track.readers.can_log import Collector, LeftOut, vector_bus
from hil.track.readers.log import Log

KIND = "BLF"


class _Reader(can.BLFReader):
    """python-can would never get past an object that claims a size of 0."""

    def _parse_data(self, data: bytes) -> Iterator[can.Message]:
        if re.search(rb"(?s)LOBJ.{4}\0{4}", data):
            raise ValueError("an object has no size")
        yield from super()._parse_data(data)

    @property
    def unread(self) -> bool:
        """Whether the data ended within an object."""
        return bool(self._tail.strip(b"\0"))


def read_blf(path: Path, data: bytes) -> Log:
    found, stream, cut = Collector(), io.BytesIO(data), False
    with logged_warnings("can.io.blf") as skipped:
        try:
            reader = _Reader(stream)
            for message in reader:
                _add(found, message)
        except Exception:  # python-can lets the errors of struct and zlib through
            # Power loss leaves a cut block, or zeros, at the end. Damage has blocks after it.
            if not len(found) or data.find(b"LOBJ", stream.tell()) >= 0:
                raise InputError(
                    f"{path}: this BLF file is damaged or truncated after {len(found)} frames. "
                    "Copy or export it again."
                ) from None
            cut = True
    if cut or reader.unread or reader.file_size != len(data):
        found.notes.append("it is truncated, or was not closed: its whole blocks are read")
    found.notes += [f"blocks left out: {n} ({why})" for why, n in Counter(skipped).items()]
    # CANoe writes the start in the PC's local time.
    return found.log(path, KIND, 0.0 if reader.start_timestamp else None)


def _add(found: Collector, message: can.Message) -> None:
    if message.is_error_frame or message.is_remote_frame:
        found.leave_out(LeftOut.ERROR if message.is_error_frame else LeftOut.REMOTE)
        return
    assert isinstance(message.channel, int)  # which python-can counts from 0
    frame_id = message.arbitration_id | EXTENDED * message.is_extended_id
    found.add((message.timestamp, vector_bus(message.channel + 1), frame_id, bytes(message.data)))
