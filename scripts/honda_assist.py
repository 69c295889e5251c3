"""The functions of the ECU in honda_ecu.py: lane departure prevention, blind spots and ACC.

They are written for this test, and are not Honda's. All values are SI, and left is positive.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

STEP = 0.01  # s
KMH = 1 / 3.6
HALF_TRACK = 0.9  # m


def within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class LaneKeeping:
    """It tests the steering at start-up, and gives torque only while the steering confirms."""

    def __init__(self) -> None:
        self.ready = False
        self._tested = False
        self._side = 0  # of the line from which it steers away

    def step(
        self, speed: float, lines: Mapping[int, tuple[float, float]], confirmed: bool
    ) -> float | None:
        """`lines` has each side's offset and heading. Returns a lateral acceleration, or None."""
        if not self._tested:
            self._tested = confirmed
            return 0.0
        self.ready = speed > 50 * KMH and bool(lines)
        for side, (offset, heading) in lines.items() if self.ready else ():
            room, approach = side * offset - HALF_TRACK, -side * speed * heading
            if approach > 0.1 and room < 0.1 + 0.5 * approach:
                self._side = side
            if side == self._side and (room < 0.3 or approach > 0):
                push = within(2.0 * (approach + 0.15), -0.5, 1.5)
                return -side * push if confirmed else 0.0
        self._side = 0
        return None


def in_blind_spot(tracks: Iterable[Mapping[str, float]], heading: float) -> bool:
    """Whether a corner radar that looks to `heading` has a vehicle near, or 4.5 s away."""
    for track in tracks:
        direction = math.radians(track["Bearing"]) + heading
        behind, aside = -track["Range"] * math.cos(direction), track["Range"] * math.sin(direction)
        closing = track["SpeedX"] * math.cos(heading) - track["SpeedY"] * math.sin(heading)
        if 0.3 < aside * math.copysign(1, heading) < 4 and behind < max(6.0, 4.5 * closing):
            return True
    return False


@dataclass(frozen=True)
class Lead:
    gap: float
    closing: float


class Cruise:
    """Worked by buttons, at 1 km/h a press. Only the accelerator ends its standstill hold."""

    def __init__(self) -> None:
        self.engaged = self.holding = False
        self.set_speed_kmh = 0
        self._unconfirmed = self._accel = self._lead_accel = 0.0
        self._lead_speed: float | None = None

    def press(self, button: str, speed: float) -> None:
        if button == "cancel":
            self.engaged = False
        elif button == "decelCruise" and not self.engaged:
            self.engaged, self.set_speed_kmh = True, round(speed / KMH)
        elif self.engaged:
            change = {"accelCruise": 1, "decelCruise": -1}.get(button, 0)
            self.set_speed_kmh = min(max(self.set_speed_kmh + change, 30), 180)

    def step(
        self, speed: float, lead: Lead | None, confirmed: bool, accelerator: bool, brake: bool
    ) -> float | None:
        """The acceleration to ask for, or None. `confirmed` is the engine's answer."""
        self._unconfirmed = self._unconfirmed + STEP if self.engaged and not confirmed else 0.0
        self.engaged &= not brake and self._unconfirmed < 0.5
        self.holding = (self.holding or (self.engaged and speed < 0.05)) and not accelerator
        following = self._follow(speed, lead)
        if not (self.engaged and confirmed) or accelerator:
            self._accel = 0.0
            return None
        wanted = min(within(0.8 * (self.set_speed_kmh * KMH - speed), -1.5, 1.0), following)
        self._accel += within((-1.5 if self.holding else wanted) - self._accel, -2 * STEP, 2 * STEP)
        return self._accel

    def _follow(self, speed: float, lead: Lead | None) -> float:
        if lead is None:
            self._lead_speed, self._lead_accel = None, 0.0
            return math.inf
        measured = speed - lead.closing
        known = measured if self._lead_speed is None else self._lead_speed
        self._lead_speed = known + (measured - known) * STEP / 0.25
        self._lead_accel += ((measured - known) / 0.25 - self._lead_accel) * STEP / 0.2
        room = lead.gap - 5.0 - 1.8 * max(known, 0.0)
        accel = 0.15 * room - 0.75 * lead.closing + min(self._lead_accel + 0.3, 0.0)
        if known < 0.5 and speed < 2.0:
            accel = min(accel, -0.7)
        return max(accel, -3.4)
