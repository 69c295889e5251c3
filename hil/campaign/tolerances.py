"""How far a track's driver or robot may stray from each manoeuvre and still drive a valid run."""

import random
from collections.abc import Mapping

from evaluation.manoeuvres.drift import CurveDrift, Drift
from evaluation.protocol import Manoeuvre
from evaluation.rules.departure import RATE_TOLERANCE
from evaluation.settings import Settings
from hil.campaign.variation import numbers_of

_LANE = {"speed_kmh": 1.0, "rate": RATE_TOLERANCE}  # `ivista-lane` 5.1 a and b

#: By kind of manoeuvre: each field that has a tolerance, and that tolerance to either side.
TOLERANCES: dict[type[Manoeuvre], Mapping[str, float]] = {
    Drift: _LANE,
    CurveDrift: _LANE,
}


def tolerances_of(manoeuvre: Manoeuvre, settings: Settings) -> dict[str, float]:
    """A vehicle that stands has no speed to get wrong."""
    listed = next((TOLERANCES[k] for k in type(manoeuvre).__mro__ if k in TOLERANCES), {})
    nominal = numbers_of(manoeuvre, settings)
    return {name: width for name, width in listed.items() if nominal.get(name)}


def draw(manoeuvre: Manoeuvre, settings: Settings, seed: int) -> dict[str, float]:
    """Values spread evenly over the tolerances."""
    nominal, uniform = numbers_of(manoeuvre, settings), random.Random(f"draw/{seed}").uniform
    return {
        name: round(nominal[name] + uniform(-width, width), 6)
        for name, width in tolerances_of(manoeuvre, settings).items()
    }
