"""A drift at a target in the next lane as a trace shows it: its aim, and how near the two came."""

from dataclasses import replace

import numpy as np

from evaluation.contact import clearance
from evaluation.filters import denoised
from evaluation.manoeuvres.lane_departure import DriftAtTarget, Oncoming
from evaluation.rules.departure import find_departure
from evaluation.rules.target import SPEED_DOUBT, TargetTrack, contact_moment, rate_of
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel

#: An oncoming target must be recorded from this near, m. Range equipment may not reach further.
IN_RANGE = 50.0
#: The clearance is worked out at each such step of the target's way, m, within this distance.
STEP, SWEPT = 0.05, 15.0
#: A target's place across the road is taken within this distance, m: with and without its yaw.
#: Further away, a small error in the ego's heading would move it too far.
PLACED, PLACED_WITHOUT_YAW = 20.0, 6.0
#: A trace does not hold the ego's front overhang, m. Against a heading of 3°, 0.3 m is 2 cm.
OVERHANG = 1.0
PLACE_DOUBT = 0.01  # m


class Encounter:
    """It lasts until the target touches the ego or has passed it."""

    def __init__(self, sheet: Sheet, drift: DriftAtTarget) -> None:
        self._sheet, self.drift = sheet, drift
        self.oncoming = isinstance(drift, Oncoming)
        self.target = target = TargetTrack(sheet, "tv1", drift.target)
        self.departure = departure = find_departure(sheet, drift.function, drift.side, drift.rate)
        if self.oncoming:
            coming, self.passed = target.rear.values[0] > 0, target.front.falls_to(-self._length)
        else:
            coming, self.passed = target.front.values[0] < 0, target.rear.rises_to(0.0)
        if not coming:
            where = "ahead of" if self.oncoming else "behind"
            raise InvalidRun(f"the target does not start {where} the ego")
        self._x = _swept(target.x)
        y, yaw = sheet.channel("tv1_y").on(self._x), target.yaw().on(self._x)
        apart = clearance(sheet.body(), target.footprint, self._x.values, y.values, yaw.values)
        self.distance = self._x.with_values(apart)
        self.contact = contact_moment(self.distance)
        ends = (moment for moment in (self.contact, self.passed) if moment is not None)
        self.end = min(ends, default=target.x.end)
        self.start = min(departure.steer, self.end)
        if self.oncoming:
            self.start = target.x.falls_to(IN_RANGE) or self.start
        target.require(self.start, self.end, "y", "yaw")
        departure.require(self.end)

    @property
    def _length(self) -> float:
        return self._sheet.body().length

    def closing_speed(self, until: float) -> float:
        """Over the approach of an overtaking target, and the last metres of an oncoming one."""
        if self.oncoming:
            moving = rate_of(self.target.x.between(self.start, self.end), SPEED_DOUBT)
            return -float(np.median(moving.values))
        return float(np.median(self.target.relative_speed().within(self.start, until).values))

    def offset(self) -> tuple[Channel, float] | None:
        """How far beyond the line the target's centre runs while it is near, and the noise."""
        sheet, target, side = self._sheet, self.target, self.drift.side
        x = self._x.within(self.start, self.end)
        x = x.take(abs(x.values + OVERHANG) < (PLACED if target.has("yaw") else PLACED_WITHOUT_YAW))
        if not len(x):
            return None
        y, noise = denoised(sheet.channel("tv1_y"), PLACE_DOUBT, 0.3)
        if target.has("yaw"):  # the ego's axes turn with it
            heading = -side.sign * np.tan(denoised(target.yaw(), 1e-4, 0.3)[0].on(x).values)
        else:
            heading = self.departure.course.rate.on(x).values / self.drift.speed(sheet.settings)
        beside = side.sign * y.on(x).values + (x.values + OVERHANG) * heading
        beyond = beside - self.departure.course.dtle.on(x).values - sheet.body().width / 2
        return x.with_values(beyond), noise

    def planned_impact(self, moment: float) -> tuple[float, float]:
        """When and where the two would have met, had the drift gone on as at `moment`.

        For an oncoming target that is their overlap. For an overtaking one it is how far
        ahead of the ego's rear edge its front is.
        """
        drift, settings, target = self.drift, self._sheet.settings, self.target
        heading, closing = drift.heading(settings), self.closing_speed(moment)
        apart = self.departure.course.dtle.at(moment) + drift.near_side(settings)
        if self.oncoming:
            since = max(moment, self.start)
            when = since + target.rear.at(since) / closing
            return when, drift.rate * (when - moment) + OVERHANG * heading - apart
        behind_axle = self._length * (1 - settings.number(drift.impact) / 100) - OVERHANG
        lasts = (apart + behind_axle * heading) / drift.rate
        return moment + lasts, target.front.at(moment) + closing * lasts + self._length


def _swept(x: Channel) -> Channel:
    """With more stamps where the target is near: at 10 Hz it may pass between two samples."""
    first, last = x.values[:-1], x.values[1:]
    near = (np.minimum(first, last) < SWEPT) & (np.maximum(first, last) > -SWEPT)
    counts = np.ceil(np.minimum(abs(last - first), 2 * SWEPT) / STEP)
    added = (
        np.linspace(x.time[i], x.time[i + 1], int(counts[i]) + 1)
        for i in np.flatnonzero(near & (counts > 4))
    )
    time = np.unique(np.concatenate((x.time, *added)))
    return replace(x, time=time, values=np.interp(time, x.time, x.values))
