"""Files and folders that appear whole or not at all, even across a power cut."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
#: How often, and how many seconds apart, a file that is in use is tried.
ATTEMPTS, PAUSE = 100 if os.name == "nt" else 1, 0.05


def write_text(path: Path, text: str) -> None:
    # A path's bytes that the locale cannot decode become JSON escapes, which read back the same.
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        publish(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_json(path: Path, value: object) -> None:
    write_text(path, json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def publish(partial: Path, final: Path) -> None:
    """Give a finished file, or folder of files, its name."""
    for file in partial.iterdir() if partial.is_dir() else (partial,):
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())
    _sync_folder(partial)
    rename(partial, final)
    _sync_folder(final.parent)


def rename(old: Path, new: Path) -> None:
    when_free(lambda: old.replace(new))


def when_free(action: Callable[[], T]) -> T:
    """Windows cannot replace a file that is open, nor open one that is being replaced. So wait."""
    for _ in range(ATTEMPTS - 1):
        with suppress(PermissionError):
            return action()
        time.sleep(PAUSE)
    return action()


def _sync_folder(folder: Path) -> None:
    if os.name == "posix" and folder.is_dir():  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
