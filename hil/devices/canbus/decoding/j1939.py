"""SAE J1939: an id holds a priority, a parameter group (PGN) and its sender's address."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from cantools.database.can import Message

from hil.devices.canbus.decoding.columns import EXTENDED, Frames

_ANY_SENDER = 0xFE  # the null address, which databases write for a sender that is not known
_FIRST_BROADCAST = 0xF0  # of the PDU formats; a lower one has a destination in place of a group
_CONTROL, _DATA = 0xEC00, 0xEB00  # the groups of the transport protocol
_OPENINGS = (0x10, 0x20)  # request to send, and broadcast announcement
_LONGEST_PAUSE = 1.25  # s between the packets of a transfer: T2 of J1939-21


def group_of(frame_id: int) -> int:
    group = frame_id >> 8 & 0x3FFFF
    return group if _is_broadcast(frame_id) else group & ~0xFF


def _is_broadcast(frame_id: int) -> bool:
    return frame_id >> 16 & 0xFF >= _FIRST_BROADCAST


def is_transport(frame_id: int) -> bool:
    return frame_id >= EXTENDED and group_of(frame_id) in (_CONTROL, _DATA)


def route_of(frame_id: int) -> str:
    """The sender's address, and the destination's where there is one: `0B`, `2A_to_00`."""
    sender = f"{frame_id & 0xFF:02X}"
    return sender if _is_broadcast(frame_id) else f"{sender}_to_{frame_id >> 8 & 0xFF:02X}"


def j1939_messages(messages: Sequence[Message], seen: Collection[int]) -> list[Message]:
    """Those marked as J1939. If no id matches as it is, also those with the null address."""
    extended = [message for message in messages if message.is_extended_frame]
    marked = [message for message in extended if message.protocol == "j1939"]
    if marked or any(message.frame_id | EXTENDED in seen for message in extended):
        return marked
    return [message for message in extended if message.frame_id & 0xFF == _ANY_SENDER]


def matches(messages: Sequence[Message], ids: Collection[int]) -> Iterator[tuple[Message, int]]:
    """For each id, the message of its group: that of its sender, or else one for any sender."""
    by_group: dict[int, list[Message]] = {}
    for message in messages:
        by_group.setdefault(group_of(message.frame_id), []).append(message)
    for frame_id in sorted(each for each in ids if each & EXTENDED):
        group = by_group.get(group_of(frame_id), [])
        choices = (
            [m for m in group if route_of(m.frame_id) == route_of(frame_id)],
            [m for m in group if m.frame_id & 0xFF == frame_id & 0xFF],
            [m for m in group if m.frame_id & 0xFF == _ANY_SENDER],
            group if len(group) == 1 else [],
        )
        yield from ((message, frame_id) for message in next(filter(None, choices), []))


@dataclass
class _Transfer:
    frame_id: int
    size: int
    heard: float
    packets: dict[int, bytes] = field(default_factory=dict)


def transfers(frames: Frames) -> tuple[Frames, int]:
    """The messages that came in several packets, each stamped as its last; and the number lost."""
    group = frames.id >> 8 & 0x3FF00
    packets = frames.take(
        (frames.id >= EXTENDED) & np.isin(group, (_CONTROL, _DATA)) & (frames.length == 8)
    )
    running: dict[tuple[str, int], _Transfer] = {}
    done, opened = [], 0
    for row, frame_id in enumerate(packets.id.tolist()):
        key, time = (str(packets.bus[row]), frame_id & 0xFFFF), float(packets.time[row])
        data = packets.data[row, :8].tobytes()
        if group_of(frame_id) == _CONTROL:
            if data[0] in _OPENINGS:
                whole = EXTENDED | (int.from_bytes(data[5:], "little") & 0x3FFFF) << 8
                whole |= frame_id & (0xFF if _is_broadcast(whole) else 0xFFFF)
                running[key] = _Transfer(whole, int.from_bytes(data[1:3], "little"), time)
                opened += 1
        elif (transfer := running.pop(key, None)) and time - transfer.heard <= _LONGEST_PAUSE:
            transfer.packets[data[0]], transfer.heard = data[1:], time
            numbers = range(1, (transfer.size + 6) // 7 + 1)
            if all(number in transfer.packets for number in numbers):
                payload = b"".join(transfer.packets[number] for number in numbers)
                done.append((row, transfer.frame_id, payload[: transfer.size]))
            else:
                running[key] = transfer
    rows = np.array([row for row, _, _ in done], np.intp)
    length = np.array([len(payload) for _, _, payload in done], np.uint16)
    table = np.zeros((len(done), int(length.max(initial=0))), np.uint8)
    table[np.arange(table.shape[1]) < length[:, None]] = list(b"".join(p for _, _, p in done))
    ids = np.array([frame_id for _, frame_id, _ in done], np.uint32)
    return Frames(packets.time[rows], packets.bus[rows], ids, length, table), opened - len(done)
