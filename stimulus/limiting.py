"""Keeping a number within limits."""


def within(value: float, low: float, high: float) -> float:
    """`min(max(value, low), high)`, without two slow calls. A tick needs a dozen."""
    return low if value < low else high if value > high else value
