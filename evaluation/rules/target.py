"""A target as a trace shows it: where it is, how fast it closes, and whether it is touched."""

import numpy as np

from evaluation.charts import Chart
from evaluation.contact import clearance
from evaluation.filters import slope, slope_window
from evaluation.geometry import Side
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import ROUNDING, Limit
from evaluation.rules.dead_channels import require_live_range
from evaluation.sheet import Sheet
from evaluation.trace import Channel

#: Where a speed was not recorded, it is the slope of the position over this time, s.
SLOPE_WINDOW = 0.5
SPEED_DOUBT = 0.05  # m/s
MIN_CLEARANCE = Limit("min_clearance", "m", low=0.0)
#: No car stops closing faster than this, m/s².
HARDEST_BRAKING = 10.0
BEFORE_CONTACT = 0.1  # s over which the speed of a contact is taken


def rate_of(position: Channel, doubt: float) -> Channel:
    """The slope, over a window that grows to 2 s until the noise leaves it `doubt` uncertain."""
    return slope(position, max(SLOPE_WINDOW, min(slope_window(position, doubt), 2.0)))


class TargetTrack:
    """Every derived channel has the stamps of the target's `x`."""

    def __init__(self, sheet: Sheet, name: str, dummy: Dummy) -> None:
        self._sheet = sheet
        self.name = name
        self.footprint = sheet.trace.targets.get(name) or dummy.footprint(sheet.settings)
        self.x = sheet.channel(f"{name}_x")
        #: From the ego's front edge ahead to the target's ends.
        self.front = self.x.with_values(self.x.values + self.footprint.length / 2)
        self.rear = self.x.with_values(self.x.values - self.footprint.length / 2)

    def has(self, quantity: str) -> bool:
        return f"{self.name}_{quantity}" in self._sheet.trace

    def require(self, start: float, end: float, *quantities: str) -> None:
        """`x`, and those of `quantities` that were recorded, must be whole between these times."""
        for quantity in ("x", *filter(self.has, quantities)):
            self._sheet.covering(f"{self.name}_{quantity}", start, end)
        require_live_range(self._sheet, self.name, start, end)

    def side(self) -> Side:
        """That on which it is mostly, up to where it comes level with the ego's front."""
        y = self._sheet.channel(f"{self.name}_y")
        level = self.front.rises_to(0.0) or y.end
        return Side.LEFT if np.median(y.within(y.start, level).values) > 0 else Side.RIGHT

    def yaw(self) -> Channel:
        """Against the ego's heading; 0 where it was not recorded."""
        if not self.has("yaw"):
            return self.x.with_values(np.zeros(len(self.x)))
        angle = self._sheet.channel(f"{self.name}_yaw")
        return angle.with_values(np.unwrap(angle.values)).on(self.x)

    def ground_speed(self) -> Channel:
        if self.has("speed"):
            return self._sheet.channel(f"{self.name}_speed")
        relative = self.relative_speed()
        return relative.with_values(
            relative.values + self._sheet.channel("speed").on(relative).values
        )

    def relative_speed(self) -> Channel:
        """The target's speed less the ego's."""
        if self.has("speed") and "speed" in self._sheet.trace:
            own, ego = (self._sheet.channel(n).on(self.x) for n in (f"{self.name}_speed", "speed"))
            return own.with_values(own.values - ego.values)
        return rate_of(self.x, SPEED_DOUBT)

    def clearance(self) -> Channel:
        """Between the two footprints; 0 or less is contact."""
        y = self._sheet.channel(f"{self.name}_y").on(self.x).values
        body, yaw = self._sheet.body(), self.yaw().values
        return self.x.with_values(clearance(body, self.footprint, self.x.values, y, yaw))


def contact_moment(distance: Channel) -> float | None:
    return distance.falls_to(ROUNDING)


def _is_beyond_doubt(distance: Channel, contact: float, speed: float, lateness: float) -> bool:
    """Whether the way to stop closing is longer than the position is uncertain.

    The depth of a contact cannot tell: a run ends there, and a dummy is pushed along.
    """
    closing = min(distance.at(contact - BEFORE_CONTACT) / BEFORE_CONTACT, speed)
    return max(closing, 0.0) ** 2 / (2 * HARDEST_BRAKING) > distance.accuracy + speed * lateness


def judge_contact(
    sheet: Sheet,
    distance: Channel,
    speed: float,
    flags: tuple[str, ...],
    least: Limit = MIN_CLEARANCE,
) -> bool:
    """Measure the least clearance, and fail the run on contact. `speed` is that of the approach.

    A clearance below `least` fails the run too.
    """
    sheet.charts.append(
        Chart(
            "clearance", "m", {"clearance": distance}, {least.name: least.low or 0.0}, flags=flags
        )
    )
    contact = contact_moment(distance)
    nearest = int(distance.values.argmin())
    doubt = distance.doubt_at(nearest) + speed * sheet.trace.lateness
    if contact is not None and _is_beyond_doubt(distance, contact, speed, sheet.trace.lateness):
        doubt = 0.0
    measured = sheet.measure(least, distance.values[nearest], doubt)
    if contact is not None:
        sheet.events["contact"] = contact
        sheet.fail(f"contact with the target at {sheet.since_start(contact)}")
    elif not measured.ok:
        sheet.fail(str(measured))
    return contact is not None
