"""A case's named values. `$rate` stands for one as a whole, and nothing is ever evaluated."""

import re
from collections.abc import Mapping
from typing import Any

from hil.base.errors import suggest
from hil.base.files.document import Document, Key

Value = float | bool | str
#: The keys under which `$NAME` may stand.
VARIED = ("start", "steps", "expect", "valid_if")
REFERENCE = r"^\$[A-Za-z_][A-Za-z0-9_]*$"


def values_of(written: Mapping[str, Any], document: Document, at: Key) -> dict[str, Value]:
    given = written.get("values") or {}
    if not isinstance(given, Mapping):
        raise document.error((*at, "values"), "values takes names, each with its value.")
    for name, value in given.items():
        if not re.fullmatch(REFERENCE, f"${name}"):
            message = f'"{name}" cannot name a value. Use letters, digits and _.'
            raise document.error((*at, "values", name), message)
        if not isinstance(value, int | float | str):
            message = f"{name} takes one number or word. To try several, vary it in a matrix."
            raise document.error((*at, "values", name), message)
    return dict(given)


def filled_in(
    written: Mapping[str, Any], values: Mapping[str, Value], document: Document, at: Key
) -> dict[str, Any]:
    """A value that nothing uses is refused: a matrix would label runs with it in vain."""
    used: set[str] = set()

    def fill(part: Any, key: Key) -> Any:
        if isinstance(part, Mapping):
            return {name: fill(inner, (*key, name)) for name, inner in part.items()}
        if isinstance(part, list):
            return [fill(inner, (*key, index)) for index, inner in enumerate(part)]
        if not (isinstance(part, str) and part.lstrip("-").startswith("$")):
            return part
        if not re.fullmatch(REFERENCE, part):
            raise document.error(key, f'"{part}" is not worked out. Give it a value of its own.')
        if (name := part[1:]) not in values:
            raise document.error(key, f'`values` has no "{name}". {suggest(name, values)}')
        used.add(name)
        return values[name]

    filled = {k: fill(v, (*at, k)) if k in VARIED else v for k, v in written.items()}
    for name in (name for name in values if name not in used):
        message = f"nothing uses {name}. Write ${name} where it belongs, or remove it."
        raise document.error((*at, "values", name), message)
    return filled
