"""The bench file's `sequences`, and the conditions that they share with faults."""

from collections.abc import Collection
from enum import StrEnum
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from hil.base.files.schema import OneOrMore, Section

LONGEST = 600.0  # s, of a step and of a whole sequence
TIMEOUT, MOST_TRIES = 5.0, 30  # the defaults of `timeout`, in s, and of `most`
WANTED = "wanted"  # stands for the value that the case wants of the switch


def refuse_others(section: Section, what: str, takes: Collection[str]) -> None:
    """A key that would be ignored is a mistake."""
    for key, value in section:
        if value is not None and key not in takes:
            raise ValueError(f"{what} takes no {key}. Remove it.")


class ConditionSection(Section):
    """With no comparison, it holds while the signal is not 0."""

    signal: str  # a channel, or MESSAGE.SIGNAL
    equals: float | str | None = None
    at_least: float | str | None = None
    at_most: float | str | None = None
    within: float = Field(default=0.0, ge=0)
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        return {"signal": written} if isinstance(written, str) else written

    @model_validator(mode="after")
    def _compares_one_way(self) -> Self:
        if self.equals is not None and (self.at_least, self.at_most) != (None, None):
            raise ValueError("give either equals, or at_least and at_most.")
        return self

    @property
    def label(self) -> str:
        bounds = {"=": self.equals, "≥": self.at_least, "≤": self.at_most}
        given = (f"{sign} {_spelt(value)}" for sign, value in bounds.items() if value is not None)
        return " ".join(filter(None, (self.signal, *given, self.unit)))


def _spelt(value: float | str) -> str:
    return value if isinstance(value, str) else f"{float(value):g}"


#: Each kind of step, and the other keys that it takes.
STEP_KEYS = {
    "set": ("to",),
    "release": (),
    "press": ("to", "duration"),
    "pause": (),
    "wait": ("timeout",),
    "expect": ("timeout",),
    "repeat": ("until", "most", "timeout"),
    "cycle": ("duration",),
}


class StepSection(Section):
    set: str | None = None
    release: str | None = None
    press: str | None = None
    pause: float | None = Field(default=None, gt=0, le=LONGEST)
    wait: ConditionSection | None = None
    expect: ConditionSection | None = None
    repeat: "OneOrMore[StepSection] | None" = None
    cycle: Literal["power", "ignition"] | None = None
    to: float | str | None = None
    duration: float | None = Field(default=None, gt=0, le=LONGEST)
    timeout: float | None = Field(default=None, gt=0, le=LONGEST)
    until: ConditionSection | None = None
    most: int | None = Field(default=None, ge=1, le=1000)

    @model_validator(mode="after")
    def _is_one_step(self) -> Self:
        kinds = [kind for kind in STEP_KEYS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise ValueError(f"a step is one of {', '.join(STEP_KEYS)}. Begin each with a dash.")
        refuse_others(self, kinds[0], (*kinds, *STEP_KEYS[kinds[0]]))
        if self.set is not None and self.to is None:
            raise ValueError("set needs `to:`, the value.")
        if self.repeat is not None and not (self.repeat and self.until):
            raise ValueError("repeat needs steps, and `until:`.")
        return self

    @property
    def label(self) -> str:
        if self.pause:
            return f"pause {self.pause:g} s"
        if awaited := self.wait or self.expect or self.until:
            verb = "wait for" if self.wait else "expect" if self.expect else "repeat until"
            return f"{verb} {awaited.label}"
        kind = next(kind for kind in STEP_KEYS if getattr(self, kind) is not None)
        return self.spell(kind, getattr(self, kind), self.to)

    @staticmethod
    def spell(verb: str, name: str, to: float | str | None) -> str:
        return f"{verb} {name}" + ("" if to is None else f" to {_spelt(to)}")


class Moment(StrEnum):
    CONNECT = "connect"
    BEFORE_CASES = "before_cases"
    BEFORE_RUN = "before_run"
    AFTER_RUN = "after_run"
    AFTER_CASES = "after_cases"


class SequenceSection(Section):
    when: Moment | None = None
    sets: (
        Literal["ldw_on", "ldp_on", "elk_on", "acc_on", "lcc_on", "set_speed", "time_gap"] | None
    ) = None
    to: float | None = None  # it sets the switch to this value only
    cases: OneOrMore[str] = ()  # by default all
    proves: OneOrMore[str] = ()  # DAQ lines
    measures: Literal["default_on", "no_single_press_off"] | None = None
    steps: OneOrMore[StepSection] = Field(min_length=1, max_length=200)

    @model_validator(mode="after")
    def _has_one_purpose(self) -> Self:
        if (self.when is None) == (self.sets is None):
            raise ValueError("give either `when:` or `sets:`.")
        if self.to is not None and not self.sets:
            raise ValueError("`to:` goes with `sets:`. Remove it.")
        early = self.when in (Moment.CONNECT, Moment.BEFORE_CASES, Moment.BEFORE_RUN)
        if (self.proves or self.measures) and not early:
            raise ValueError("proves and measures need a `when:` that comes before the run.")
        return self
