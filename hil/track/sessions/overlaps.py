"""Runs of a session that use the same samples, so that one drive would count twice."""

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from evaluation.trace import Span
from hil.base.errors import InputError
from hil.track.sessions.recording import RunFile, SessionRun

_LEAST = 0.005  # s; runs that only meet at a cut share nothing


class Overlaps:
    """Reads an earlier run only if it has a file in common with the one that is asked about."""

    def __init__(self, runs: Sequence[SessionRun]) -> None:
        self._runs = runs
        self._spans: dict[int, list[Span]] = {}
        self._size, self._digest = cache(_size), cache(_digest)

    def notes(self, index: int, spans: list[Span]) -> list[str]:
        """For the run at `index`, a note on the earlier run with which it shares the most."""
        self._spans[index] = spans
        shared = [
            (self._shared(span, before, place), before, file, other)
            for before, earlier in enumerate(self._runs[:index])
            for file, span in zip(self._runs[index].files, spans, strict=True)
            for place, other in enumerate(earlier.files)
            if self._same(file, other)
        ]
        if not (shared := [each for each in shared if each[0] >= _LEAST]):
            return []
        seconds, before, file, other = max(shared, key=lambda each: round(each[0], 2))
        note = (
            f"{seconds:.2f} s of {file.path.name} are also used by entry {before + 1} of the "
            f"session's runs ({self._runs[before].case}), so one drive may count twice"
        )
        if file.path.resolve() != other.path.resolve():
            return [f"{note}; {file.path.name} is a copy of {other.path.name}"]
        return [f"{note}; check the `file`, `start` and `end` of both"]

    def _same(self, one: RunFile, other: RunFile) -> bool:
        if one.sheet != other.sheet:
            return False
        try:
            return one.path == other.path or (
                self._size(one.path) == self._size(other.path)
                and self._digest(one.path) == self._digest(other.path)
            )
        except OSError:  # reading that run reports it
            return False

    def _shared(self, span: Span, index: int, place: int) -> float:
        if index not in self._spans:
            try:
                self._spans[index] = self._runs[index].spans()
            except InputError:  # reading that run reports it
                return 0.0
        start, end = self._spans[index][place]
        return min(span[1], end) - max(span[0], start)


def _size(path: Path) -> int:
    return path.stat().st_size


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()
