"""The keys of the world's verbs and of the start, made from their classes."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from enum import Enum
from typing import Annotated, Any, Literal, TypeVar, get_type_hints

from pydantic import BeforeValidator, create_model

from evaluation.manoeuvres.actions import VERBS, DriveStart
from hil.base.files.schema import OneOrMore, Section

T = TypeVar("T")


def on_as_number(written: Any) -> Any:
    """`on` and `off` are mere words in YAML 1.2."""
    return (
        {"on": 1, "off": 0}.get(written.lower(), written) if isinstance(written, str) else written
    )


def _choices(hint: object) -> dict[str, Enum]:
    is_enum = isinstance(hint, type) and issubclass(hint, Enum)
    return {each.name.lower(): each for each in hint} if is_enum else {}  # type: ignore[attr-defined]


def _section_of(kind: Any, **written_as: Any) -> type[Section]:
    """A key that is left out is None here, and gets its default from the class."""
    keys: dict[str, Any] = {}
    hints = get_type_hints(kind) | written_as
    for each in fields(kind):
        hint = hints[each.name]
        hint = Literal[tuple(_choices(hint))] if _choices(hint) else hint
        required = each.default is MISSING and each.default_factory is MISSING
        keys[each.name] = (hint, ...) if required else (hint | None, None)
    return create_model(f"{kind.__name__}Section", __base__=Section, __module__=__name__, **keys)


def made_from(kind: type[T], section: Section) -> T:
    """Raises ValueError, with the remedy, for a value out of range."""
    hints = get_type_hints(kind)
    given = {key: value for key, value in section if value is not None}
    return kind(**{k: _choices(hints[k])[v] if _choices(hints[k]) else v for k, v in given.items()})


def nested(step: Mapping[str, Any], verb: str) -> dict[str, Any]:
    """`{drift: left, rate: 0.4}` as `{drift: {side: left, rate: 0.4}}` (also valid)."""
    first = step[verb]
    beside = {key: value for key, value in step.items() if key != verb}
    if first is None or isinstance(first, Mapping):
        return {verb: {**(first or {}), **beside}}
    if not (keys := list(VERB_SECTIONS[verb].model_fields)):
        raise ValueError(f"{verb} takes no value. Write `- {verb}`.")
    if keys[0] in beside:
        raise ValueError(f"{verb} has its {keys[0]} twice. Remove one.")
    return {verb: {keys[0]: first, **beside}}


_Position = Annotated[float, BeforeValidator(on_as_number)]
StartSection = _section_of(DriveStart, switches=dict[str, _Position], armed=OneOrMore[str])
VERB_SECTIONS = {verb: _section_of(kind) for verb, kind in VERBS.items()}
_KEYS: dict[str, Any] = {verb: (section | None, None) for verb, section in VERB_SECTIONS.items()}
#: One optional key for each verb.
WorldVerbs = create_model("WorldVerbs", __base__=Section, **_KEYS)
