"""The scene from above, as tracks and outlines. `script/scene.js` draws it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluation.geometry import Side
from evaluation.trace import Array, Channel
from evaluation.units import DEGREE, KMH
from hil.report.top_view import SKETCH, Points, has, values_at
from hil.report.view.arrays import Arrays
from hil.report.view.ground import Ground, ground_of
from hil.report.view.run import ViewedRun
from hil.report.words import Words

Json = dict[str, Any]


@dataclass(frozen=True)
class Laid:
    """How a second run lies over the first."""

    run: ViewedRun
    moments: tuple[float, float]  # at which they are aligned, on each one's clock
    mirrored: bool


def describe_scene(
    run: ViewedRun, other: Laid | None, arrays: Arrays, origin: float, words: Words
) -> Json | None:
    if (ground := ground_of(run.trace, run.scene)) is None:
        return None

    def points(each: Points) -> Json:
        return {"x": arrays.numbers(each.real.round(3)), "y": arrays.numbers(each.imag.round(3))}

    about = run.scene.about if run.scene else {}
    actors = [_actors(run, ground, lambda each: each, arrays, origin)]
    if other and (second := ground_of(other.run.trace, other.run.scene)):
        move, shift = _onto(ground, second, other), other.moments[1] - other.moments[0]
        actors.append(_actors(other.run, second, move, arrays, origin + shift))
    return {
        "centre": points(ground.centre),
        "paved": ground.paved,
        "lines": [{"kind": kind.name.lower(), **points(line)} for kind, line in ground.lines],
        "heading": arrays.channel(Channel(ground.time, ground.heading.round(5)), origin),
        "actors": actors,
        "signs": [
            {"at": sign["at"], "text": f"{sign['limit'] / KMH:.0f}"}
            for sign in about.get("signs", ())
        ]
        or _sign_from_trace(run, ground),
        "sensors": _sensors(about, ground.ego["length"], words) if about else [],
        "note": _note(run, ground, words),
    }


def _onto(first: Ground, second: Ground, laid: Laid) -> Callable[[Points], Points]:
    """Puts the second run on the first one's road, so that they are abreast when aligned."""
    sides = [(side.opposite if laid.mirrored else side, side) for side in Side]
    shared = [(a, b) for a, b in sides if a in first.reach and b in second.reach]
    shared.sort(key=lambda pair: pair[1] is not laid.run.result.side)
    one, other = shared[0] if shared else (None, None)
    to, to_turn = first.anchor(laid.moments[0], one)
    start, turn = second.anchor(laid.moments[1], other)

    def move(points: Points) -> Points:
        own = (points - start) / turn
        return to + to_turn * (own.conj() if laid.mirrored else own)

    return move


def _actors(
    run: ViewedRun, ground: Ground, move: Callable[[Points], Points], arrays: Arrays, origin: float
) -> Json:
    trace, kinds = run.trace, run.scene.about["kinds"] if run.scene else {}

    def track(time: Array, at: Points, yaw: Array) -> Json:
        moved = move(at)
        turned = np.unwrap(np.angle(move(at + np.exp(1j * yaw)) - moved))
        columns = {"x": moved.real.round(3), "y": moved.imag.round(3), "yaw": turned.round(5)}
        return {"time": arrays.times(time - origin)} | {
            name: arrays.numbers(column) for name, column in columns.items()
        }

    targets = []
    for name in (n[:-2] for n in trace.channels if re.fullmatch(r"tv\d+_x", n) and has(trace, n)):
        time, size = trace[f"{name}_x"].measured().time, trace.targets.get(name, SKETCH)
        yaw = np.interp(time, ground.time, ground.yaw)
        seen = values_at(trace, f"{name}_x", time) + 1j * values_at(trace, f"{name}_y", time)
        at = np.interp(time, ground.time, ground.front) + seen * np.exp(1j * yaw)
        about = {"name": name, "kind": kinds.get(name, ""), "size": (size.length, size.width)}
        targets.append(about | track(time, at, yaw + values_at(trace, f"{name}_yaw", time)))
    return {"ego": ground.ego | track(ground.time, ground.front, ground.yaw), "targets": targets}


def _sign_from_trace(run: ViewedRun, ground: Ground) -> list[Json]:
    """Only how far ahead it stood was recorded."""
    if not has(run.trace, "sign_x"):
        return []
    ahead = run.trace["sign_x"].measured()
    nearest = int(abs(ahead.values).argmin())
    place, turn = ground.anchor(float(ahead.time[nearest]), None)
    at = place + turn * (ahead.values[nearest] - 3.5j)
    return [{"at": (at.real, at.imag), "text": "?"}]


def _sensors(about: Mapping[str, Any], length: float, words: Words) -> list[Json]:
    """Each object list: where it is from the ego's front, what it sees, and its reports' axes."""
    fused = about["objects"]
    view = (0.0, fused["half_angle_deg"] * DEGREE, fused["range"])
    found: list[Json] = [{"name": words("Object list"), "prefix": "", "at": (0, 0), "view": view}]
    for name, setup in about["mounted"].items():
        at = setup["x"] - (length if setup["edge"] == "rear" else 0.0), setup["y"]
        view = (setup["heading_deg"] * DEGREE, setup["half_angle_deg"] * DEGREE, setup["range"])
        sensor = {"name": name, "prefix": f"{name}.", "at": at, "view": view}
        found.append(sensor | {"own_axes": setup["axes"] == "sensor", "point": True})
    return found


def _note(run: ViewedRun, ground: Ground, words: Words) -> str:
    """What the drawing must not be taken for."""
    trace, said = run.trace, []
    if not has(trace, "east"):
        said.append(words("The path is estimated."))
    if not run.scene:
        said.append(words("Lines are drawn from DTLE.") if ground.lines else "")
        said.append(words("Sensor reports were not recorded."))
    if any(re.fullmatch(r"tv\d+_x", n) and not has(trace, f"{n[:-1]}y") for n in trace.channels):
        said.append(words("A target's sideways position was not recorded."))
    return " ".join(filter(None, said))
