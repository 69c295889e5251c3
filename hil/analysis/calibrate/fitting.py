"""Fitting each actuator to a session, and checking it on recordings that the fit did not use."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evaluation.channels import UNITS
from evaluation.manoeuvres.elks import HeldDrift, OverriddenDrift
from hil.analysis.calibrate.stretches import DRIVE, STEERING, Axis, stretches
from hil.base.errors import InputError, listed
from hil.bench.config import BenchConfig
from hil.track.sessions.recording import TrackRecording
from hil.track.sessions.session import Session
from hil.track.sessions.strict import session_of_recordings, valid_recording
from hil.track.sessions.vehicle import vehicle_for
from stimulus.actuator import Response
from stimulus.calibration import Fit, Plant, Stretch, fit
from stimulus.vehicle import Vehicle
from stimulus.world import SteeringInterface

LONGEST = 1800.0  # s of requests that are fitted, for each actuator
LEAST_EXPLAINED = 0.5
NEGLIGIBLE = 0.05  # an error, as a share of the answer
#: A fit is not used if it leaves the gain, or the delay or lag in s, this uncertain.
MOST_DOUBT = (0.1, 0.1, 0.1)

Runs = Mapping[int, Sequence[Stretch]]  # by the run's number in the session


@dataclass(frozen=True)
class Errors:
    """The RMS error of the answer, with the model as it was and as fitted."""

    runs: tuple[int, ...]
    seconds: float
    size: float  # the RMS of the recorded answer itself
    before: float
    after: float


@dataclass(frozen=True)
class Fitted:
    answer: str
    unit: str
    before: Response
    fit: Fit
    used: Errors
    held_out: Errors | None


@dataclass(frozen=True)
class Calibration:
    session: Path
    vehicle: Vehicle
    steering: SteeringInterface | None
    fitted: Mapping[str, Fitted]  # by "steering" and "drive"
    warnings: tuple[str, ...]


class _Unfitted(Exception):
    """Why an actuator keeps the values that it had."""


def calibrate(path: Path, bench: BenchConfig, held_out: Collection[int] = ()) -> Calibration:
    """`held_out` numbers runs from 1. By default it is the last that holds each request."""
    session = session_of_recordings(path)
    for number in held_out:
        if not 1 <= number <= len(session.runs):
            raise InputError(f"--hold-out {number}: {path} has runs 1 to {len(session.runs)}.")
    recordings = {number: valid_recording(run) for number, run in enumerate(session.runs, 1)}
    vehicle, steering = vehicle_for(session, bench), session.file.steering
    fitted, warnings = {}, []
    if opposed := _opposed(session):
        warnings.append(
            f"steering leaves out run {listed(list(map(str, opposed)))}: in such a case the "
            "driver or a pull works against the ECU."
        )
    for axis in (STEERING, DRIVE):
        usable = {n: each for n, each in recordings.items() if axis is DRIVE or n not in opposed}
        try:
            plant = _plant(axis, recordings.values(), vehicle, bench.file.period / 1e9, steering)
            fitted[axis.name] = done = _fit_axis(axis, plant, usable, held_out)
        except _Unfitted as cause:
            warnings.append(f"{axis.name} is not fitted: {cause}")
            continue
        if done.held_out is None:
            warnings.append(f"{axis.name} is not checked: no other run holds {axis.request}.")
        elif done.held_out.after > max(2 * done.used.after, NEGLIGIBLE * done.held_out.size):
            warnings.append(
                f"{axis.name} has over twice the error on the held-out run: the car does more "
                "there than gain, delay and lag describe."
            )
    if not fitted:
        raise InputError(f"{path}: {' '.join(warnings)}")
    responses = {name: each.fit.response for name, each in fitted.items()}
    vehicle = replace(
        vehicle,
        steering=responses.get("steering", vehicle.steering),
        drive=responses.get("drive", vehicle.drive),
    )
    return Calibration(path, vehicle, steering, fitted, tuple(warnings))


def _opposed(session: Session) -> list[int]:
    """The runs in which the ECU's flag is on while something else turns the car too."""
    if not session.protocol:
        return []
    return [
        number
        for number, run in enumerate(session.runs, 1)
        if isinstance(session.protocol.case(run.case).manoeuvre, HeldDrift | OverriddenDrift)
    ]


