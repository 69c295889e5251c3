"""When the ego's front reaches a target's rear, and how fast it closes on it then."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from evaluation.filters import denoised, integral, scatter
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import ROUNDING
from evaluation.rules.target import SPEED_DOUBT, TargetTrack, rate_of
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel
from evaluation.units import KMH

FINE, MOST_STEPS = 0.01, 20  # s between the points of the gap, and their number for one sample
GAP_DOUBT, LONGEST_MEAN = 0.002, 0.6  # m, s
#: A speed with more noise than this, m/s, is fitted over this time before the impact, s.
NOISY, FIT_TIME = 0.003, 0.12
ANY_BRAKING = 12.0  # m/s², more than any car reaches
#: A speed leaps if one step is this much beyond such braking, m/s. A logger may hold a value.
SPEED_LEAP = 2.0
#: Within this gap, m, a target that gains this speed, m/s, has been pushed.
NEAR, PUSHED = 0.3, 1 * KMH
TOUCHING = 0.05  # m; a slow logger may have no sample nearer than this in a light contact


class RearTarget(TargetTrack):
    """`gap` and `closing` have the same stamps, which are closer than those of a slow logger."""

    def __init__(self, sheet: Sheet, dummy: Dummy) -> None:
        super().__init__(sheet, "tv1", dummy)
        if self.rear.values[0] <= 0:
            raise InvalidRun("the recording starts after the ego has reached the target")
        self.ego = sheet.channel("speed").between(self.x.start, self.x.end)
        if len(self.ego) < 2:
            raise InvalidRun("the ego's speed and the target's place are not recorded together")
        self.speed = self.own = self._own_speed()
        if not self.has("speed"):  # a slope is too noisy to take an impact speed from
            usual = np.median(self.own.within(self.x.start, self.rear.falls_to(0) or np.inf).values)
            self.own = self.own.with_values(np.full(len(self.own), usual))
        fine = _subdivided(self.ego)
        self.closing = fine.with_values(fine.values - self.own.on(fine).values)
        # The speeds say how the gap changes, and the positions where it lies. So the gap can be
        # freed of noise, and followed between samples, with no lag while the ego brakes.
        closed = integral(self.closing)
        level = self.rear.with_values(self.rear.values + closed.on(self.rear).values)
        level, noise = denoised(level, GAP_DOUBT, LONGEST_MEAN)
        self.gap = closed.with_values(level.on(closed).values - closed.values)
        self.gap_doubt = self.x.accuracy + 2 * noise
        # Where the speeds and the positions disagree, the speeds alone make no contact.
        closes = self.rear.values.min() <= max(self.x.accuracy, TOUCHING)
        touches = (self.gap.falls_to(ROUNDING) if closes else None, *self._jolts())
        self.reached = min((moment for moment in touches if moment is not None), default=None)

    def _jolts(self) -> Iterator[float]:
        """Contacts that show in the speeds. The gap to a pushed target need not fall below 0."""
        if (near := self.gap.falls_to(NEAR)) is None:
            return
        end = self.closing.falls_to(PUSHED / 2, near) or self.closing.end
        ego, own = (channel.between(near, end) for channel in (self.ego, self.own))
        gained = own.values - np.minimum.accumulate(own.values)
        noise = 6 * scatter(self.own) + ROUNDING
        pushed = np.flatnonzero(gained > PUSHED + noise)
        onsets = np.flatnonzero(gained[: pushed[0]] <= noise)[-1:] if pushed.size else pushed
        for channel, steps in ((ego, leaps(ego)), (own, onsets)):
            if steps.size:
                before, after = channel.time[steps[0] : steps[0] + 2]
                yield float(before + np.clip(self.ttc(before), 0, 0.99 * (after - before)))

    def _own_speed(self) -> Channel:
        if self.has("speed"):
            return self.ground_speed()
        place = self.x.with_values(self.x.values + integral(self.ego).on(self.x).values)
        return rate_of(place, SPEED_DOUBT)

    def ttc(self, moment: float) -> float:
        closing = self.closing.at(moment)
        return self.gap.at(moment) / closing if closing > 0 else math.inf

    def beside(self, moment: float) -> float:
        """By how much the ego would pass the target sideways. Without its `y`, it is in line."""
        if not self.has("y"):
            return -math.inf
        return abs(self.offset(moment, 0.2)) - (self.footprint.width + self._sheet.body().width) / 2

    def offset(self, moment: float, lasting: float) -> float:
        """The target's usual `y` in the time before `moment`."""
        y = self._sheet.channel(f"{self.name}_y")
        return float(np.median(y.within(moment - lasting, moment).values))

    def doubt_of_gap(self) -> float:
        """Of the gap at the end of the test: a late stimulus has delayed the braking."""
        return (
            self.gap_doubt + max(float(self.closing.values.max()), 0) * self._sheet.trace.lateness
        )

    def impact_speed(self, contact: float) -> tuple[float, float]:
        """The closing speed at `contact`, and its uncertainty."""
        (ego, ego_rate, ego_doubt), (own, own_rate, own_doubt) = (
            _just_before(channel, contact) for channel in (self.ego, self.own)
        )
        speed, rate = max(ego - max(own, 0.0), 0.0), abs(ego_rate - own_rate)
        skew = self.x.time_accuracy + self.ego.time_accuracy
        by_gap = math.sqrt(speed * speed + 2 * rate * self.doubt_of_gap()) - speed
        return speed, math.hypot(ego_doubt, own_doubt, by_gap, rate * skew)


def leaps(speed: Channel) -> NDArray[np.intp]:
    """The samples after which a speed changes by more than a car can."""
    most = SPEED_LEAP + ANY_BRAKING * np.diff(speed.time)
    return np.flatnonzero(abs(np.diff(speed.values)) > most)


def _subdivided(channel: Channel) -> Channel:
    steps = min(max(round(channel.period / FINE), 1), MOST_STEPS)
    index = np.arange((len(channel) - 1) * steps + 1) / steps
    time = np.unique(np.interp(index, np.arange(len(channel)), channel.time))
    return channel.on(Channel(time, time))


def _just_before(speed: Channel, moment: float) -> tuple[float, float, float]:
    """A speed at `moment`, its rate and its uncertainty. Later samples hold the crash itself."""
    noise, count = scatter(speed), int(np.searchsorted(speed.time, moment, "right"))
    size = max(round(FIT_TIME / speed.period), 2) if noise > NOISY else 2
    part = speed.take(slice(max(count - size, 0), max(count, 2)))
    time = part.time - part.time.mean()
    rate = float(time @ part.values / (time @ time))
    ahead = moment - float(part.time.mean())
    value = float(part.values.mean()) + rate * ahead
    fitted = 2 * noise * math.sqrt(1 / len(part) + ahead * ahead / (time @ time))
    # The braking may have changed since the last sample, by as much as the next one shows.
    return value, rate, speed.accuracy + max(fitted, abs(speed.at(moment) - value))
