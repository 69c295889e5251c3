"""Which database describes a bus. It needs no cantools, so the loop's process can hold it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class DatabaseFile:
    bus: str
    path: Path
    sha256: str
    cluster: str | None = None  # the bus's own, where the file has several
