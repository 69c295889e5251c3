"""The bench file's `counter`, `checksum` and `e2e`."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from hil.base.errors import suggest
from hil.base.files.schema import OneOrMore, Section
from hil.schema.checksums import ADDING, SUMS, checksum_kinds, plug_in

Whole = Annotated[int, Field(ge=0)]
FRAME_WORDS = ("id", "id_low", "id_high", "length")


class CounterSection(Section):
    signal: OneOrMore[str] = Field(min_length=1)  # if split, its lowest part first
    first: Whole = 0
    last: Whole | None = None  # by default the greatest that fits

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"signal": written} if isinstance(written, str | list) else written


class TermSection(Section):
    """A signal whose raw value goes into a checksum."""

    signal: str
    weight: int = 1

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"signal": written} if isinstance(written, str) else written


class ChecksumSection(Section):
    signal: OneOrMore[str] = Field(min_length=1)
    kind: str
    covers: OneOrMore[Whole] | None = None  # bytes, by default all but the checksum's own
    without: OneOrMore[str] = ()  # signals that count as 0
    over: OneOrMore[TermSection] = ()  # signals, in place of the frame's bytes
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
        if kind == "crc" or kind in SUMS:
            return kind
        if kind not in (kinds := checksum_kinds()):
            raise ValueError(f'there is no checksum "{kind}". {suggest(kind, kinds)}')
        try:
            plug_in(kind)
        except Exception as error:
            raise ValueError(f"the plug-in {kind} does not load: {error}. Fix it.") from None
        return kind

    @field_validator("prepend", "append")
    @classmethod
    def _bytes_or_words(cls, items: tuple[str, ...]) -> tuple[str, ...]:
        for item in items:
            if item not in FRAME_WORDS and not (item.isdecimal() and int(item) < 256):
                raise ValueError(f'"{item}" is not a byte, 0 to 255. {suggest(item, FRAME_WORDS)}')
        return items

    @model_validator(mode="after")
    def _consistent(self) -> "ChecksumSection":
        if self.kind == "crc" and not self.poly:
            raise ValueError("a crc needs its `poly:`.")
        if self.kind != "crc" and (self.poly or self.reflect):
            raise ValueError("poly and reflect are for a crc. Leave them out.")
        if self.kind in ("crc", "xor") and self.negate:
            raise ValueError("negate is for sums. Use final_xor.")
        if self.over and (self.covers or self.without):
            raise ValueError("`over` names all of the input. Leave covers and without out.")
        if self.kind == "value_sum" and not self.over:
            raise ValueError("a value_sum needs its signals. List them under `over:`.")
        if self.kind not in ADDING and any(term.weight != 1 for term in self.over):
            raise ValueError(f"a weight is for {', '.join(ADDING)}. Leave it out.")
        if own := [term.signal for term in self.over if term.signal in self.signal]:
            raise ValueError(f"{own[0]} is the checksum itself. Take it out of `over`.")
        return self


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
