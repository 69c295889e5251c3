"""Keeping a number within limits."""


def within(value: float, low: float, high: float) -> float:
    """`min(max(value, low), high)`, which takes four times as long, a dozen times a tick."""
    return low if value < low else high if value > high else value