def _plant(
    axis: Axis,
    recordings: Collection[TrackRecording],
    vehicle: Vehicle,
    period: float,
    steering: SteeringInterface | None,
) -> Plant:
    traces = [each.trace for each in recordings if axis.request in each.trace]
    if not traces:
        raise _Unfitted(f"no run has {axis.request}. Map it.")
    if axis is STEERING and steering is None:
        raise _Unfitted("say what steer_request is: `steering: torque`, angle or curvature.")
    answer = next((n for n in axis.answers if any(n in t and "speed" in t for t in traces)), None)
    if answer is None:
        raise _Unfitted(f"it needs speed, and {' or '.join(axis.answers)}. Map them.")
    return Plant(vehicle, period, answer, steering if axis is STEERING else None)


def _fit_axis(
    axis: Axis, plant: Plant, recordings: Mapping[int, TrackRecording], held_out: Collection[int]
) -> Fitted:
    found = {n: stretches(each, axis, plant.answer, plant.period) for n, each in recordings.items()}
    runs = {n: own for n, own in found.items() if any(s.request[s.lead :].any() for s in own)}
    if not runs:
        raise _Unfitted(
            f"{axis.request} never acts above {axis.slowest:g} m/s, with "
            f"{' or '.join(axis.flags)} on where that is recorded."
        )
    aside = [n for n in runs if n in held_out] or list(runs)[1:][-1:]
    used = {n: own for n, own in runs.items() if n not in aside}
    if not used:
        raise _Unfitted(f"every run with {axis.request} is held out. Leave one to fit.")
    if _seconds(used) > LONGEST:
        raise _Unfitted(f"it acts for over {LONGEST / 60:g} minutes. Cut runs with `start`, `end`.")
    result = fit(plant, list(used.values()))
    opposed = plant.opposes([stretch for own in used.values() for stretch in own])
    if opposed or result.explained < LEAST_EXPLAINED or result.at_bound:
        raise _Unfitted(
            f"{plant.answer} does not follow {axis.request}. Check its sign and unit, and that "
            "it varies while the driver keeps off the controls."
        )
    if any(doubt > most for doubt, most in zip(result.doubt, MOST_DOUBT, strict=True)):
        raise _Unfitted(_why_uncertain(axis, plant, result, used))
    checked = _errors(plant, result, {n: runs[n] for n in aside}) if aside else None
    unit = UNITS[plant.answer]
    return Fitted(plant.answer, unit, plant.response, result, _errors(plant, result, used), checked)


def _why_uncertain(axis: Axis, plant: Plant, result: Fit, used: Runs) -> str:
    """A wide request is not enough: it must also change quickly, and stand out from the rest."""
    response, asked = (
        result.response,
        np.concatenate([s.request for own in used.values() for s in own]),
    )
    values = {"gain": response.gain, "delay": response.delay, "lag": response.lag}
    unsure = " and ".join(
        f"its {name} is {value:.2f} ± {doubt:.2f}{' s' * (name != 'gain')}"
        for (name, value), doubt, most in zip(values.items(), result.doubt, MOST_DOUBT, strict=True)
        if doubt > most
    )
    span = f"{asked.min():.2g} to {asked.max():.2g}"
    said = f"{unsure}, which is too uncertain. {axis.request} runs from {span}"
    if result.doubt[0] <= MOST_DOUBT[0] and 2 * result.total_doubt < max(result.doubt[1:]):
        return (
            f"{said}, but changes too slowly to tell delay from lag; together they are "
            f"{response.delay + response.lag:.2f} ± {result.total_doubt:.2f} s. "
            "Record runs with steps in it."
        )
    return (
        f"{said}, but {1 - result.explained:.0%} of the variance of {plant.answer} has other "
        "causes, such as the road's slope or the driver. Record more runs, with larger steps, on "
        "a level road."
    )


def _seconds(runs: Runs) -> float:
    return sum(s.answer.end - s.answer.start for own in runs.values() for s in own)


def _errors(plant: Plant, result: Fit, runs: Runs) -> Errors:
    whole = [stretch for own in runs.values() for stretch in own]
    before, after = (
        float(np.sqrt(np.mean(plant.errors(response, whole) ** 2)))
        for response in (plant.response, result.response)
    )
    size = float(np.sqrt(np.mean(np.concatenate([s.answer.values for s in whole]) ** 2)))
    return Errors(tuple(runs), round(_seconds(runs), 2), size, before, after)
