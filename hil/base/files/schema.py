"""Checking a document against a model, with errors that give the line and the nearest match."""

import dataclasses
import types
import typing
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from hil.base.errors import suggest
from hil.base.files.document import Document, Key, scalar

T = TypeVar("T")


class Section(BaseModel):
    """A part of a user's file. Unknown keys are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=False,
        defer_build=True,
    )


S = TypeVar("S", bound=Section)

#: A list that may be written as its one item.
OneOrMore = Annotated[
    tuple[T, ...], BeforeValidator(lambda v: v if isinstance(v, list | tuple) else [v])
]


def validate(model: type[S], document: Document) -> S:
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        # A mistyped key is also a missing one; the typo is the message that helps.
        first = min(error.errors(), key=lambda e: e["type"] not in _UNKNOWN_KEY)
    key = _written(first["loc"], document.data)
    name = ".".join(str(part) for part in first["loc"] if isinstance(part, str)) or "the file"
    if first["type"] in _UNKNOWN_KEY and (mix_up := _mix_up(model, document)):
        message = f'unknown key "{first["loc"][-1]}". {mix_up}'
    elif first["type"] in _UNKNOWN_KEY:
        known = _keys_at(model, first["loc"][:-1])
        message = f'unknown key "{first["loc"][-1]}". {suggest(first["loc"][-1], known)}'
    elif first["type"] == "missing":
        message = f'"{name}" is missing. Add it.'
    elif first["type"] in ("enum", "literal_error"):
        choices = str(first["ctx"]["expected"]).replace(" or ", ", ").replace("'", "").split(", ")
        message = f'{name} cannot be "{first["input"]}". {suggest(first["input"], choices)}'
    elif first["type"] == "value_error":
        message = f"{name}: {first['ctx']['error']}"
    elif first["type"] in ("model_type", "dict_type", "dataclass_type"):
        message = f"{name} takes keys with values, not {first['input']!r:.60}."
    else:
        message = (
            f"{name}: {first['msg'].replace('Input', 'the value')}, not {first['input']!r:.60}."
        )
    raise document.error(key, message)


def check_format(document: Document, newest: int) -> None:
    """Refuse a file of a later release, before its new keys are called typos."""
    written = document.data.get("format", 1)
    written = scalar(written) if isinstance(written, str) else written  # it may be in quotes
    if not isinstance(written, int):
        raise document.error(("format",), f"format takes a whole number. Write `format: {newest}`.")
    if not 1 <= written <= newest:
        raise document.error(
            ("format",), f"this release reads format {newest}, not {written}. Upgrade adas-hil."
        )


_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
#: Each kind of file, the keys that it cannot do without one of, and where it belongs.
_KINDS = (
    ("bench", {"buses", "extends"}, "after --bench"),
    ("suite", {"protocols", "own_cases"}, "after `hil run`"),
    ("session", {"runs", "results"}, "after `hil score`"),
)


def _mix_up(model: type[Section], document: Document) -> str:
    """The remedy, if the file is of another kind than was asked for."""
    wanted = [kind for kind, keys, _ in _KINDS if keys & model.model_fields.keys()]
    found = {kind: place for kind, keys, place in _KINDS if keys & document.data.keys()}
    if not wanted or len(found) != 1 or wanted[0] in found:
        return ""
    kind, place = found.popitem()
    return f"This looks like a {kind} file, which goes {place}. Name a {wanted[0]} file here."


def _written(location: Key, data: Any) -> Key:
    """The location as it stands in the file, where a lone item may be written for a list."""
    key: list[str | int] = []
    for part in location:
        if (isinstance(data, dict) and part in data) or (
            isinstance(data, list) and isinstance(part, int) and part < len(data)
        ):
            key.append(part)
            data = data[part]  # type: ignore[index]
    return tuple(key)


def _keys_at(kind: Any, location: Key) -> list[str]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Annotated:
        return _keys_at(arguments[0], location)
    if origin in (typing.Union, types.UnionType):
        return [key for option in arguments for key in _keys_at(option, location)]
    if origin is not None:
        return _keys_at(arguments[-1 if origin is dict else 0], location[1:]) if location else []
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {
            field.alias or name: field.annotation for name, field in kind.model_fields.items()
        }
    elif dataclasses.is_dataclass(kind):
        fields = typing.get_type_hints(kind)
    else:
        return []
    return _keys_at(fields.get(str(location[0])), location[1:]) if location else list(fields)
