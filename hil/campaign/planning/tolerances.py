"""What a tolerance study draws: the manoeuvre within its tolerances, and the vehicle's response."""

import math
import random
from collections.abc import Mapping

from evaluation.manoeuvres.cruise import Approach, Bend, CutOut, LaneChange, PassSign, TargetBrakes
from evaluation.manoeuvres.drift import CurveDrift, Drift
from evaluation.manoeuvres.lane_departure import DriftAtTarget
from evaluation.manoeuvres.overtake import DriftAtOvertaker, Overtake
from evaluation.manoeuvres.rear_end import RearEnd
from evaluation.protocol import Manoeuvre, Protocol
from evaluation.rules.cruising import START_TOLERANCE
from evaluation.rules.moves import RATE_TOLERANCE
from evaluation.rules.overtaking import SPEED_TOLERANCE
from evaluation.settings import Setting, Settings
from hil.bench.config import BenchConfig
from hil.bench.runs.case import vehicle_of
from hil.campaign.planning.variation import numbers_of
from stimulus.actuator import LONGEST_DELAY

_LANE = {"speed_kmh": 1.0, "rate": RATE_TOLERANCE}  # `ivista-lane` 5.1 a and b
_SPEEDS = ("speed_kmh", "target_speed_kmh")

#: By kind of manoeuvre: each field that has a tolerance, and that tolerance to either side.
TOLERANCES: dict[type[Manoeuvre], Mapping[str, float | Setting[float]]] = {
    Drift: _LANE,
    CurveDrift: _LANE,
    DriftAtOvertaker: {**_LANE, "target_speed_kmh": SPEED_TOLERANCE},
    DriftAtTarget: {**_LANE, "target_speed_kmh": 1.0},
    Overtake: dict.fromkeys(_SPEEDS, SPEED_TOLERANCE),
    Approach: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    TargetBrakes: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    CutOut: dict.fromkeys(_SPEEDS, START_TOLERANCE),
    Bend: {"speed_kmh": START_TOLERANCE},
    LaneChange: {"speed_kmh": START_TOLERANCE},
    PassSign: {"speed_kmh": START_TOLERANCE},
    RearEnd: {"speed_kmh": 0.5, "target_speed_kmh": 1.0},  # Frontal Collisions 4.3.2
}
#: Fields that may only lie above their value, so that their tolerance begins there.
ONLY_ABOVE = {(RearEnd, "speed_kmh")}

#: By how much an actuator that is not calibrated may differ from its model, as a share.
ASSUMED_SPREAD = 0.2
#: A calibrated one is drawn within this many standard deviations of its fit.
COVERAGE = 2.0


def tolerances_of(manoeuvre: Manoeuvre, settings: Settings) -> dict[str, float]:
    """A vehicle that stands has no speed to get wrong."""
    listed = next((TOLERANCES[k] for k in type(manoeuvre).__mro__ if k in TOLERANCES), {})
    nominal = numbers_of(manoeuvre, settings)
    return {name: settings.number(width) for name, width in listed.items() if nominal.get(name)}


def draw(manoeuvre: Manoeuvre, settings: Settings, seed: int) -> dict[str, float]:
    """Values spread evenly over the tolerances."""
    nominal, uniform = numbers_of(manoeuvre, settings), random.Random(f"draw/{seed}").uniform
    drawn = {}
    for name, width in tolerances_of(manoeuvre, settings).items():
        middle = nominal[name] + (width if (type(manoeuvre), name) in ONLY_ABOVE else 0.0)
        drawn[name] = round(middle + uniform(-width, width), 6)
    return drawn


def response_spread(bench: BenchConfig, protocol: Protocol) -> dict[str, float]:
    """How far each of `steering.gain`, `drive.lag` and so on may lie to either side."""
    vehicle, fitted = (
        vehicle_of(bench, protocol),
        bench.vehicle_file and bench.vehicle_file.uncertainty,
    )
    spread = {}
    for actuator in ("steering", "drive"):
        for name in ("gain", "delay", "lag"):
            nominal = getattr(getattr(vehicle, actuator), name)
            doubt = (fitted or {}).get(actuator, {}).get(name)
            width = ASSUMED_SPREAD * nominal if doubt is None else COVERAGE * doubt
            spread[f"{actuator}.{name}"] = round(width, 6)
    return spread


def draw_response(bench: BenchConfig, protocol: Protocol, seed: str) -> dict[str, float]:
    """Spread evenly over that, as far as an actuator can be so."""
    nominal, uniform = (
        numbers_of(vehicle_of(bench, protocol), Settings()),
        random.Random(f"vehicle/{seed}").uniform,
    )
    drawn = {}
    for name, width in response_spread(bench, protocol).items():
        least = nominal[name] / 10 if name.endswith("gain") else 0.0
        most = LONGEST_DELAY if name.endswith("delay") else math.inf
        drawn[name] = round(
            uniform(max(nominal[name] - width, least), min(nominal[name] + width, most)), 6
        )
    return drawn
