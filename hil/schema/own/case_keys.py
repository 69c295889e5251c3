"""The keys of a case under a suite's `own_cases`. Its steps and conditions extend a sequence's."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from evaluation.manoeuvres.actions import SWITCHES, VERBS, Action
from evaluation.manoeuvres.script import Check
from hil.base.errors import suggest
from hil.base.files.schema import OneOrMore, Section
from hil.schema.bench.sequences import (
    LONGEST,
    MOST_TRIES,
    STEP_KEYS,
    TIMEOUT,
    ConditionSection,
    StepSection,
    refuse_others,
)
from hil.schema.faults import FaultSection
from hil.schema.own.verbs import StartSection, WorldVerbs, made_from, nested, on_as_number

MOST_STEPS, MOST_EXPECTATIONS, MOST_VALUES = 200, 100, 100
#: The steps that are no verb of the world, and the other keys that each takes.
CASE_STEP_KEYS = {
    **{kind: keys for kind, keys in STEP_KEYS.items() if kind != "expect"},
    **dict.fromkeys(("mark", "inject", "clear_faults"), ()),
}
KINDS = (*CASE_STEP_KEYS, *VERBS)
_CHECK_KEYS = {
    Check.COMES: ("after", "until", "within"),
    Check.STAYS: ("after", "until", "armed"),
    Check.NEVER: ("after", "until", "armed"),
    Check.DELAY: ("to", "after", "at_least", "at_most"),
}


def _plain_equals(written: Any) -> Any:
    """In a DBC signal's condition, `on` and `off` may be names of its value table."""
    if isinstance(written, Mapping) and "equals" in written:
        names = written.get("signal") or written.get("any_of")
        if "." not in str(names):
            return {**written, "equals": on_as_number(written["equals"])}
    return written


class CaseStepSection(StepSection, WorldVerbs):  # type: ignore[misc, valid-type]
    repeat: "OneOrMore[CaseStepSection] | None" = None
    mark: str | None = None  # names this moment, for `after` and `until`
    inject: FaultSection | None = None
    clear_faults: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, written: Any) -> Any:
        if isinstance(written, str):
            if written not in KINDS:
                raise ValueError(f'there is no step "{written}". {suggest(written, KINDS)}')
            written = {written: None}
        if not isinstance(written, Mapping):
            return written
        if "expect" in written:
            raise ValueError(
                "a case has its `expect:` beside `steps:`. Use `mark` here, and `comes` there."
            )
        if "sleep" in written or isinstance(written.get("wait"), int | float):
            raise ValueError("to let time pass, write `pause: SECONDS`.")
        if "wait" in written and "within" in written:
            raise ValueError("a wait's time limit is `timeout:`.")
        written = {key: _plain_equals(value) for key, value in written.items()}
        if "to" in written and "." not in str(written.get("set") or written.get("press")):
            written["to"] = on_as_number(written["to"])
        kinds = [key for key in written if key in KINDS]
        if "drift" in kinds and isinstance(written.get("hands_off"), bool):  # a key of drift too
            kinds.remove("hands_off")
        if kinds[1:]:
            raise ValueError(f"{kinds[0]} and {kinds[1]} are two steps. Begin each with a dash.")
        if kinds == ["clear_faults"] and written["clear_faults"] is None:
            return {**written, "clear_faults": True}
        return nested(written, kinds[0]) if kinds and kinds[0] in VERBS else written

    @model_validator(mode="after")
    def _is_one_step(self) -> Self:
        if not (kind := self.kind) or self.clear_faults is False:
            raise ValueError(f"a step is one of {', '.join(KINDS)}. Give it its value.")
        refuse_others(self, kind, (kind, *CASE_STEP_KEYS.get(kind, ())))
        if self.set is not None and self.to is None:
            raise ValueError("set needs `to:`, the value.")
        if self.repeat is not None and not (self.repeat and self.until):
            raise ValueError("repeat needs steps, and `until:`.")
        if any(inner.mark or inner.repeat for inner in self.repeat or ()):
            raise ValueError("a repeat can hold no mark and no other repeat. Move that out.")
        self.action()
        return self

    @property
    def kind(self) -> str:
        return next((kind for kind in KINDS if getattr(self, kind) is not None), "")

    def action(self) -> Action | None:
        kind = self.kind
        return made_from(VERBS[kind], getattr(self, kind)) if kind in VERBS else None

    @property
    def label(self) -> str:
        if action := self.action():
            return str(action)
        if self.mark is not None:
            return f"mark {self.mark}"
        if self.inject:
            return f"inject {self.inject.label}"
        return "clear_faults" if self.clear_faults else super().label

    @property
    def longest(self) -> float:
        """As far as the step itself says, s."""
        if self.repeat:
            once = sum(inner.longest for inner in self.repeat)
            return (self.most or MOST_TRIES) * once + (self.timeout or TIMEOUT)
        if self.wait:
            return self.timeout or TIMEOUT
        if self.press:
            return 2 * (self.duration or 0.5)
        return self.pause or self.duration or 0.0

    @property
    def is_slow(self) -> bool:
        """A switch may take a sequence of presses, and an ECU its time to start."""
        switched = self.kind == "switch" or (self.set or self.release) in SWITCHES
        return bool(switched or self.cycle or self.repeat or self.press or self.kind == "speed")


