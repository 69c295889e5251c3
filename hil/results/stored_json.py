"""Reading a stored JSON file: whole, of a known format and with every key, or not at all."""

import hashlib
import json
from pathlib import Path

from pydantic import ValidationError

from hil.base.errors import InputError
from hil.base.files.text import MEGABYTE, read_bytes
from hil.results.documents import Json
from hil.results.shapes import Shape

SIZE_LIMIT = 20 * MEGABYTE
RESTORE = "Restore it from a copy."


class Damaged(InputError):
    """A stored file is missing, or is not as it was written."""

    def __init__(self, path: Path, problem: str, remedy: str = RESTORE) -> None:
        super().__init__(f"{path}: {problem}. {remedy}")
        self.path, self.problem = path, problem


def read_json(path: Path, newest: int, shape: type[Shape], limit: int = SIZE_LIMIT) -> Json:
    """Raises Damaged, or InputError for a later release's file."""
    try:
        stored: Json = json.loads(read_bytes(path, limit))
        known = 1 <= stored["format"] <= newest
    except InputError as error:
        cause = str(error).removeprefix(f"{path}: ").partition(". ")[0]
        problem = f"the file cannot be read: {cause}" if path.exists() else "the file is missing"
        raise Damaged(path, problem) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Damaged(path, "the file is damaged") from None
    if not known:
        raise InputError(
            f"{path}: format {stored['format']} is a later release's. Upgrade adas-hil."
        )
    try:
        shape.model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        fault = "is missing" if first["type"] == "missing" else "has a wrong value"
        raise Damaged(path, f'the file is damaged: "{key}" {fault}') from None
    return stored


def content_digest(value: object) -> str:
    """Of the values alone, so that a copy with other line ends or indentation is the same."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
