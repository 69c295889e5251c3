"""Files and folders that appear whole or not at all, even across a power cut."""

import json
import os
from contextlib import suppress
from pathlib import Path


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
    partial.replace(final)
    _sync_folder(final.parent)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix" and folder.is_dir():  # Windows cannot open a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
