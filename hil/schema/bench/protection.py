"""The bench file's `counter`, `checksum` and `e2e`, and what they mean for one message.

Each `resolve` raises ValueError with the cure.
"""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from hil.base.errors import suggest
from hil.base.files.schema import OneOrMore, Section
from hil.devices.canbus import protection
from hil.devices.canbus.e2e import HEADER_BYTES, E2e
from hil.devices.canbus.wiring import SignalLayout

Finder = Callable[[str], SignalLayout]
Whole = Annotated[int, Field(ge=0)]
_WORDS = ("id", "id_low", "id_high", "length")


def _field(names: Iterable[str], find: Finder, length: int) -> protection.Field:
    signals = [find(name) for name in names]
    for signal in signals:
        if signal.when:
            raise ValueError(f"{signal.name} is multiplexed. Name one that is in every frame.")
    return protection.Field(
        tuple((s.shift(length), s.length, "big" if s.big_endian else "little") for s in signals)
    )


class CounterSection(Section):
    signal: OneOrMore[str] = Field(min_length=1)  # if split, its lowest part first
    first: Whole = 0
    last: Whole | None = None  # by default the greatest that fits

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"signal": written} if isinstance(written, str | list) else written

    def resolve(self, find: Finder, length: int) -> protection.RollingCounter:
        field = _field(self.signal, find, length)
        most = (1 << field.width) - 1
        last = most if self.last is None else self.last
        if not self.first < last <= most:
            raise ValueError(f"{field.width} bits need first < last <= {most}.")
        return protection.RollingCounter(field, self.first, last)


class ChecksumSection(Section):
    signal: OneOrMore[str] = Field(min_length=1)
    kind: str
    covers: OneOrMore[Whole] | None = None  # bytes, by default all but the checksum's own
    without: OneOrMore[str] = ()  # signals that count as 0
    prepend: OneOrMore[str] = ()
    append: OneOrMore[str] = ()
    poly: Whole | None = None
    reflect: bool = False
    start: Whole = 0
    negate: bool = False
    final_xor: Whole = 0

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind == "crc" or kind in protection.SUMS:
            return kind
        if kind not in (kinds := protection.checksum_kinds()):
            raise ValueError(f'there is no checksum "{kind}". {suggest(kind, kinds)}')
        try:
            protection.plug_in(kind)
        except Exception as error:
            raise ValueError(f"the plug-in {kind} does not load: {error}. Mend it.") from None
        return kind

    @field_validator("prepend", "append")
    @classmethod
    def _bytes_or_words(cls, items: tuple[str, ...]) -> tuple[str, ...]:
        for item in items:
            if item not in _WORDS and not (item.isdecimal() and int(item) < 256):
                raise ValueError(f'"{item}" is no byte from 0 to 255. {suggest(item, _WORDS)}')
        return items

    @model_validator(mode="after")
    def _consistent(self) -> "ChecksumSection":
        if self.kind == "crc" and not self.poly:
            raise ValueError("a crc needs its `poly:`.")
        if self.kind != "crc" and (self.poly or self.reflect):
            raise ValueError("poly and reflect are for a crc. Leave them out.")
        if self.kind in ("crc", "xor") and self.negate:
            raise ValueError("negate is for sums. Use final_xor.")
        return self

    def resolve(
        self, find: Finder, length: int, frame_id: int, extended: bool
    ) -> protection.Checksum:
        field = _field(self.signal, find, length)
        own = field.write(bytes(length), -1)
        covered = self.covers or tuple(index for index in range(length) if own[index] != 0xFF)
        if max(covered, default=0) >= length:
            raise ValueError(f"it has bytes 0 to {length - 1} only. Mend `covers`.")
        # A polynomial is as often written with its leading 1 as without.
        if max(self.start, self.final_xor, (self.poly or 0) >> 1) >> field.width:
            raise ValueError(f"poly, start and final_xor must fit its {field.width} bits.")
        identifier = frame_id.to_bytes(4 if extended else 2)
        meanings = (identifier, identifier[-1:], identifier[-2:-1], bytes([length]))
        words = dict(zip(_WORDS, meanings, strict=True))
        before, after = (
            b"".join(words.get(item) or bytes([int(item)]) for item in items)
            for items in (self.prepend, self.append)
        )
        checksum = protection.Checksum(
            field,
            self.kind,
            frame_id,
            covered,
            _field((*self.signal, *self.without), find, length),
            before,
            after,
            self.start,
            self.negate,
            self.final_xor,
            protection.Crc(field.width, self.poly, self.start, self.reflect) if self.poly else None,
        )
        try:
            checksum.seal(bytes(length))
        except Exception as error:  # of a plug-in
            raise ValueError(f"{self.kind} fails on it: {error!r}. Mend the plug-in.") from None
        return checksum


class E2eSection(Section):
    profile: Literal[1, 2, 4, 5, 11, 22]
    data_id: OneOrMore[Whole] = Field(min_length=1)
    mode: Literal["both", "alt", "low", "nibble"] = "both"
    offset: Whole = 0  # of the header, in bytes

    @model_validator(mode="after")
    def _fits_profile(self) -> "E2eSection":
        profile, listed = self.profile, self.profile in (2, 22)
        bits = 8 if listed else 32 if profile == 4 else 12 if self.mode == "nibble" else 16
        if len(self.data_id) not in (1, 16 if listed else 1) or max(self.data_id) >> bits:
            more = ", or a list of 16" if listed else ""
            raise ValueError(f"profile {profile} takes one data_id of {bits} bits{more}.")
        if self.mode != "both" and profile != 1 and (profile, self.mode) != (11, "nibble"):
            raise ValueError(f"profile {profile} has no mode {self.mode}. Leave it out.")
        if self.offset and profile == 2:
            raise ValueError("profile 2 has no offset. Use profile 22.")
        return self

    def resolve(self, length: int) -> E2e:
        if (needed := self.offset + HEADER_BYTES[self.profile]) > length:
            raise ValueError(f"the header needs {needed} bytes of its {length}. Check the profile.")
        repeats = 16 // len(self.data_id) if self.profile in (2, 22) else 1
        return E2e(self.profile, self.data_id * repeats, self.mode, self.offset, length)
