"""The ECU's picture of its situation, from the signals that it has received."""

from collections.abc import Mapping
from dataclasses import dataclass

LEFT, RIGHT = 1, -1
SIDE_NAMES = {LEFT: "left", RIGHT: "right"}
NO_LINE, DASHED, SOLID, EDGE = range(4)

#: The vehicle that the ECU is built for, until the bus says otherwise.
CODING = {
    "vehicle_length": 4.8,
    "vehicle_width": 1.85,
    "vehicle_tyre_span": 1.8,
    "vehicle_front_overhang": 0.95,
    "vehicle_wheelbase": 2.8,
}
_WHEELS = ("wheel_speed_rear_left", "wheel_speed_rear_right")


@dataclass(slots=True)
class Line:
    side: int
    kind: int
    distance: float  # from the front tyre, positive inside
    approach: float  # m/s toward it

    def distance_in(self, seconds: float) -> float:
        return self.distance - self.approach * seconds


class Situation:
    __slots__ = ("lines", "signals", "speed", "time", "yaw_rate")

    def __init__(self, time: float, signals: Mapping[str, float]) -> None:
        self.time = time
        self.signals = signals
        self.speed = signals.get("speed") or sum(signals.get(w, 0.0) for w in _WHEELS) / 2
        self.yaw_rate = signals.get("yaw_rate", 0.0)
        self.lines = {
            side: self._line(side, name)
            for side, name in SIDE_NAMES.items()
            if signals.get(f"lane_{name}_type")
        }

    def coded(self, name: str) -> float:
        return self.signals.get(name) or CODING[name]

    def switched_on(self, switch: str) -> bool:
        """A function whose switch is not on the bus is on."""
        return bool(self.signals.get(switch, 1.0))

    def indicating(self, side: int) -> bool:
        return bool(self.signals.get(f"indicator_{SIDE_NAMES[side]}"))

    def _line(self, side: int, name: str) -> Line:
        signals, overhang = self.signals, self.coded("vehicle_front_overhang")
        heading = signals.get(f"lane_{name}_heading", 0.0)
        at_axle = signals.get(f"lane_{name}_offset", 0.0) - heading * overhang
        # The camera swings with the nose, about a point near the middle of the wheelbase.
        swing = self.yaw_rate * (overhang + 0.45 * self.coded("vehicle_wheelbase"))
        return Line(
            side,
            round(signals[f"lane_{name}_type"]),
            side * at_axle - self.coded("vehicle_tyre_span") / 2,
            side * (swing - self.speed * heading),
        )
