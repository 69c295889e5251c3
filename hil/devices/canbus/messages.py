"""Between our frames and python-can's messages."""

import can

from hil.devices.canbus.frames import BIT_RATE_SWITCH, ERROR, EXTENDED, FD, REMOTE, Frame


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


def frame_of(bus: int, message: can.Message) -> Frame:
    flags = (
        EXTENDED * message.is_extended_id
        | FD * message.is_fd
        | BIT_RATE_SWITCH * message.bitrate_switch
        | ERROR * message.is_error_frame
        | REMOTE * message.is_remote_frame
    )
    return bus, message.arbitration_id, flags, bytes(message.data)
