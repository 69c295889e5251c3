"""The virtual ECU's coding: how its car's sensors are mounted, and how its requests are split."""

import math
from collections.abc import Mapping

from hil.devices.canbus.wiring import Wiring
from hil.schema.bench.file import BenchFile
from stimulus.requests import DRIVING_GATES, SPLIT_CHANNELS, accel_factors
from stimulus.sensors.mounted import MountedSetup, turned
from stimulus.sensors.objects import SLOT_UNITS, slot_names
from stimulus.vehicle import CAR

Slot = dict[str, float]
FUSED_SLOTS = 8
STANDING = 0.1  # m/s
#: Of each, the first that the bench receives carries the request.
PUSHING = ("drive_request", "drive_torque_request", "accel_request")
SLOWING = ("brake_request", "accel_request", "drive_request", "drive_torque_request")


class Coding:
    """The ECU's functions read one object list, and ask for one acceleration."""

    def __init__(self, file: BenchFile, wiring: Wiring) -> None:
        self._car = file.vehicle or CAR
        self._factors = accel_factors(self._car.accel_per_wheel_torque)
        sent, self._asked = wiring.sent_quantities, wiring.received_channels
        self._slots = [
            (setup, dict(zip(SLOT_UNITS, names, strict=True)))
            for sensor, setup in file.sensors.mounted.items()
            for names in slot_names(sensor)
            if not sent.isdisjoint(names)
        ]
        self._from_centre = {"lane_centre_offset", "lane_width"} <= sent
        self._splits = not self._asked.isdisjoint(SPLIT_CHANNELS)

    def inputs(self, signals: dict[str, float]) -> Mapping[str, float]:
        if not (signals and (self._slots or self._from_centre)):
            return signals
        signals = signals.copy()
        if self._from_centre:
            centre, half = (
                signals.get("lane_centre_offset", 0.0),
                signals.get("lane_width", 0.0) / 2,
            )
            signals = {
                "lane_left_offset": centre + half,
                "lane_right_offset": centre - half,
            } | signals
        free = (names for names in slot_names()[:FUSED_SLOTS] if not signals.get(names[0]))
        length = signals.get("vehicle_length") or self._car.length
        for setup, names in self._slots:
            slot = {short: signals[name] for short, name in names.items() if name in signals}
            if slot.get("valid", slot.get("x") or slot.get("range")) and (
                fused := next(free, None)
            ):
                found = _from_front(slot, setup, length)
                own = (found.get(short, 0.0) for short in SLOT_UNITS)
                signals.update(zip(fused, own, strict=True))
        return signals

    def outputs(self, said: Mapping[str, float], speed: float) -> Mapping[str, float]:
        if not self._splits or not said.get("accel_active"):
            return said
        accel = said["accel_request"]
        takers = (name for name in (PUSHING if accel >= 0 else SLOWING) if name in self._asked)
        split = {"accel_request": 0.0, "hold_request": float(accel < 0 and speed < STANDING)}
        if taker := next(takers, None):
            split |= {taker: accel / self._factors[taker], DRIVING_GATES[taker]: 1.0}
        return {**said, **split}


def _from_front(slot: Slot, setup: MountedSetup, length: float) -> Slot:
    """A sensor's object as the fused list would have it: its centre, from the front edge."""
    away, bearing, rate = (slot.get(name, 0.0) for name in ("range", "bearing", "range_rate"))
    cos, sin, heading = math.cos(bearing), math.sin(bearing), setup.axes_heading
    x, y = turned(slot.get("x", away * cos), slot.get("y", away * sin), heading)
    speeds = turned(slot.get("speed_x", rate * cos), slot.get("speed_y", rate * sin), heading)
    own_x, own_y = setup.place(length)
    if setup.axes == "vehicle":
        x, y = x - own_x, y - own_y
    if setup.reports == "nearest":  # the rest of it lies beyond that point
        x += _beyond(x, slot.get("length", 0.0))
        y += _beyond(y, slot.get("width", 0.0))
    place = {"x": x + own_x, "y": y + own_y, "speed_x": speeds[0], "speed_y": speeds[1]}
    return slot | place | {"valid": 1.0}


def _beyond(nearest: float, size: float) -> float:
    """A point that is level with the sensor says nothing of where the centre is."""
    return math.copysign(size / 2, nearest) if abs(nearest) > 0.3 else 0.0
