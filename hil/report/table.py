"""A small table of text, as both the page and the workbook show it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TextTable:
    title: str
    headings: tuple[str, ...]  # none for a list of labels and values
    rows: Sequence[tuple[str, ...]]
    note: str = ""
    marked: frozenset[int] = frozenset()  # the rows that must stand out
