"""Euro NCAP's lane departures built from formulas, apart from the simulator."""

import numpy as np

from tests.evaluation.formula_traces import BIKE, CAR, EGO, build

STEP, ARC_START, OVERHANG = 0.001, 10.0, 0.95


class Drift:
    """A straight, an arc and a steady drift. With `lowest`, it turns back at `turn` m/s²."""

    def __init__(self, kmh=70, rate=0.5, lowest=0.1, radius=1200, d2=0.75, turn=1.0):
        self.speed, self.rate, self.time = kmh / 3.6, rate, np.arange(24001) * STEP
        growth = self.speed**2 / radius
        self.line = ARC_START + rate / growth + d2 / rate
        toward = (growth * (self.time - ARC_START)).clip(0, rate)
        self.acts = self.done = np.inf
        if lowest is not None:
            self.acts = self.when(lowest + rate**2 / 2 / turn)
            self.done = self.acts + (rate + 0.3) / turn + (0.5 - min(lowest, 0)) / 0.3
            toward -= turn * (self.time - self.acts).clip(0, (rate + 0.3) / turn)
            toward += (self.time - self.done).clip(0, 0.3)
        self.heading = toward / self.speed
        self.dtle = d2 + rate**2 / growth / 2 - (np.cumsum(toward) - toward / 2) * STEP

    def when(self, dtle):
        """When the steady drift would reach `dtle`."""
        return self.line - dtle / self.rate

    def _trace(self, side, end, values, changes):
        sign, other = (1, "right") if side == "left" else (-1, "left")
        acting = 1.0 * ((self.time >= self.acts) & (self.time < self.done))
        values |= {
            f"dtle_{side}": self.dtle,
            f"dtle_{other}": 1.9 - self.dtle,
            "speed": self.speed,
            "yaw_rate": sign * np.gradient(self.heading, STEP),
            **dict.fromkeys(("path_error", "steering_rate", "indicator_left"), 0.0),
            "elk": acting,
            "steer_request": -sign * acting,
        }
        kept = slice(0, round(end / STEP) + 1, 10)
        values = {name: (v + 0 * self.time)[kept] for name, v in values.items()}
        return build(self.time[kept], values, **changes)

    def edge(self, **changes):
        end = self.done + 1 if self.done < np.inf else self.when(-0.9)
        return self._trace("right", min(end, 24), {}, changes)

    def warned(self, dtle, *channels, **changes):
        """A warning from `dtle` on. The other alerts are recorded and quiet."""
        quiet = dict.fromkeys(("alert_audible", "alert_visual", "alert_haptic"), 0)
        given = {name: [(self.when(dtle), np.inf)] for name in ("ldw_right", *channels)}
        return self.edge(**quiet | given | changes)

    def _seen(self, ahead, offset, speed, yaw):
        """`ahead` is along the road, from the ego's front edge to the target's centre."""
        beside = offset + self.dtle + EGO.width / 2 - OVERHANG * self.heading
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        x, y = ahead * cos + beside * sin, beside * cos - ahead * sin
        return {"tv1_x": x, "tv1_y": y, "tv1_yaw": yaw - self.heading, "tv1_speed": speed}

    def oncoming(self, size=CAR, late=0.0, swerve=0.0, **changes):
        """A car's corner is aimed at 90 % of the width, and a motorcycle's wheel at 110 %."""
        offset, aimed = (1.5, 1.5 - size[1] / 2 + 0.185) if size == CAR else (1.0, 1.0 - 0.185)
        self.meets = self.when(-aimed) - OVERHANG / self.speed + late
        ahead = size[0] / 2 - 2 * self.speed * (self.time - self.meets)
        offset += swerve * (self.time - self.meets + 1.5).clip(0, 1)
        values = self._seen(ahead, offset, self.speed, np.pi)
        return self._trace("left", max(self.meets + 1, min(self.done + 1, 20)), values, changes)

    def overtaken(self, size=CAR, late=0.0, intended=False, **changes):
        """The target's front is aimed at a quarter of the length from the rear."""
        offset, closing = 1.0 if size == BIKE else 1.5, 10 / 3.6
        self.meets = self.when(size[1] / 2 - offset) + (3.6 - OVERHANG) / self.speed + late
        ahead = closing * (self.time - self.meets) - 3.6 - size[0] / 2
        values = self._seen(ahead, offset, self.speed + closing, 0.0)
        signal = {"indicator_left": [(ARC_START - 1, np.inf)]} if intended else {}
        return self._trace("left", self.meets + 4, values, signal | changes)
