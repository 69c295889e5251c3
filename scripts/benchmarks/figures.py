"""A measured figure, with its spread and its target."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    rounds: Sequence[float]  # NaN for a round that could not be measured
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        known = [value for value in self.rounds if not math.isnan(value)]
        counted = f"{len(known)} of {len(self.rounds)} rounds"
        if 2 * len(known) <= len(self.rounds):
            return f"{self.name:<72} not measurable ({counted})"
        middle = median(known)
        spread = f"({_shown(min(known))} to {_shown(max(known))})"
        if len(known) < len(self.rounds):
            spread += f" in {counted}"
        text = f"{self.name:<72} {_shown(middle):>8} {self.unit:<3} {spread:<22}"
        if self.at_most is not None:
            return f"{text} {'met' if middle <= self.at_most else 'MISSED'}: ≤ {self.at_most:.4g}"
        if self.at_least is not None:
            return f"{text} {'met' if middle >= self.at_least else 'MISSED'}: ≥ {self.at_least:.4g}"
        return text.rstrip()


def _shown(value: float) -> str:
    return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"


def interleaved(rounds: int, *measures: Callable[[], T]) -> list[list[T]]:
    """Each measure's results. They take turns, so that a noisy minute touches all alike, and
    every other round is in reverse, so that none is always first."""
    results: list[list[T]] = [[] for _ in measures]
    turns = list(zip(measures, results, strict=True))
    for _ in range(rounds):
        for measure, own in turns:
            own.append(measure())
        turns.reverse()
    return results


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Round by round, since only the figures of one round have met the same host."""
    return [a / b if b else math.nan for a, b in zip(above, below, strict=True)]


def differences(these: Sequence[float], those: Sequence[float]) -> list[float]:
    return [a - b for a, b in zip(these, those, strict=True)]
