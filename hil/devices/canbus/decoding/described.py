"""The messages of each bus, from database files that must be as they were."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from cantools.database.can import Message

from hil.base.errors import InputError
from hil.base.files.text import read_bytes
from hil.devices.canbus.database import SIZE_LIMIT, load_database
from hil.devices.canbus.database_file import DatabaseFile


def messages_by_bus(files: Iterable[DatabaseFile]) -> dict[str, list[Message]]:
    """Raises InputError for a file that has changed, or is no database."""
    found: dict[str, list[Message]] = {}
    for file in files:
        found.setdefault(file.bus, []).extend(
            message
            for message in _messages(file.path, file.sha256)
            if not file.cluster or message.bus_name in (None, file.cluster)
        )
    return found


@lru_cache(32)
def _messages(path: Path, sha256: str) -> list[Message]:
    if hashlib.sha256(read_bytes(path, SIZE_LIMIT)).hexdigest() != sha256:
        raise InputError(f"{path}: it has changed since the bench was loaded. Undo that.")
    return load_database(path).messages
