"""Recognising a database's containers: frames of PDUs, each behind its id and its length."""

from dataclasses import dataclass

from cantools.database.can import Message, Signal

from hil.devices.canbus.packing import Container

_ID, _LENGTH = "header_id", "header_dlc"


@dataclass(frozen=True)
class Header:
    id: Signal
    length: Signal
    size: int  # bytes


def header_of(message: Message) -> Header | None:
    """None for a frame that is no container.

    A DBC has no containers. Converters write one as a multiplexer `Header_ID` and a `Header_DLC`,
    with the signals of each PDU where they lie if that PDU comes first.
    """
    if message.is_container:
        little = message.header_byte_order == "little_endian"
        first = Signal(_ID, 0, 24, "little_endian") if little else Signal(_ID, 7, 24, "big_endian")
        return Header(first, Signal(_LENGTH, 24, 8), 4)
    named = {signal.name.casefold(): signal for signal in message.signals}
    if _ID not in named or _LENGTH not in named or not named[_ID].is_multiplexer:
        return None
    size, rest = divmod(named[_ID].length + named[_LENGTH].length, 8)
    return Header(named[_ID], named[_LENGTH], size) if size in (4, 8) and not rest else None


def container_of(message: Message) -> Container | None:
    """None also for a DBC's header that is not whole bytes, the id first."""
    if (header := header_of(message)) is None:
        return None
    id_size, rest = divmod(header.id.length, 8)
    if rest or header.id.start > 7:
        return None
    return Container(
        message.name,
        message.length,
        "big" if header.id.byte_order == "big_endian" else "little",
        id_size,
        header.size - id_size,
        multiplexed=not message.is_container,
    )
