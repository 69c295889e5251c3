"""A CAN frame as the loop and the recording hold it: a plain tuple, since there are millions."""

from hil.devices.canbus.packing import Container
from hil.devices.canbus.wiring import Address, WiredMessage

#: bus index, identifier, flags, payload
Frame = tuple[int, int, int, bytes]
#: The bench's clock on arrival in ns, the adapter's own stamp in s, the frame.
Arrival = tuple[int, float, Frame]

EXTENDED, FD, BIT_RATE_SWITCH, ERROR, REMOTE = 1, 2, 4, 8, 16


def flags_of(message: WiredMessage) -> int:
    return EXTENDED * message.extended | (FD | BIT_RATE_SWITCH) * message.fd


def contents(frame: Frame, container: Container) -> list[tuple[Address, bytes]]:
    """The messages in a container frame."""
    bus, frame_id, flags, data = frame
    address = bus, frame_id, bool(flags & EXTENDED)
    if container.multiplexed:
        return [(address, page) for page in container.pages(data)]
    return [((*address, pdu_id), payload) for pdu_id, payload in container.pdus(data)]


def wire_time(flags: int, length: int, bitrate: int, data_bitrate: int | None) -> float:
    """Seconds for which a frame holds the bus, with the pause after it and typical bit stuffing."""
    extra = 20 if flags & EXTENDED else 0
    if not flags & FD:
        return (13 + 1.1 * (34 + extra + 8 * length)) / bitrate
    data_rate = data_bitrate if data_bitrate and flags & BIT_RATE_SWITCH else bitrate
    checksum = 27 if length <= 16 else 32
    return (12 + 1.1 * (17 + extra)) / bitrate + (1.1 * (5 + 8 * length) + checksum) / data_rate
