"""Numbers as the protocols print them: km/h, degrees, and enough digits to show a verdict."""

import math
from dataclasses import dataclass

import numpy as np

from evaluation.channels import ECU_FLAGS
from evaluation.results import ROUNDING, Measurement
from evaluation.units import DEGREE, KMH

#: The measurements of the time from a flag on CAN to its line, and the flag of each.
LINE_DELAYS = {f"{flag}_delay": flag for flag in ECU_FLAGS}


@dataclass(frozen=True)
class Figures:
    """A measurement's numbers, each with its unit; empty where it has none."""

    value: str
    limit: str
    margin: str
    uncertainty: str


def shown_unit(name: str, unit: str) -> tuple[str, float]:
    """The unit in which a quantity is shown, and its size in the SI unit."""
    if unit == "m/s" and "speed" in name:
        return "km/h", KMH
    if unit.startswith("rad"):
        return unit.replace("rad", "°"), DEGREE
    if name in LINE_DELAYS:
        return "ms", 1e-3
    return unit.replace("^2", "²").replace("^3", "³"), 1.0


def number(value: float, form: str = "g") -> str:
    sign = "+" if form.startswith("+") else ""
    return format(value, f"{sign}z{form.removeprefix(sign)}").replace("-", "−")


def figures(measurement: Measurement) -> Figures:
    limit, margin = measurement.limit, measurement.margin
    unit, size = shown_unit(limit.name, limit.unit)
    digits = 3 if size == 1 else 2
    if margin is not None and abs(margin) > ROUNDING:  # a near miss must not read as the limit
        digits = max(digits, -math.floor(math.log10(abs(margin / size))))
    # Rounded up, so that it never reads as none.
    doubt = np.ceil(round(measurement.uncertainty / size * 10**digits, 6)) / 10**digits

    def text(value: float) -> str:
        return f"{number(value / size, f'.{digits}f')} {unit}".rstrip()

    low, high = (
        None if bound is None else number(round(bound / size, digits), ".10g")
        for bound in (limit.low, limit.high)
    )
    bounds = f"{low} … {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
    return Figures(
        text(measurement.value),
        "" if margin is None else f"{bounds} {unit}".rstrip(),
        "" if margin is None else text(margin),
        f"±{text(doubt * size)}" if doubt else "",
    )
