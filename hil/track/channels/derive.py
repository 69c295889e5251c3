"""Channels that a log lacks, from those that it has."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pymap3d

from evaluation.channels import UNITS
from evaluation.filters import slope
from evaluation.geometry import Side
from evaluation.rulings import DATA_GAP
from evaluation.survey.line import distance_inside
from evaluation.survey.pose import Points, Poses
from evaluation.trace import Array, Channel
from hil.schema.session import AccuracySection, TargetSection, VehicleSection
from hil.schema.track_quantities import POSITION, TARGETS

SLOPE_WINDOW = 0.2  # s
FARTHEST = 50_000.0  # m from the run's start; a surveyed point beyond is a mistake


def longest_step(channel: Channel) -> float:
    """Samples further apart than this leave a gap."""
    return max(DATA_GAP.default, 2.5 * channel.period) + 1e-6


def resampled(channel: Channel, time: Array) -> Array:
    """Interpolated, but NaN in a gap, next to a NaN and outside the channel's span."""
    if len(channel) < 2:
        return np.full(len(time), np.nan)
    after = np.searchsorted(channel.time, time).clip(1, len(channel) - 1)
    left, right = channel.time[after - 1], channel.time[after]
    bridged = (right - left <= longest_step(channel)) & (left <= time)
    values = np.where(
        bridged & (time <= right), np.interp(time, channel.time, channel.values), np.nan
    )
    for index in (after - 1, after):
        values = np.where(np.abs(channel.time[index] - time) < 1e-6, channel.values[index], values)
    return values


def rate_of(channel: Channel) -> Channel:
    """The slope, which has a NaN wherever the channel has."""
    values, known = np.full(len(channel), np.nan), np.isfinite(channel.values)
    if known.sum() > 2:
        values[known] = slope(channel.measured(), SLOPE_WINDOW).values
    return channel.with_values(values)


def unwrapped(heading: Channel) -> Channel:
    """A heading in degrees as a yaw in radians that does not jump at north."""
    values, known = np.radians(90 - heading.values), np.isfinite(heading.values)
    values[known] = np.unwrap(values[known])
    return heading.with_values(values)


def shared_time(first: Channel, *others: Channel) -> Array:
    """The first channel's stamps, for as long as all the others last."""
    start = max(other.start if len(other) else np.inf for other in others)
    end = min(other.end if len(other) else -np.inf for other in others)
    return first.time[(first.time >= start - 1e-6) & (first.time <= end + 1e-6)]


@dataclass(frozen=True)
class Map:
    """A flat map that touches the WGS 84 ellipsoid at one place."""

    latitude: float
    longitude: float

    def points(self, latitude: Array, longitude: Array) -> Points:
        """Raises ValueError for what cannot be a position in degrees."""
        if (np.abs(latitude) > 90).any() or (np.abs(longitude) > 360).any():
            raise ValueError("a latitude or longitude is not in degrees. Map it with `unit:`.")
        east, north, _ = pymap3d.geodetic2enu(
            latitude, longitude, 0.0, self.latitude, self.longitude, 0.0
        )
        return np.asarray(east + 1j * north, np.complex128)

    def poses(self, position: list[Channel], time: Array) -> Poses:
        latitude, longitude = (resampled(channel, time) for channel in position[:2])
        # Away from the map's own meridian, north is turned toward it.
        turned = np.radians(longitude - self.longitude) * np.sin(np.radians(self.latitude))
        yaw = resampled(unwrapped(position[2]), time) + turned
        return Poses(self.points(latitude, longitude), yaw)


def map_for(channels: Mapping[str, Channel], prefix: str = "") -> Map | None:
    """A map at the first position, if there is one."""
    pair = [
        channels[prefix + name].measured() for name in POSITION[:2] if prefix + name in channels
    ]
    if len(pair) < 2 or not all(map(len, pair)):
        return None
    return Map(float(pair[0].values[0].clip(-90, 90)), float(pair[1].values[0]))


def ground_speed(channels: Mapping[str, Channel], prefix: str = "") -> Channel | None:
    if (chart := map_for(channels, prefix)) is None:
        return None
    latitude, longitude = (channels[prefix + name] for name in POSITION[:2])
    time = shared_time(latitude, longitude)
    place = chart.points(resampled(latitude, time), resampled(longitude, time))
    east, north = (rate_of(Channel(time, part)).values for part in (place.real, place.imag))
    return Channel(time, np.hypot(east, north))


