"""What `counter`, `checksum` and `e2e` mean for one message. A mistake raises ValueError."""

from collections.abc import Callable, Iterable

from hil.devices.canbus import protection
from hil.devices.canbus.e2e import HEADER_BYTES, E2e
from hil.devices.canbus.wiring import SignalLayout
from hil.schema.bench.protection import FRAME_WORDS, ChecksumSection, CounterSection, E2eSection

Finder = Callable[[str], SignalLayout]


def resolve_counter(
    section: CounterSection, find: Finder, length: int
) -> protection.RollingCounter:
    field = _field(section.signal, find, length)
    most = (1 << field.width) - 1
    last = most if section.last is None else section.last
    if not section.first < last <= most:
        raise ValueError(f"{field.width} bits need first < last <= {most}.")
    return protection.RollingCounter(field, section.first, last)


def resolve_checksum(
    section: ChecksumSection, find: Finder, length: int, frame_id: int, extended: bool
) -> protection.Checksum:
    field = _field(section.signal, find, length)
    own = field.write(bytes(length), -1)
    covered = section.covers or tuple(index for index in range(length) if own[index] != 0xFF)
    if max(covered, default=0) >= length:
        raise ValueError(f"it has bytes 0 to {length - 1} only. Fix `covers`.")
    # A polynomial is as often written with its leading 1 as without.
    if max(section.start, section.final_xor, (section.poly or 0) >> 1) >> field.width:
        raise ValueError(f"poly, start and final_xor must fit its {field.width} bits.")
    identifier = frame_id.to_bytes(4 if extended else 2)
    meanings = (identifier, identifier[-1:], identifier[-2:-1], bytes([length]))
    words = dict(zip(FRAME_WORDS, meanings, strict=True))
    before, after = (
        b"".join(words.get(item) or bytes([int(item)]) for item in items)
        for items in (section.prepend, section.append)
    )
    checksum = protection.Checksum(
        field,
        section.kind,
        frame_id,
        covered,
        _field((*section.signal, *section.without), find, length),
        before,
        after,
        section.start,
        section.negate,
        section.final_xor,
        protection.Crc(field.width, section.poly, section.start, section.reflect)
        if section.poly
        else None,
        tuple((_field([term.signal], find, length), term.weight) for term in section.over),
    )
    try:
        checksum.seal(bytes(length))
    except Exception as error:  # of a plug-in
        raise ValueError(f"{section.kind} fails on it: {error!r}. Fix the plug-in.") from None
    return checksum


def resolve_e2e(section: E2eSection, length: int) -> E2e:
    if (needed := section.offset + HEADER_BYTES[section.profile]) > length:
        raise ValueError(f"the header needs {needed} bytes of its {length}. Check the profile.")
    repeats = 16 // len(section.data_id) if section.profile in (2, 22) else 1
    return E2e(section.profile, section.data_id * repeats, section.mode, section.offset, length)


def _field(names: Iterable[str], find: Finder, length: int) -> protection.Field:
    signals = [find(name) for name in names]
    for signal in signals:
        if signal.when:
            raise ValueError(f"{signal.name} is multiplexed. Name one that is in every frame.")
    return protection.Field(
        tuple((s.shift(length), s.length, "big" if s.big_endian else "little") for s in signals)
    )
