"""`ledger.jsonl`: a line for each run as it is stored, so that none can go or change unseen."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from evaluation.results import RunResult
from hil.base.errors import InputError
from hil.results.documents import Json, run_from_json, run_json
from hil.results.shapes import LedgerLine

FORMAT = 1
LEDGER = "ledger.jsonl"
LONGEST_LINE = 1 << 20


@dataclass(frozen=True)
class Entry:
    of: str  # a run's folder, from the campaign's, or `campaign.json`
    sha256: str | None  # of that file's content; None for a run that was set aside
    result: RunResult | None = None


class Ledger:
    """A later entry for the same run takes the place of an earlier one."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / LEDGER
        self._parsed: dict[int, Entry | None] = {}

    def read(self) -> list[Entry]:
        """A line that cannot be read, as after a power cut, is skipped.

        Raises InputError for a later release's line, which may be the only record of a failure.
        """
        entries = []
        with suppress(OSError), self.path.open("rb") as file:
            while line := file.readline(LONGEST_LINE):
                if (key := hash(line)) not in self._parsed:
                    self._parsed[key] = _parse(line, self.path)
                entries.append(self._parsed[key])
        return [entry for entry in entries if entry]

    def append(self, entries: Iterable[Entry]) -> None:
        """Raises OSError."""
        if text := "".join(f"{json.dumps(_line(entry))}\n" for entry in entries):
            with self.path.open("ab+") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * torn + text.encode())
                file.flush()
                os.fsync(file.fileno())


def _line(entry: Entry) -> Json:
    result = {"result": run_json(entry.result)} if entry.result else {}
    return {"format": FORMAT, "of": entry.of, "sha256": entry.sha256, **result}


def _parse(line: bytes, path: Path) -> Entry | None:
    try:
        stored = json.loads(line)
        if isinstance(stored, dict) and isinstance(n := stored.get("format"), int) and n > FORMAT:
            raise InputError(f"{path}: format {n} is a later release's. Upgrade adas-hil.")
        LedgerLine.model_validate(stored)
    except (ValueError, RecursionError):
        return None
    result = stored.get("result")
    return Entry(stored["of"], stored["sha256"], result and run_from_json(result))