class Derivation:
    """Adds to `channels`, and never replaces one. Its methods raise ValueError with the remedy."""

    def __init__(self, channels: dict[str, Channel], accuracy: AccuracySection) -> None:
        self.channels = channels
        self._accuracy = accuracy
        self._origins: dict[str, list[str]] = {}

    @property
    def notes(self) -> list[str]:
        return [f"{', '.join(names)} derived from {what}" for what, names in self._origins.items()]

    def _add(self, name: str, time: Array, values: Array, what: str, late: float = 0.0) -> None:
        if name not in self.channels:
            accuracy = self._accuracy.of(name, UNITS[name])
            self.channels[name] = Channel(time, values, accuracy, late)
            self._origins.setdefault(what, []).append(name)

    def _position(self, prefix: str, purpose: str) -> tuple[Map, list[Channel]]:
        for name in (prefix + name for name in POSITION):
            if name not in self.channels or not len(self.channels[name].measured()):
                raise ValueError(f"{purpose} needs {name}, which the run does not have. Map it.")
        chart = map_for(self.channels, prefix)
        assert chart is not None
        return chart, [self.channels[prefix + name] for name in POSITION]

    def dtle(self, side: Side, line: Array, vehicle: VehicleSection | None) -> None:
        """`line` has a row of latitude and longitude for each surveyed point."""
        if not (vehicle and vehicle.antenna and vehicle.front_overhang and vehicle.tyre_span):
            raise ValueError("a surveyed lane needs vehicle.antenna, front_overhang and tyre_span.")
        chart, position = self._position("", "a surveyed lane")
        points = chart.points(line[:, 0], line[:, 1])
        away = np.abs(line - (chart.latitude, chart.longitude)).max()
        if np.abs(points).max() > FARTHEST or 1 < away < 359:
            raise ValueError(
                f"the {side} line is far from the car, which starts at {chart.latitude:.6f}, "
                f"{chart.longitude:.6f}. Write latitude first, with north and east positive."
            )
        time = shared_time(*position)
        front = _front(chart.poses(position, time), vehicle)
        axles = {f"dtle_{side}": vehicle.front_overhang}
        if vehicle.wheelbase:
            axles[f"dtle_rear_{side}"] = vehicle.front_overhang + vehicle.wheelbase
        for name, back in axles.items():
            tyre = front.moved(-back, side.sign * vehicle.tyre_span / 2)
            values = distance_inside(points, tyre, side)
            self._add(name, time, values, "positions and the survey", position[0].time_accuracy)

    def target(self, name: str, target: TargetSection | None, ego: VehicleSection | None) -> None:
        channels = self.channels
        if f"{name}_x" in channels:
            return
        if f"{name}_latitude" in channels and (
            (target and target.antenna) or f"{name}_gap" not in channels
        ):
            if not (target and target.antenna and ego and ego.antenna):
                raise ValueError(
                    f"{name}'s position needs vehicle.antenna and targets.{name}.antenna."
                )
            chart, own = self._position("", f"{name}'s position")
            other = self._position(f"{name}_", f"{name}'s position")[1]
            time = shared_time(*own, *other)
            centre = _front(chart.poses(other, time), target).moved(-target.length / 2, 0)
            seen = _front(chart.poses(own, time), ego).sees(centre)
            channels.pop(f"{name}_y", None)  # a range unit's is to another point of the target
            for axis, values in zip(("x", "y", "yaw"), seen, strict=True):
                self._add(f"{name}_{axis}", time, values, "positions", other[0].time_accuracy)
        elif gap := channels.get(f"{name}_gap"):
            if target is None:
                raise ValueError(
                    f"{name}_gap needs the target's size: add `targets: {{{name}: {{length: 4.023, "
                    "width: 1.712}}` with your values."
                )
            centred = gap.values + target.length / 2
            self._add(f"{name}_x", gap.time, centred, "the gap", gap.time_accuracy)

    def motion(self) -> None:
        channels = self.channels
        for prefix in ("", *(f"{target}_" for target in TARGETS)):
            if f"{prefix}speed" not in channels and (speed := ground_speed(channels, prefix)):
                self._add(f"{prefix}speed", speed.time, speed.values, "positions")
        if speed := channels.get("speed"):
            if "accel_x" not in channels:
                self._add("accel_x", speed.time, rate_of(speed).values, "speed")
            if curvature := channels.get("ego_curvature"):
                time = shared_time(curvature, speed)
                turning = resampled(speed, time) * resampled(curvature, time)
                self._add("yaw_rate", time, turning, "speed and ego_curvature")
            if yaw_rate := channels.get("yaw_rate"):
                time = shared_time(yaw_rate, speed)
                sideways = resampled(speed, time) * resampled(yaw_rate, time)
                self._add("accel_y", time, sideways, "speed and yaw rate")


def _front(antenna: Poses, body: TargetSection) -> Poses:
    """The middle of the front edge."""
    assert body.antenna is not None
    return antenna.moved(body.antenna.from_front, -body.antenna.left)
