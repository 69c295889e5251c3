"""One injected fault, as a suite file or a script gives it."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from hil.base.files.document import Document, Origin
from hil.base.files.schema import OneOrMore, Section, validate
from hil.schema.bench.sequences import ConditionSection, refuse_others

MOST_FAULTS = 50  # in one run


class FaultKind(StrEnum):
    DROP = "drop"
    DELAY = "delay"
    FREEZE_COUNTER = "freeze_counter"
    CORRUPT_CHECKSUM = "corrupt_checksum"
    STICK = "stick"
    OFFSET = "offset"
    LOSE_DGPS = "lose_dgps"
    JUMP_DGPS = "jump_dgps"
    DROP_OBJECT = "drop_object"
    GHOST = "ghost"
    DIP = "dip"


#: The keys that each kind needs, and those that it takes besides.
_KEYS: dict[FaultKind, tuple[tuple[str, ...], tuple[str, ...]]] = {
    FaultKind.DROP: (("message",), ()),
    FaultKind.DELAY: (("message", "by"), ()),
    FaultKind.FREEZE_COUNTER: (("message",), ()),
    FaultKind.CORRUPT_CHECKSUM: (("message",), ()),
    FaultKind.STICK: (("signal",), ("to",)),
    FaultKind.OFFSET: (("signal", "by"), ()),
    FaultKind.LOSE_DGPS: ((), ()),
    FaultKind.JUMP_DGPS: ((), ("east", "north")),
    FaultKind.DROP_OBJECT: ((), ("target",)),
    FaultKind.GHOST: (("x",), ("y", "speed_kmh")),
    FaultKind.DIP: (("volts",), ()),
}


class FaultSection(Section):
    kind: FaultKind
    when: ConditionSection | None = None
    at: float = Field(default=0.0, ge=0, le=3600)  # s after T0, or after `when` first holds
    duration: float | None = Field(default=None, gt=0, le=3600)  # by default to the run's end
    message: str | None = None
    signal: str | None = None  # a quantity, or MESSAGE.SIGNAL
    by: float | None = Field(default=None, ge=-1e12, le=1e12)
    to: float | None = Field(default=None, ge=-1e12, le=1e12)
    east: float | None = Field(default=None, ge=-1e5, le=1e5)
    north: float | None = Field(default=None, ge=-1e5, le=1e5)
    target: Literal["tv1", "tv2"] | None = None  # by default every object
    x: float | None = Field(default=None, ge=-1000, le=1000)
    y: float | None = Field(default=None, ge=-1000, le=1000)
    speed_kmh: float | None = Field(default=None, ge=-400, le=400)  # by default the ego's
    volts: float | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        needs, takes = _KEYS[self.kind]
        for key in needs:
            if getattr(self, key) is None:
                raise ValueError(f"{self.kind} needs `{key}:`. Add it.")
        refuse_others(self, self.kind, ("kind", "when", "at", "duration", *needs, *takes))
        if self.kind is FaultKind.JUMP_DGPS and not (self.east or self.north):
            raise ValueError("jump_dgps needs `east:` or `north:`, in metres.")
        if self.kind is FaultKind.DELAY and not 0 < (self.by or 0) <= 60:
            raise ValueError("a delay is above 0 and at most 60 s.")
        return self

    @property
    def label(self) -> str:
        return f"{self.kind} {self.message or self.signal or self.target or ''}".rstrip()

    @property
    def target_number(self) -> int | None:
        return int(self.target[-1]) if self.target else None


class _Listed(Section):
    faults: OneOrMore[FaultSection] = Field(max_length=MOST_FAULTS)


def read_faults(faults: Sequence[Mapping[str, object]]) -> tuple[FaultSection, ...]:
    """From a script. Raises InputError."""
    return validate(_Listed, Document({"faults": faults}, {(): Origin("Bench")})).faults
