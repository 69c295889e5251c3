"""A protocol without its code: enough to count and show stored verdicts, and no more."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from evaluation.protocol import Case, Manoeuvre, Protocol, Rule
from evaluation.repeats import Repeats, every_run
from evaluation.settings import Declaration, Setting, Value
from evaluation.sheet import DataFault, Sheet
from hil.schema.own.protocol import FORMAT, DefinedBy, OwnProtocol

BY_TESTS = "its verdicts come from a test's own code"


@dataclass(frozen=True)
class NotDrivable(Manoeuvre):
    """It stands in for a manoeuvre of which nothing is known."""


@dataclass(frozen=True)
class StoredVerdict(Rule[Manoeuvre]):
    """It stands in for a rule that is not at hand. A run keeps the verdict that it was given."""

    text: str
    why: str  # it is not at hand, as a clause

    def __str__(self) -> str:
        return self.text

    def judge(self, sheet: Sheet, manoeuvre: Manoeuvre) -> None:
        raise DataFault(f"the run cannot be judged again: {self.why}")


@dataclass(frozen=True)
class _Case:
    id: str
    rule: str
    repeats: Repeats
    points: float
    clause: str


@dataclass(frozen=True)
class _Outline:
    __pydantic_config__ = ConfigDict(ser_json_inf_nan="strings", coerce_numbers_to_str=True)

    title: str
    cases: tuple[_Case, ...]
    settings: tuple[Setting[Value], ...]
    declarations: tuple[Declaration, ...]
    vehicle: str


@cache
def _adapter() -> TypeAdapter[_Outline]:
    return TypeAdapter(_Outline)


def outline_of(protocol: Protocol) -> dict[str, Any]:
    cases = (_Case(c.id, str(c.rule), c.repeats, c.points, c.clause) for c in protocol.cases)
    outline = _Outline(
        protocol.title, tuple(cases), protocol.settings, protocol.declarations, protocol.vehicle
    )
    text = _adapter().dump_json(outline, exclude_defaults=True, warnings=False)
    stored: dict[str, Any] = json.loads(text)
    return stored


def from_outline(protocol_id: str, definition: Mapping[str, Any], why: str) -> OwnProtocol:
    """Raises KeyError or ValueError for a definition that is damaged."""
    outline = _adapter().validate_python(definition["outline"])
    cases = (
        Case(c.id, NotDrivable(), StoredVerdict(c.rule, why), c.repeats, c.points, c.clause)
        for c in outline.cases
    )
    return OwnProtocol(
        *(protocol_id, outline.title, tuple(cases), outline.settings, outline.declarations),
        vehicle=outline.vehicle,
        definition=definition,
    )


def protocol_of_tests(
    protocol_id: str, title: str, cases: Mapping[str, str], runs: Mapping[str, int] | None = None
) -> OwnProtocol:
    """For runs that scripts have judged. `cases` gives a line of text for each case's id, and
    `runs` the number of runs of those that have more than one."""
    runs = runs or {}
    listed = (
        Case(
            name, NotDrivable(), StoredVerdict(text, BY_TESTS), every_run(runs.get(name, 1)), 0, ""
        )
        for name, text in cases.items()
    )
    outline = outline_of(Protocol(protocol_id, title, tuple(listed)))
    definition = {"format": FORMAT, "kind": DefinedBy.TESTS, "outline": outline}
    return from_outline(protocol_id, definition, BY_TESTS)


def not_at_hand(protocol: Protocol) -> str:
    """Why its runs can be neither driven nor judged, if that is so."""
    rules = (case.rule for case in protocol.cases)
    return next((rule.why for rule in rules if isinstance(rule, StoredVerdict)), "")
