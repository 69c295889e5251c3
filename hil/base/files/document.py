"""A YAML file as plain data that remembers the file and line of each key."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, read_text

SIZE_LIMIT = MEGABYTE
DEPTH_LIMIT = 20
VALUE_LIMIT = 200_000  # with every alias written out

Key = tuple[str | int, ...]

# YAML 1.2 numbers, in which 1e-3 is a number and 07:00 and 0123 are not base 60 and base 8.
_INTEGER = re.compile(r"[-+]?(\d+|0x[0-9a-fA-F]+|0b[01]+)")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"true": True, "false": False, "yes": True, "no": False, "null": None, "~": None, "": None}
_SLIPS = {
    r"^ *\t": "Indent with spaces, not with a tab.",
    r"^```": "Delete the ``` lines around it.",
    r"^[ -]*\w+：": "Write the full-width colon ： as : and a space.",
    r'"[A-Za-z]:\\': "Write a Windows path without double quotes, or with / in place of \\.",
}
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Origin:
    """Where a value was written: a file's line, or a command-line argument."""

    source: str
    line: int = 0
    folder: Path = Path()  # which its relative paths start from

    def __str__(self) -> str:
        return f"{self.source}:{self.line}" if self.line else self.source


class DocumentError(InputError):
    """A mistake under one key of a file."""

    def __init__(self, message: str, key: Key = ()) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    origins: Mapping[Key, Origin]

    def origin(self, *key: str | int) -> Origin:
        """Where `key` stands, or the nearest key above it that was written."""
        while key not in self.origins:
            key = key[:-1]
        return self.origins[key]

    def error(self, key: Key, message: str) -> DocumentError:
        return DocumentError(f"{self.origin(*key)}: {message}", key)

    def path(self, key: Key, written: str) -> Path:
        """A path as written under `key`, which is relative to the file that holds it."""
        return self.origin(*key).folder / Path(written.replace("\\", "/")).expanduser()

    def overlaid(self, other: "Document") -> "Document":
        """This document with `other` on top: mappings merge, all else replaces, null removes."""
        return Document(_merge(self.data, other.data), {**self.origins, **other.origins})

    def with_value(self, key: Key, value: object, origin: Origin) -> "Document":
        for part in reversed(key):
            value = {part: value}
        assert isinstance(value, dict)
        kept = {k: v for k, v in self.origins.items() if k[: len(key)] != key}
        fresh = {key[:n]: origin for n in range(1, len(key) + 1) if key[:n] not in kept}
        return Document(_merge(self.data, value), kept | fresh)


def _merge(base: object, top: dict[Any, Any]) -> dict[Any, Any]:
    merged = dict(base) if isinstance(base, dict) else {}
    for key, value in top.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _merge(merged.get(key), value) if isinstance(value, dict) else value
    return merged


def read_document(path: Path) -> Document:
    # Text that was copied from a page or typed with a Chinese keyboard has spaces of other kinds.
    text = re.sub("[\u00a0\u202f\u3000]", " ", read_text(path, SIZE_LIMIT))
    data, origins = parse(text, str(path), path.parent)
    if not text.strip():
        raise InputError(f"{path}:1: this file is empty. `hil init` writes files to start from.")
    if not isinstance(data, dict):
        raise InputError(
            f"{path}:1: expected lines of the form `key: value`. {_cure(text)}".strip()
        )
    return Document(data, origins)


def parse(text: str, source: str, folder: Path = Path()) -> tuple[Any, dict[Key, Origin]]:
    """Plain values only: no tag is honoured, so nothing in a file is ever run."""
    builder = _Builder(source, folder)
    try:
        builder.check_depth(text)
        node = yaml.compose(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        line = mark.line + 1 if mark else 1
        remedy = _cure("\n".join(text.split("\n")[max(line - 2, 0) : line]))
        raise InputError(
            f"{Origin(source, line)}: this is not YAML: {problem}. "
            f"{remedy or 'Check the indentation, colons and quotes.'}"
        ) from None
    return None if node is None else builder.build(node, ()), builder.origins


def _cure(lines: str) -> str:
    return next((fix for mark, fix in _SLIPS.items() if re.search(mark, lines, re.MULTILINE)), "")


class _Builder:
    def __init__(self, source: str, folder: Path) -> None:
        self.origins: dict[Key, Origin] = {(): Origin(source, 1, folder)}
        self._source, self._folder = source, folder
        self._count = 0

    def check_depth(self, text: str) -> None:
        """Before composing, which recurses."""
        depth = 0
        for event in yaml.parse(text, _Loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > DEPTH_LIMIT:
                raise self._refuse(event, f"nested over {DEPTH_LIMIT} levels deep. Flatten it.")

    def build(self, node: yaml.Node, key: Key) -> Any:
        self._count += 1
        if self._count > VALUE_LIMIT or len(key) > DEPTH_LIMIT:
            limits = f"{VALUE_LIMIT:,} values or {DEPTH_LIMIT} levels"
            raise self._refuse(node, f"its aliases expand past {limits}. Use fewer.")
        self.origins.setdefault(key, self._at(node))
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*key, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key)
        return node.value if getattr(node, "style", None) else scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, key: Key) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        mapping: dict[str, Any] = {}
        for name_node, value in node.value:
            name = name_node.value
            if not isinstance(name, str):
                raise self._refuse(name_node, 'a key must be a word. Put {...} in "quotes".')
            if name == "<<" and isinstance(value, yaml.MappingNode):
                inherited |= self.build(value, (*key, name))
            elif name in mapping:
                raise self._refuse(name_node, f'"{name}" is given twice. Keep one.')
            else:
                self.origins[(*key, name)] = self._at(name_node)
                mapping[name] = self.build(value, (*key, name))
        return inherited | mapping

    def _at(self, node: yaml.Node | yaml.Event) -> Origin:
        return Origin(
            self._source, node.start_mark.line + 1 if node.start_mark else 1, self._folder
        )

    def _refuse(self, node: yaml.Node | yaml.Event, message: str) -> InputError:
        return InputError(f"{self._at(node)}: {message}")


def scalar(text: str) -> object:
    """What a word without quotes stands for."""
    if len(text) < 100 and _INTEGER.fullmatch(text):
        return int(text, 10 if text.lstrip("+-").isdigit() else 0)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)
