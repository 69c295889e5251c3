"""The ego's way into a curve as a trace shows it, and whether that curve is the case's."""

import numpy as np

from evaluation.channels import ALERTS
from evaluation.filters import integral, running_median
from evaluation.geometry import Side
from evaluation.manoeuvres.cruise import Bend
from evaluation.results import ROUNDING, Limit
from evaluation.rules.cruising import (
    IN_SIGHT,
    leaves_lane,
    outermost,
    require_engaged,
    require_tyres,
)
from evaluation.rules.dead_channels import require_live_lateral
from evaluation.rules.own_action import require_own_steering
from evaluation.rules.road import CURVATURE, STRAIGHT, curve_size
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.units import KMH

BEND_ENTRY = Setting(
    "bend_entry",
    0.95,
    Kind.RULING,
    "The curve starts at this share of its curvature",
    "",
    0.01,
    1,
    readings=(0.01,),
)
WIDEST_RADIUS = Setting(
    "widest_radius",
    1000.0,
    Kind.ASSUMED,
    "A curve with a larger radius is not the case's",
    "m",
    100,
    10_000,
)
CURVE_TIME = 5.0  # s in the lane (table 8)
STEERED_SPEED = 10 * KMH  # m/s, below which lane centring may let go
SIDES = tuple(Side)
WARNINGS = ("takeover", "ldw")


class Cornering:
    """An empty curve."""

    def __init__(self, sheet: Sheet, curve: Bend) -> None:
        self._sheet, self.curve = sheet, curve
        self.entry = _entry(sheet)
        self.held = self.entry + CURVE_TIME
        self.in_sight = end_of_straight(sheet) - IN_SIGHT / max(curve.speed_kmh * KMH, 1.0)
        self.dtle = outermost(sheet, SIDES, (*WARNINGS, *ALERTS))
        self.crossed = crossed = leaves_lane(self.dtle)
        if crossed is not None and crossed <= self.dtle.start:
            raise InvalidRun("the recording starts with a wheel over the line")
        #: When a wheel crosses a line, if that is before the car has held the lane long enough.
        self.left = crossed if crossed is not None and crossed < self.held - ROUNDING else None
        require_tyres(sheet, SIDES, sheet.trace.start, self.left or self.held)

    def check_radius(self) -> None:
        size, end = curve_size(self._sheet), self.left or self.held
        start = size.rises_to(0.9 * float(size.within(self.entry, end).values.max()), self.entry)
        check_radius(self._sheet, self.curve, start or self.entry, end, self.left is not None)


def check_radius(sheet: Sheet, curve: Bend, start: float, end: float, left_lane: bool) -> None:
    """A car that has `left_lane` may have done so on the clothoid, short of the full curve."""
    size, widest = curve_size(sheet), _widest(sheet, curve)
    curvature = size.values.max() if left_lane else size.within(start, end).values.min()
    tightening = size.values[-1] > size.at(size.end - 0.5) + STRAIGHT
    if left_lane and tightening and curvature < 1 / widest:
        sheet.not_checked.append("radius")
    else:
        sheet.tolerance(Limit("radius", "m", high=widest), 1 / max(float(curvature), STRAIGHT))


def require_some_curve(sheet: Sheet, curve: Bend, end: float) -> None:
    """Without `road_curvature`, the car's own path still shows a road that is far too straight."""
    speed = sheet.channel("speed").within(sheet.trace.start, end)
    lateral = running_median(sheet.channel("accel_y"), 1.0).on(speed)
    curvature = abs(lateral.values) / np.square(speed.values.clip(STEERED_SPEED))
    if curvature.max() < 1 / _widest(sheet, curve):
        raise InvalidRun("by accel_y, the car does not drive a curve")


def _widest(sheet: Sheet, curve: Bend) -> float:
    return max(sheet.settings[WIDEST_RADIUS], 1.1 * sheet.settings.number(curve.radius))


def require_own_cornering(sheet: Sheet, start: float, end: float) -> None:
    """The ECU steered the car round the curve between these times, and `accel_y` shows it."""
    require_engaged(sheet, end)
    if not (sheet.has(CURVATURE) and sheet.has("speed")):
        return
    curvature = running_median(sheet.channel(CURVATURE), 0.5).within(start, end)
    side = Side.LEFT if curvature.values.mean() > 0 else Side.RIGHT
    speed = sheet.channel("speed").on(curvature).values
    turning = side.sign * curvature.values * speed
    require_own_steering(sheet, side, integral(curvature.with_values(turning)))
    require_live_lateral(sheet, float(np.median(turning * speed)), start, end)


def end_of_straight(sheet: Sheet) -> float:
    """The start of the recording, unless that was recorded as straight."""
    if sheet.has(CURVATURE):
        size = curve_size(sheet)
        before = size.take(slice(int(size.values.argmax())))
        if (straight := before.time[before.values < STRAIGHT]).size:
            return float(straight[-1])
    return sheet.trace.start


def _entry(sheet: Sheet) -> float:
    curvature, size = sheet.channel(CURVATURE), curve_size(sheet).values
    if size.max() < STRAIGHT:
        raise InvalidRun("the recording ends before the curve")
    sheet.side = Side.LEFT if curvature.values[size.argmax()] > 0 else Side.RIGHT
    full = float(np.median(size[size >= 0.9 * size.max()]))
    entry = float(curvature.time[(size >= sheet.settings[BEND_ENTRY] * full).argmax()])
    sheet.covering(CURVATURE, entry - curvature.period, entry)
    if entry <= curvature.start:
        sheet.attend("the recording starts inside the curve, so the entry is not judged")
    sheet.events["bend"] = entry
    return entry
