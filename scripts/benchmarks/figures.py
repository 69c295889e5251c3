"""A measured figure, with its spread and its target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    rounds: Sequence[float]
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        middle = median(self.rounds)
        spread = f"({min(self.rounds):.4g} to {max(self.rounds):.4g})"
        text = f"{self.name:<62} {middle:>8.4g} {self.unit:<3} {spread:<22}"
        if self.at_most is not None:
            return f"{text} {'met' if middle <= self.at_most else 'MISSED'}: ≤ {self.at_most:.4g}"
        if self.at_least is not None:
            return f"{text} {'met' if middle >= self.at_least else 'MISSED'}: ≥ {self.at_least:.4g}"
        return text.rstrip()


def interleaved(rounds: int, *measures: Callable[[], T]) -> list[list[T]]:
    """Each measure's results. They take turns, so that a noisy minute touches all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [list(column) for column in zip(*results, strict=True)]
