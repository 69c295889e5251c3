"""Between our frames and python-can's messages."""

import can

from hil.devices.canbus.frames import BIT_RATE_SWITCH, ERROR, EXTENDED, FD, REMOTE, Frame
from hil.devices.canbus.packing import padded


def message_of(frame: Frame, timestamp: float = 0.0, received: bool = True) -> can.Message:
    _, frame_id, flags, data = frame
    return can.Message(
        timestamp,
        frame_id,
        is_extended_id=bool(flags & EXTENDED),
        is_remote_frame=bool(flags & REMOTE),
        is_error_frame=bool(flags & ERROR),
        data=data,
        is_fd=bool(flags & FD),
        is_rx=received,
        bitrate_switch=bool(flags & BIT_RATE_SWITCH),
    )


def message_to_send(frame: Frame, channel: int | None) -> can.Message:
    """A CAN FD frame has one of 16 lengths, and not every driver pads to the next."""
    message = message_of((*frame[:3], padded(frame[3])) if len(frame[3]) > 8 else frame)
    message.channel = channel
    return message


def frame_of(bus: int, message: can.Message) -> Frame:
    """Some drivers give a flag as its bit mask, and an error frame the identifier -1."""
    flags = (
        (EXTENDED if message.is_extended_id else 0)
        | (FD if message.is_fd else 0)
        | (BIT_RATE_SWITCH if message.bitrate_switch else 0)
        | (ERROR if message.is_error_frame else 0)
        | (REMOTE if message.is_remote_frame else 0)
    )
    return bus, message.arbitration_id & 0x1FFFFFFF, flags, bytes(message.data)
