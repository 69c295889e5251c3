"""List what users may rely on: the API, entry points, commands, flags, file keys and ids.

At each release, store the list: `python scripts/surface.py > tests/surface/VERSION.json`.
The tests then refuse a change that takes anything on it away.
"""

import importlib
import inspect
import json
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel
from typer.main import get_command

import hil
from hil.cli import build

PUBLIC = (
    "evaluation",
    "stimulus",
    "hil",
    "hil.report",
    "hil.compare",
    "hil.doctor",
    "hil.drivers",
    "hil.drivers.contract",
)
#: A place, such as a class or a section of a file, and one thing that it offers.
Offers = Iterator[tuple[str, str]]
#: The places that list what a caller must pass. These lists may shrink, and must not grow.
REQUIRES = " requires"


def surface() -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for place, name in (*_api(), *_entry_points(), *_commands(), *_ids(), *_file_keys()):
        found.setdefault(place, set()).add(name)
    return {place: sorted(names - {""}) for place, names in sorted(found.items())}


def breaks(released: dict[str, list[str]], now: dict[str, list[str]]) -> list[str]:
    found = []
    for place, names in released.items():
        then, present = set(names), set(now.get(place, ()))
        if place.endswith(REQUIRES):
            found += [f"{place} {name}, which is new" for name in sorted(present - then)]
        else:
            found += [f"{place} has lost {name}" for name in sorted(then - present)]
    return found


def _api() -> Offers:
    for package in map(importlib.import_module, PUBLIC):
        for name in package.__all__:
            thing, place = getattr(package, name), f"{package.__name__}.{name}"
            yield package.__name__, name
            yield from _class(place, thing) if inspect.isclass(thing) else _signature(place, thing)


def _class(place: str, kind: type) -> Offers:
    if issubclass(kind, BaseModel):  # until it is built, its signature names no field
        kind.model_rebuild()
    own = [base for base in kind.__mro__ if base.__module__.startswith(PUBLIC)]
    if not issubclass(kind, Enum | Exception):
        yield from _signature(place, kind)
    if issubclass(kind, Enum):
        yield from ((place, f"{member.name}={member.value}") for member in kind)
    for name in {n for base in own for n in (*vars(base), *inspect.get_annotations(base))}:
        if not name.startswith("_"):
            yield place, name
            yield from _signature(f"{place}.{name}", getattr(kind, name, None))
    yield place + REQUIRES, ""
    yield from ((place + REQUIRES, name) for name in getattr(kind, "__abstractmethods__", ()))


def _signature(place: str, function: Any) -> Offers:
    if not callable(function):
        return
    yield f"{place}(){REQUIRES}", ""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        yield f"{place}()", parameter.name
        if parameter.kind is not parameter.KEYWORD_ONLY and not variadic:
            yield f"{place}()", f"{parameter.name} at {position}"
        if parameter.default is parameter.empty and not variadic:
            yield f"{place}(){REQUIRES}", parameter.name


def _entry_points() -> Offers:
    """Each is loaded, so that one whose target has moved counts as lost."""
    text = (Path(hil.__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    for group, entries in {"scripts": project["scripts"], **project["entry-points"]}.items():
        for name, target in entries.items():
            module, _, attribute = target.partition(":")
            if hasattr(importlib.import_module(module), attribute or "__name__"):
                yield f"entry points of {group}", name


def _commands() -> Offers:
    root: Any = get_command(build())
    for name, command in {"": root, **root.commands}.items():
        place = f"hil {name}".strip() + " ..."
        yield "commands", name
        yield place + REQUIRES, ""
        for parameter in command.params:
            yield from ((place, flag) for flag in (*parameter.opts, *parameter.secondary_opts))
            hint = get_type_hints(command.callback)[parameter.name]
            yield from ((place, f"{parameter.opts[0]} {choice}") for choice in _choices(hint))
            if parameter.required:
                yield place + REQUIRES, parameter.opts[0]


def _choices(hint: Any) -> Iterator[str]:
    for part in get_args(hint):
        yield from [part] if isinstance(part, str) else _choices(part)


def _ids() -> Offers:
    listed = json.loads(_hil("list", "--json"))
    for kind in ("protocols", "suites", "benches", "defects"):
        yield from ((kind, each["id"]) for each in listed[kind])
    for protocol in listed["protocols"]:
        for kind in ("cases", "settings", "declarations"):
            yield from ((f"{kind} of {protocol['id']}", each["id"]) for each in protocol[kind])


def _file_keys() -> Offers:
    with tempfile.TemporaryDirectory() as folder:
        _hil("init", folder)
        for path in Path(folder, "schemas").glob("*.json"):
            schema = json.loads(path.read_bytes())
            yield from _keys(f"{path.stem} file", schema, schema["definitions"])


def _keys(place: str, schema: Any, definitions: dict[str, Any]) -> Offers:
    """The keys and the choices at `place`, and below it. `*` stands for any key."""
    if not isinstance(schema, dict):
        return
    if name := schema.get("$ref", "").rpartition("/")[2]:
        others = {**definitions, name: None}  # a section may hold itself
        yield from _keys(place, definitions[name], others)
    yield from ((place, f"={choice}") for choice in schema.get("enum", ()) if choice is not None)
    for part in (*schema.get("anyOf", ()), schema.get("items")):
        yield from _keys(place, part, definitions)
    yield from _keys(f"{place}/*", schema.get("additionalProperties"), definitions)
    for key, part in schema.get("properties", {}).items():
        yield place, key
        alike = place.endswith(("/map", "/lines"))  # each quantity takes the same keys
        yield from _keys(f"{place}/{'*' if alike else key}", part, definitions)


def _hil(*arguments: str) -> bytes:
    command = [sys.executable, "-m", "hil", *arguments]
    return subprocess.run(command, capture_output=True, check=True).stdout


if __name__ == "__main__":
    lines = (f"{json.dumps(place)}: {json.dumps(names)}" for place, names in surface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
