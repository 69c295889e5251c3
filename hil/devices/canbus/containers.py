"""Container frames: PDUs one after the other, each behind a header with its id and length."""

from dataclasses import dataclass

from cantools.database.can import Message, Signal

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