class WatchedSection(ConditionSection):
    """`any_of` is for what ECUs show in different ways: it takes those that the bench records."""

    signal: str = ""
    any_of: OneOrMore[str] = Field(default=(), max_length=20)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, written: Any) -> Any:
        if isinstance(written, list):
            raise ValueError("write one expectation for each signal, or `{any_of: [...]}`.")
        return {"signal": written} if isinstance(written, str) else written

    @model_validator(mode="after")
    def _names_signals(self) -> Self:
        if bool(self.signal) == bool(self.any_of):
            raise ValueError("give either `signal:` or `any_of:`.")
        return self

    def each(self) -> list[ConditionSection]:
        rest = self.model_dump(exclude={"signal", "any_of"})
        return [ConditionSection(signal=name, **rest) for name in self.any_of or (self.signal,)]


class ExpectationSection(Section):
    comes: WatchedSection | None = None
    stays: WatchedSection | None = None
    never: WatchedSection | None = None
    delay: ConditionSection | None = None  # the cause
    to: WatchedSection | None = None  # and its effect
    after: str | None = None  # a mark; by default the start
    until: str | None = None  # a mark; by default the end of the steps
    within: float | None = Field(default=None, gt=0, le=LONGEST)
    at_least: float | None = Field(default=None, ge=-LONGEST, le=LONGEST)
    at_most: float | None = Field(default=None, ge=-LONGEST, le=LONGEST)
    armed: bool | None = None  # false where the function need not be

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, written: Any) -> Any:
        if not isinstance(written, Mapping):
            return written
        for key in ("equals", "unit", *(() if "delay" in written else ("at_least", "at_most"))):
            if written.get(key) is not None:
                raise ValueError(f"{key} belongs to the signal: `{{signal: NAME, {key}: ...}}`.")
        return {key: _plain_equals(value) for key, value in written.items()}

    @model_validator(mode="after")
    def _is_one_check(self) -> Self:
        checks = [check for check in Check if getattr(self, check) is not None]
        if len(checks) != 1:
            raise ValueError(
                f"an expectation is one of {', '.join(Check)}. Begin each with a dash."
            )
        refuse_others(self, checks[0], (*checks, *_CHECK_KEYS[checks[0]]))
        if self.within and self.until:
            raise ValueError("give either `within:` or `until:`.")
        bounds = [bound for bound in (self.at_least, self.at_most) if bound is not None]
        if self.delay and not (self.to and bounds):
            raise ValueError("delay needs `to:`, the effect, and `at_most:` or `at_least:` in s.")
        if bounds != sorted(bounds):
            raise ValueError("at_least is above at_most. Swap them.")
        return self

    @property
    def check(self) -> Check:
        return next(check for check in Check if getattr(self, check) is not None)

    @property
    def watched(self) -> WatchedSection:
        watched = self.comes or self.stays or self.never or self.to
        assert watched
        return watched


class CaseSection(Section):
    description: str = Field(default="", max_length=400)
    clause: str = Field(default="", max_length=80)  # the requirement that it tests
    runs: int = Field(default=1, ge=1, le=100)  # all of which must pass
    values: dict[str, Any] = Field(default_factory=dict, max_length=MOST_VALUES)
    start: StartSection | None = None  # type: ignore[valid-type]
    steps: OneOrMore[CaseStepSection] = Field(min_length=1, max_length=MOST_STEPS)
    expect: OneOrMore[ExpectationSection] = Field(min_length=1, max_length=MOST_EXPECTATIONS)
    valid_if: OneOrMore[ExpectationSection] = Field(default=(), max_length=MOST_EXPECTATIONS)

    @field_validator("clause", mode="before")
    @classmethod
    def _is_as_written(cls, written: Any) -> Any:
        if isinstance(written, float):
            raise ValueError('put it in quotes. As a number, "4.10" would become 4.1.')
        return written
