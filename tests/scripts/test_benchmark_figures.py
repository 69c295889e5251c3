"""Taking turns, and judging a figure by its rounds."""

import itertools
from math import nan

from scripts.benchmarks.figures import Figure, interleaved, ratios


def test_the_sides_take_turns_in_going_first():
    turn = itertools.count().__next__
    assert interleaved(3, turn, turn) == [[0, 3, 4], [1, 2, 5]]


def test_a_ratio_is_taken_within_each_round():
    assert ratios([10, 30, 12], [5, 10, 6]) == [2, 3, 2]


def test_the_median_meets_or_misses_the_target():
    assert str(Figure("", "×", [2, 3, 2.6], at_least=2.5)).endswith("met: ≥ 2.5")
    assert str(Figure("", "×", [0.4, 0.6, 0.7], at_most=0.5)).endswith("MISSED: ≤ 0.5")


def test_a_target_is_judged_only_if_most_rounds_were_measurable():
    assert str(Figure("", "µs", [1, nan, nan], 100)).strip() == "not measurable (1 of 3 rounds)"
    assert "in 2 of 3 rounds met" in str(Figure("", "µs", [1, nan, 3], 100))
