"""Hold the vehicle model against CommonRoad's single-track and multi-body models in a sine steer.

    pip install commonroad-vehicle-models==3.0.2
    python scripts/commonroad_check.py [--store]

`--store` keeps CommonRoad's answers for tests/stimulus/test_commonroad.py.
"""

import argparse
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from evaluation.trace import Array
from evaluation.units import KMH
from stimulus.vehicle import CAR, Motion, advance

ANSWERS = Path(__file__).resolve().parents[1] / "tests" / "stimulus" / "commonroad.json"
PACKAGE = "commonroad-vehicle-models"
CARS = {"BMW 320i": 2, "VW Vanagon": 3}  # by CommonRoad's numbers
SPEEDS_KMH, LATERAL_ACCELS = (50, 72, 130), (1.3, 4.0)  # the sine's steady amplitude, m/s²
SINE_TIME, DURATION, STEP, TICK = 3.0, 5.0, 0.2, 0.01  # s
TIMES = STEP * np.arange(round(DURATION / STEP) + 1)
GRAVITY = 9.81  # as CommonRoad has it
Run = dict[str, Any]


def wheel_angle(run: Run, time: float) -> float:
    """Of the road wheels: one period of a sine, which moves the car to the left."""
    return float(run["amplitude"] * math.sin(math.tau * min(time / SINE_TIME, 1.0)))


def our_offsets(car: Mapping[str, float], run: Run) -> Array:
    """The centre of gravity's y at `TIMES`, at the bench's usual tick."""
    vehicle, motion = replace(CAR, **car), Motion(speed=run["speed_kmh"] * KMH)  # type: ignore[arg-type]
    offsets = [0.0]
    for tick in range(round(DURATION / TICK)):
        steering = vehicle.steering_ratio * wheel_angle(run, (tick + 1) * TICK)  # at the tick's end
        advance(motion, vehicle, steering, 0.0, TICK)
        offsets.append(motion.y)
    return np.array(offsets[:: round(STEP / TICK)])


def _from_commonroad(name: str) -> Any:
    return getattr(import_module(f"vehiclemodels.{name}"), name)


def _as_our_vehicle(p: Any) -> dict[str, float]:
    """CommonRoad gives a tyre's cornering stiffness per unit of load."""
    per_length = -p.tire.p_ky1 * p.m * GRAVITY / (p.a + p.b)
    return {
        "mass": p.m,
        "yaw_inertia": p.I_z,
        "wheelbase": p.a + p.b,
        "front_axle_to_cg": p.a,
        "front_stiffness": per_length * p.b,
        "rear_stiffness": per_length * p.a,
        "friction": p.tire.p_dy1,
    }


def _their_offsets(
    dynamics: Callable[..., Sequence[float]], start: Sequence[float], p: Any, run: Run
) -> list[float]:
    def change(time: float, state: Array) -> Sequence[float]:
        turning = run["amplitude"] * math.tau / SINE_TIME * math.cos(math.tau * time / SINE_TIME)
        return dynamics(list(state), [turning * (time < SINE_TIME), 0.0], p)

    solved = solve_ivp(change, (0, TIMES[-1]), start, "LSODA", TIMES, rtol=1e-9, atol=1e-10)
    if not solved.success:
        raise SystemExit(f"CommonRoad's model could not be solved: {solved.message}")
    return [round(float(y), 5) for y in solved.y[1]]


def commonroad_answers() -> dict[str, Any]:
    cars, runs = {}, []
    for name, number in CARS.items():
        p = _from_commonroad(f"parameters_vehicle{number}")()
        cars[name] = _as_our_vehicle(p)
        for kmh, accel in product(SPEEDS_KMH, LATERAL_ACCELS):
            run: Run = {"car": name, "speed_kmh": kmh, "lateral_accel": accel}
            run["amplitude"] = accel * (p.a + p.b) / (kmh * KMH) ** 2
            straight = [0.0, 0.0, 0.0, kmh * KMH, 0.0, 0.0, 0.0]
            starts = {"st": straight, "mb": _from_commonroad("init_mb")(straight, p)}
            for model, start in starts.items():
                dynamics = _from_commonroad(f"vehicle_dynamics_{model}")
                run[model] = _their_offsets(dynamics, start, p, run)
            runs.append(run)
    return {"source": f"{PACKAGE} {version(PACKAGE)}", "cars": cars, "runs": runs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--store", action="store_true", help=f"rewrite {ANSWERS.name}")
    store = parser.parse_args().store
    try:
        answers = commonroad_answers()
    except ModuleNotFoundError as error:
        raise SystemExit(f"{error}. Run: pip install {PACKAGE}==3.0.2") from None
    print("car          km/h  m/s²  moved, m  from single-track, mm  from multi-body, mm")
    for run in answers["runs"]:
        ours = our_offsets(answers["cars"][run["car"]], run)
        single, multi = (1000 * abs(ours - run[model]).max() for model in ("st", "mb"))
        case = f"{run['car']:<12} {run['speed_kmh']:>4} {run['lateral_accel']:>5}"
        print(f"{case} {ours[-1]:>9.2f} {single:>22.1f} {multi:>20.0f}")
    if store:
        text = json.dumps(answers).replace('{"car"', '\n{"car"')
        ANSWERS.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
