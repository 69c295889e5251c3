"""What the ego and the targets did in a recording, tick by tick and in the road's terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evaluation.channels import DRIVER_FLAGS
from evaluation.filters import slope
from evaluation.geometry import Side
from evaluation.trace import Array, Channel, Trace
from evaluation.units import DEGREE
from stimulus.vehicle import Vehicle

LONGEST = 1200.0  # s; a run is held in memory with all of its frames
LONGEST_HOLE = 1.0  # s in the speed or a DTLE that is still bridged
NOTED_HOLE = 0.25  # s
SLOPE_WINDOW, BEND_WINDOW = 0.5, 2.0  # s
#: Without `road_curvature`, a road whose heading changes by less than this is straight.
LEAST_BEND = 3 * DEGREE
ONCOMING = 2.0  # m/s against the road's direction


@dataclass(frozen=True, eq=False)
class TargetCourse:
    """Seen from the recorded ego. Without `y` it drives in the middle of the ego's lane."""

    x: Array
    y: Array | None
    yaw: Array | None
    speed: Array
    accel: Array
    oncoming: bool = False


class Course:
    """Raises ValueError, with the cure, for a recording that cannot be played."""

    def __init__(self, trace: Trace, car: Vehicle, lane_width: float, period: float) -> None:
        self._trace, self._period = trace, period
        self.notes: list[str] = []
        self.duration = trace.end - trace.start
        if not 2 * SLOPE_WINDOW <= self.duration <= LONGEST:
            raise ValueError(
                f"a replay lasts from 1 s to {LONGEST / 60:g} minutes, and this run "
                f"{self.duration:.1f} s. Set its `start` and `end`."
            )
        self._time = trace.start + np.arange(math.floor(self.duration / period + 1e-6) + 1) * period
        speed = self._played("speed", LONGEST_HOLE)
        if speed is None:
            raise ValueError("a replay needs the ego's speed. Map `speed`.")
        self.speed = speed = speed.clip(0)
        self.lane_width, side, dtle = self._lane(car, lane_width)
        front = np.zeros_like(speed)  # the offset of the front axle's middle
        if dtle is not None:
            front = side.sign * (self.lane_width / 2 - car.tyre_span / 2 - dtle)
        self.heading = np.arcsin((self._rate(front) / speed.clip(2.0)).clip(-0.5, 0.5))
        self.station = self._summed(speed * np.cos(self.heading))
        yaw_rate = self._played("yaw_rate")
        self.curvature = self._curvature(yaw_rate)
        # `World.dtle` backwards, so that the replay's DTLE is the recording's.
        sin, cos, across = np.sin(self.heading), np.cos(self.heading), side.sign * car.tyre_span / 2
        along = car.front_axle_to_cg * cos - across * sin
        self.offset = front + across * (1 - cos) - car.front_axle_to_cg * sin
        self.offset += self.curvature * along**2 / 2
        if yaw_rate is None:
            yaw_rate = self.curvature * speed + self._rate(self.heading)
        self.yaw_rate = yaw_rate
        self.accel_x = self._played_or("accel_x", self._rate(speed))
        self.accel_y = self._played_or("accel_y", speed * yaw_rate)
        self.sign_x = self._played("sign_x")
        self.set_speed = self._held("acc_set_speed")
        held = {name: self._held(name) for name in DRIVER_FLAGS}
        self.flags: Mapping[str, Array] = {n: v for n, v in held.items() if v is not None}
        if "driver_torque" in trace:
            self.notes.append("driver_torque is not played, so the ECU sees no driver who steers")
        found = {name: self._target(name) for name in ("tv1", "tv2")}
        self.targets = {name: target for name, target in found.items() if target}
        if list(self.targets) == ["tv2"]:
            raise ValueError("it has tv2_x but no tv1_x. Map TV1 too, or map this target as tv1.")

    def _measured(self, name: str) -> Channel | None:
        channel = self._trace[name].measured() if name in self._trace else None
        return channel if channel and len(channel) > 1 else None

    def _played(self, name: str, longest_hole: float = math.inf) -> Array | None:
        if (channel := self._measured(name)) is None:
            return None
        self._check_holes(name, channel, longest_hole)
        values = np.unwrap(channel.values) if name.endswith("_yaw") else channel.values
        return np.interp(self._time, channel.time, values)

    def _check_holes(self, name: str, channel: Channel, longest_hole: float = math.inf) -> None:
        stamps = np.concatenate(([self._time[0]], channel.time, [self._time[-1]]))
        steps = np.diff(stamps)
        hole, since = float(steps.max()), float(stamps[steps.argmax()] - stamps[0])
        if hole > longest_hole + 1e-6:
            raise ValueError(
                f"{name} has no value for {hole:.1f} s, from {since:.1f} s into the run. "
                "Cut that out with `start` and `end`."
            )
        if hole > max(NOTED_HOLE, 2.5 * channel.period):
            self.notes.append(f"{name} has no value for {hole:.1f} s, which the replay bridges")

    def _played_or(self, name: str, otherwise: Array) -> Array:
        values = self._played(name)
        return otherwise if values is None else values

    def _held(self, name: str) -> Array | None:
        if (channel := self._measured(name)) is None:
            return None
        return np.asarray(
            channel.values[(np.searchsorted(channel.time, self._time + 1e-6) - 1).clip(0)]
        )

    def _rate(self, values: Array, window: float = SLOPE_WINDOW) -> Array:
        return slope(Channel(self._time, values), window).values

    def _summed(self, rate: Array) -> Array:
        return np.cumsum([0.0, *(rate[1:] + rate[:-1]) * self._period / 2])

    def _lane(self, car: Vehicle, width: float) -> tuple[float, Side, Array | None]:
        """Its width, and the side and DTLE of the tyre that comes nearest to a line."""
        known = {side: tyre for side in Side if (tyre := self._measured(f"dtle_{side}"))}
        if not known:
            return width, Side.LEFT, None
        if len(known) == 2:
            left, right = known.values()
            width = float(np.median(left.values + right.on(left).values)) + car.tyre_span
            if not 2 <= width <= 6:
                raise ValueError(
                    f"dtle_left and dtle_right make the lane {width:.2f} m wide. Check their units "
                    "and signs: each is positive inside the lane."
                )
        side = min(known, key=lambda each: float(known[each].values.min()))
        return width, side, self._played(f"dtle_{side}", LONGEST_HOLE)

    def _curvature(self, yaw_rate: Array | None) -> Array:
        if (recorded := self._played("road_curvature")) is not None:
            return recorded
        if yaw_rate is None or np.ptp(turned := self._summed(yaw_rate) - self.heading) < LEAST_BEND:
            return np.zeros_like(self.speed)
        self.notes.append("the road's curvature is derived from the yaw rate")
        return np.asarray(self._rate(turned, BEND_WINDOW) / self.speed.clip(2.0))

    def _target(self, name: str) -> TargetCourse | None:
        if (seen := self._measured(f"{name}_x")) is None:
            return None
        self._check_holes(f"{name}_x", seen)
        y, speed = self._played(f"{name}_y"), self._played(f"{name}_speed")
        known = seen.with_values(seen.values + np.interp(seen.time, self._time, self.station))
        along = np.interp(self._time, seen.time, slope(known, SLOPE_WINDOW).values)
        oncoming = bool(np.median(along) < -ONCOMING)
        direction = -1 if oncoming else 1
        speed = direction * along if speed is None else speed
        # Between the samples of its distance, and through a hole in them, it moves at its speed.
        gained = direction * self._summed(speed) - self.station
        rest = seen.values - np.interp(seen.time, self._time, gained)
        x = gained + np.interp(self._time, seen.time, rest)
        if y is None and x[0] <= 0:
            raise ValueError(f"{name} is not ahead, so a replay needs {name}_y. Map it.")
        yaw = self._played(f"{name}_yaw")
        return TargetCourse(x, y, yaw, speed.clip(0), self._rate(speed), oncoming)
