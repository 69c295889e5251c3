"""How far a track's driver or robot may stray from each manoeuvre and still drive a valid run."""

import random
from collections.abc import Mapping

from evaluation.manoeuvres.cruise import Approach, Bend, CutOut, LaneChange, PassSign, TargetBrakes
from evaluation.manoeuvres.drift import CurveDrift, Drift
from evaluation.manoeuvres.overtake import DriftAtOvertaker, Overtake
from evaluation.protocol import Manoeuvre
from evaluation.rules.cruising import START_TOLERANCE
from evaluation.rules.departure import RATE_TOLERANCE
from evaluation.rules.overtaking import SPEED_TOLERANCE
from evaluation.settings import Setting, Settings
from hil.campaign.planning.variation import numbers_of

_LANE = {"speed_kmh": 1.0, "rate": RATE_TOLERANCE}  # `ivista-lane` 5.1 a and b
_SPEEDS = ("speed_kmh", "target_speed_kmh")

#: By kind of manoeuvre: each field that has a tolerance, and that tolerance to either side.
TOLERANCES: dict[type[Manoeuvre], Mapping[str, float | Setting[float]]] = {
    Drift: _LANE,
    CurveDrift: _LANE,
    DriftAtOvertaker: {**_LANE, "target_speed_kmh": SPEED_TOLERANCE},
    Overtake: dict.fromkeys(_SPEEDS, SPEED_TOLERANCE),
    Approach: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    TargetBrakes: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    CutOut: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    Bend: {"speed_kmh": START_TOLERANCE},
    LaneChange: {"speed_kmh": START_TOLERANCE},
    PassSign: {"speed_kmh": START_TOLERANCE},
}


def tolerances_of(manoeuvre: Manoeuvre, settings: Settings) -> dict[str, float]:
    """A vehicle that stands has no speed to get wrong."""
    listed = next((TOLERANCES[k] for k in type(manoeuvre).__mro__ if k in TOLERANCES), {})
    nominal = numbers_of(manoeuvre, settings)
    return {name: settings.number(width) for name, width in listed.items() if nominal.get(name)}


def draw(manoeuvre: Manoeuvre, settings: Settings, seed: int) -> dict[str, float]:
    """Values spread evenly over the tolerances."""
    nominal, uniform = numbers_of(manoeuvre, settings), random.Random(f"draw/{seed}").uniform
    return {
        name: round(nominal[name] + uniform(-width, width), 6)
        for name, width in tolerances_of(manoeuvre, settings).items()
    }
