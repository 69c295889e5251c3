"""Wrong units and flipped signs, found by holding channels against each other and against physics.

A doubt is `sure` only where no correct recording could look like that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from evaluation.geometry import Side
from evaluation.results import RunResult
from evaluation.trace import Array, Channel
from evaluation.units import DEGREE, GRAVITY, KMH
from hil.base.units import factor
from hil.schema.track_quantities import QUANTITIES, TARGETS
from hil.track.channels.derive import ground_speed, resampled, unwrapped

FLIPPED = "has its sign flipped: map it with `scale: -1`, or without"
_STEP, _SPAN = 0.05, 20  # channels are compared as means over 20 steps, a second
_MOST_STEPS = 100_000
_MISFITS = 0.35  # of the larger side's RMS
#: An inertial sensor also feels the road's slope and the body's sway, so it fits less well.
_FITS = {"m": 0.08, "m/s": 0.08, "m/s^2": 0.25, "rad/s": 0.25}


def _in(unit: str) -> str:
    return f"looks like {unit}: map it with `unit: {unit}`"


#: By unit: the factors that would fix a usual mistake, and what that mistake is.
_MISTAKES = {
    "m": {-1.0: FLIPPED, 0.01: _in("cm"), 0.001: _in("mm")},
    "m/s": {
        **{factor(unit, "m/s"): _in(unit) for unit in ("km/h", "mph", "knots")},
        1 / KMH: _in("m/s"),
    },
    "m/s^2": {
        -1.0: FLIPPED,
        GRAVITY: _in("g"),
        1 / GRAVITY: _in("m/s^2"),
        -GRAVITY: f"{_in('g')}, and {FLIPPED}",
    },
    "rad/s": {
        -1.0: FLIPPED,
        DEGREE: _in("deg/s"),
        1 / DEGREE: _in("rad/s"),
        -DEGREE: f"{_in('deg/s')}, and {FLIPPED}",
    },
}
#: What no car on a proving ground holds for half of a recording.
_BOUNDS = {"m/s": 100.0, "m/s^2": 30.0, "rad/s": 30.0, "rad": 7.0, "1/m": 1.0}
_FASTEST_CASE = 50.0  # m/s; no protocol drives above 140 km/h
_WIDEST_ROAD = 15.0  # m from a tyre to its line
_LEAST_LEAP = 5.0  # m between two samples
_WARNINGS = ("ldw", "bsd", "dow", "alert", "takeover", "overspeed", "aeb", "fcw")


@dataclass(frozen=True)
class Doubt:
    channel: str
    text: str
    sure: bool = False

    def __str__(self) -> str:
        return f"{self.channel} {self.text}"


def doubts(channels: Mapping[str, Channel], is_case: bool, oncoming: bool = False) -> list[Doubt]:
    """The first of each channel, with the sure ones before the others.

    `oncoming` is for a case whose target drives against the ego.
    """
    measured = {name: c for name, channel in channels.items() if len(c := channel.measured()) > 1}
    with np.errstate(all="ignore"):
        found = [
            *_relations(measured, oncoming),
            *_bounds(measured, is_case),
            *_sides(measured),
            *_codes(measured),
        ]
    first: dict[str, Doubt] = {}
    for doubt in sorted(found, key=lambda doubt: not doubt.sure):
        first.setdefault(doubt.channel, doubt)
    return list(first.values())


def tolerance_hints(result: RunResult) -> Iterator[str]:
    """Where a run is far outside a tolerance that it would meet in another unit."""
    for name, broken in result.tolerances.items():
        margin = broken.margin or 0.0
        if name in QUANTITIES and margin < 0 and (broken.limit.unit == "m/s" or margin < -0.3):
            for gain, text in _MISTAKES.get(broken.limit.unit, {}).items():
                if gain > 0 and (broken.limit.margin(broken.value * gain) or 0.0) > 0:
                    yield f"{name} {text}"
                    break


def _bounds(channels: Mapping[str, Channel], is_case: bool) -> Iterator[Doubt]:
    for name, channel in channels.items():
        unit, usual = QUANTITIES[name], float(np.median(channel.values))
        most = _FASTEST_CASE if is_case and name == "speed" else _BOUNDS.get(unit, np.inf)
        if name.endswith("speed") and name != "acc_set_speed" and usual < -2:
            yield Doubt(name, f"is mostly {usual:.3g} m/s, so it {FLIPPED}", name == "speed")
        elif abs(usual) > most and name != "acc_set_speed":
            remedy = _in("km/h") if unit == "m/s" else "is in another unit: give it with `unit:`"
            yield Doubt(name, f"is mostly {usual:.4g} {unit}, so it {remedy}", True)
        elif name == "acc_set_speed" and usual > _FASTEST_CASE:
            yield Doubt(name, f"is mostly {usual:.4g} m/s, so it {_in('km/h')}")
        elif name == "speed" and channel.period >= 2:
            text = (
                f"has a sample every {channel.period:g} s: give the unit of the time with `time:`"
            )
            yield Doubt(name, text, is_case)
        elif name.startswith("dtle"):
            yield from _dtle(name, channel)
        elif name.endswith("_gap") and channel.values[0] < -1:
            text = f"starts at {channel.values[0]:.1f} m, but a gap is to a target ahead: map "
            yield Doubt(name, text + f"{name[:3]}_x, with the `offset:` to its centre", True)
        elif name.startswith(_WARNINGS) and channel.values[0] == usual == 1 > channel.values.min():
            yield Doubt(name, "is on from the start and mostly on: check that it is not inverted")


def _dtle(name: str, channel: Channel) -> Iterator[Doubt]:
    """A run starts by driving straight, inside its lane."""
    early = channel.between(channel.start, channel.start + 1).values
    start, lowest = float(np.median(early)), float(channel.values.min())
    if abs(start) > _WIDEST_ROAD:
        text = f"starts at {start:.4g} m, which no lane allows: check its unit, or the survey"
        yield Doubt(name, text, lowest < 0 or float(np.ptp(channel.values)) > 15)
    elif start < -0.1:
        mirrored = np.ptp(early) < 0.2 and channel.values.max() > start + 0.2
        text = f"starts at {start:.2f} m, outside the lane, as if it {FLIPPED}"
        yield Doubt(name, text, bool(mirrored) and "rear" not in name)


def _codes(channels: Mapping[str, Channel]) -> Iterator[Doubt]:
    """A distance that leaps to one fixed value has met a code for `no target` or `no line`."""
    for name, channel in channels.items():
        values, leaps = channel.values, np.abs(np.diff(channel.values))
        if name.endswith("_gap"):
            coded = values <= 0
        elif name.startswith("dtle"):
            coded = np.abs(values) > _WIDEST_ROAD
        else:
            continue
        sudden = leaps > np.maximum(
            _LEAST_LEAP, _BOUNDS["m/s"] * np.diff(channel.time).clip(0, 0.1)
        )
        if (edges := np.flatnonzero(sudden & (coded[1:] != coded[:-1]))).size:
            code = values[edges[0] + coded[edges[0] + 1]]
            text = (
                f"leaps by {leaps[edges[0]]:.4g} m to or from {code:g} m. If that stands for no "
                "value, map it with `invalid:` or `valid_while:`"
            )
            yield Doubt(name, text, True)


def _sides(channels: Mapping[str, Channel]) -> Iterator[Doubt]:
    """Only ever a note: an ECU that warns on the wrong side looks the same."""
    if "tv1_y" in channels:
        side = Side.LEFT if np.median(channels["tv1_y"].values) > 0 else Side.RIGHT
        on = {name for name, channel in channels.items() if channel.values.max() >= 0.5}
        for flag in ("bsd_{}", "door_front_{}", "door_rear_{}"):
            if (other := flag.format(side.opposite)) in on and flag.format(side) not in on:
                text = f"puts the target on the {side} while {other} is on: check that left is +"
                yield Doubt("tv1_y", text)


def _relations(channels: Mapping[str, Channel], oncoming: bool) -> Iterator[Doubt]:
    if (speed := channels.get("speed")) is None:
        return
    time = speed.start + _STEP * np.arange(min((speed.end - speed.start) / _STEP, _MOST_STEPS))
    if len(time) < 2 * _SPAN:
        return
    on_grid = {name: resampled(c, time) for name, c in channels.items() if QUANTITIES[name]}

    def mean(values: Array) -> Array:
        return np.convolve((values[1:] + values[:-1]) / 2, np.full(_SPAN, 1 / _SPAN), "valid")

    def rate(values: Array) -> Array:
        return (values[_SPAN:] - values[:-_SPAN]) / (_SPAN * _STEP)

    v = on_grid["speed"]
    for prefix in ("", *(f"{target}_" for target in TARGETS)):
        if (name := f"{prefix}speed") in on_grid and (moved := ground_speed(channels, prefix)):
            terms = {name: mean(on_grid[name]), "the positions": -mean(resampled(moved, time))}
            yield from _balance(terms, least=2.0, remark=True)
    for target in TARGETS:
        ahead = next((n for n in (f"{target}_x", f"{target}_gap") if n in on_grid), None)
        if ahead and (name := f"{target}_speed") in on_grid:
            yaw = channels.get(f"{target}_yaw")
            against = oncoming or (yaw is not None and np.median(np.cos(yaw.values)) < -0.9)
            own = mean(on_grid[name]) * (1 if against else -1)
            terms = {ahead: rate(on_grid[ahead]), "speed": mean(v), name: own}
            yield from _balance(terms, least=1.0, together=("speed", name))
    if "sign_x" in on_grid:
        yield from _balance({"sign_x": rate(on_grid["sign_x"]), "speed": mean(v)}, least=2.0)
    if "accel_x" in on_grid:
        terms = {"accel_x": mean(on_grid["accel_x"]), "speed": -rate(v)}
        yield from _balance(terms, least=0.3, remark=True)
    if "yaw_rate" in on_grid and "heading" in channels:
        turning = rate(resampled(unwrapped(channels["heading"]), time))
        terms = {"yaw_rate": mean(on_grid["yaw_rate"]), "the heading": -turning}
        yield from _balance(terms, least=0.003)
    for name, power in (("yaw_rate", 1), ("road_curvature", 2)):
        if "accel_y" in on_grid and name in on_grid:
            lateral = mean(v**power * on_grid[name])
            terms = {"accel_y": mean(on_grid["accel_y"]), f"speed × {name}": -lateral}
            yield from _balance(terms, least=0.2, remark=name == "yaw_rate")


def _balance(
    terms: dict[str, Array], least: float, together: tuple[str, ...] = (), remark: bool = False
) -> Iterator[Doubt]:
    """The terms should add up to 0. If they do not, is there one usual mistake that explains it?

    `least` is the RMS that they need for noise not to matter.
    """
    known = np.isfinite(sum(terms.values()))
    if known.sum() < _SPAN:
        return
    # A short manoeuvre must not drown in the steady driving around it.
    first, *rest = (values[known] for values in terms.values())
    activity = np.maximum(np.abs(first), np.abs(np.sum(rest, axis=0)))
    active = activity >= 0.2 * activity.max()
    terms = {name: values[known][active] for name, values in terms.items()}

    def misfit(names: tuple[str, ...], gain: float) -> float:
        scaled = [values * gain if name in names else values for name, values in terms.items()]
        # Two speeds are large beside their difference, which is what the first term holds.
        size = max(_rms(scaled[0]), _rms(np.sum(scaled[1:], axis=0)))
        return _rms(np.sum(scaled, axis=0)) / size if size >= least else np.nan

    if misfit((), 1.0) <= _MISFITS:
        return
    suspects = [(name,) for name in terms if name in QUANTITIES] + [together] * bool(together)
    fits = [
        (left, names, text)
        for names in suspects
        for gain, text in _MISTAKES[QUANTITIES[names[0]]].items()
        if (left := misfit(names, gain)) < _FITS[QUANTITIES[names[0]]]
    ]
    if fits:
        _, names, text = min(fits, key=lambda fit: round(fit[0], 3))
        others = " and ".join(name for name in terms if name not in names)
        # No verdict hangs on the sign of a sideways motion, and a yaw rate has its tolerance.
        harmless = names[0] == "yaw_rate" or (names[0] == "accel_y" and text == FLIPPED)
        yield from (Doubt(name, f"{text} (compared with {others})", not harmless) for name in names)
    elif remark and misfit((), 1.0) > _MISFITS:
        name, other = terms
        yield Doubt(name, f"does not agree with {other}: check the units and signs of both")


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
