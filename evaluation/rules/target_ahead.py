"""Closing on a target in the lane: whether the ego stops behind it or follows it."""

import math

import numpy as np

from evaluation.comfort import Comfort
from evaluation.evidence import Hazard
from evaluation.filters import falls
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.cruising import (
    AEB,
    IN_SIGHT,
    STANDSTILL,
    STOPPED,
    read_comfort,
    require_braked_by_ecu,
    switched_off,
)
from evaluation.rules.dead_channels import require_live_deceleration
from evaluation.rules.target import TargetTrack, contact_moment, judge_contact
from evaluation.rulings import SLOWING
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, NoHazard, Sheet
from evaluation.trace import Span, parts_at
from evaluation.units import KMH

SLOWED = Setting(
    "slowed_kmh",
    1.0,
    Kind.ASSUMED,
    "Braking that is over by TTC 2.5 s must have taken this much off",
    "km/h",
    0,
    50,
)
FOLLOW_BAND = Setting(
    "follow_band_kmh",
    2.0,
    Kind.RULING,
    "Following is this near the target's speed",
    "km/h",
    0.2,
    10,
    readings=(1.0, 5.0),
)
FOLLOW_TIME = Setting(
    "follow_time", 2.0, Kind.RULING, "Following lasts this long", "s", 0.1, 20, readings=(1.0, 5.0)
)
AHEAD_SETTINGS = (SLOWING, SLOWED, STOPPED, FOLLOW_BAND, FOLLOW_TIME)

ESCAPE_TTC = 2.5  # s (tables 3 to 5)
#: A run is anchored where the gap falls to this, which does not depend on the ECU's timing, m.
ANCHOR_GAP = 150.0
#: An ego that has neither stopped nor followed this long after that has failed to, s. Otherwise
#: one that hunts or creeps for ever would only make invalid runs.
LONGEST_APPROACH = 60.0
NEW_APPROACH = 30.0  # m by which the gap opens and closes again between two approaches
#: An ego that is slower than its target, and still loses speed this fast, has not settled, m/s².
SETTLING = 0.2
ROLLING = 0.3  # m/s, more than the noise of a standstill
FAR_SHORT, FAR_BEHIND = 20.0, 60.0  # m from a target that stands, and from one that is followed


def approaches(sheet: Sheet, target: str) -> list[Span]:
    x = sheet.channel(f"{target}_x")
    return parts_at([float(x.time[top]) for top, _ in falls(x, NEW_APPROACH)[1:]])


class TargetAhead(TargetTrack):
    def __init__(self, sheet: Sheet, name: str, dummy: Dummy, follows: bool) -> None:
        """The ego has to follow the target if `follows`, and else to stop behind it."""
        super().__init__(sheet, name, dummy)
        self.follows = follows
        # Without the sideways place or the ego's width, a target that is reached is hit.
        beside = self.has("y") and sheet.trace.vehicle is not None
        self.distance = self.clearance() if beside else self.rear
        self.contact = contact_moment(self.distance)
        end = sheet.trace.end if self.contact is None else self.contact
        # Range equipment may pick a target up only after the recording has begun.
        self.require(self.x.start, end, "speed", *(("y", "yaw") if beside else ()))
        if self.rear.values[0] <= 0:
            raise InvalidRun("the recording starts after the ego has reached the target")
        self._approach = self.within(ANCHOR_GAP)
        self.since = sheet.trace.start  # from when the ego's answer counts

    def within(self, gap: float) -> float:
        """When the target comes this near; at the start, if it never does."""
        near = self.rear.falls_to(gap)
        return self.x.start if near is None else near

    def anchor(self) -> None:
        self._sheet.events["approach"] = self._approach

    def settled(self) -> float | None:
        """When the ego stops or follows, as it has to."""
        if not self.follows:
            return self._stop()
        settings = self._sheet.settings
        apart = self.relative_speed().within(self.since, self.x.end)
        return apart.first_held(settings[FOLLOW_BAND] * KMH, settings[FOLLOW_TIME])

    def decided(self) -> float:
        """When the ego hits, passes, stops or follows; else the end of the recording."""
        moments = (self.contact, self.rear.falls_to(0.0), self._stop(), self.settled(), self.x.end)
        return min(moment for moment in moments if moment is not None)

    def escape(self, since: float) -> float | None:
        """When TTC falls to 2.5 s."""
        spare = self.rear.values + ESCAPE_TTC * self.relative_speed().values
        return self.rear.with_values(spare).falls_to(0.0, after=since)

    def handed_back(self) -> float:
        """When the driver takes over after the outcome, as `acc_active` shows it."""
        settled = self.settled()
        off = None if settled is None else switched_off(self._sheet, "acc_active")
        return math.inf if settled is None or off is None else max(off, settled + STANDSTILL)

    def comfort(self) -> Comfort:
        return read_comfort(self._sheet, self.contact, self.handed_back())

    def hazard(self, curvature: float = 0.0) -> Hazard:
        """The target is in the ego's path, on a road with about this curvature."""
        sheet, decided = self._sheet, self.decided()
        if (nearest := self.rear.within(self.x.start, decided).values.min()) > IN_SIGHT:
            raise NoHazard(f"the target is never nearer than {nearest:.0f} m, so it is no hazard")
        if self.contact is None and sheet.can_check("target_in_path", f"{self.name}_y"):
            # An ego that has not settled may have been steered away at the end.
            moment = self.settled() or min(self.escape(self.since) or decided, decided)
            y = float(np.median(sheet.channel(f"{self.name}_y").within(moment - 1, moment).values))
            x = self.x.at(moment - 1)
            reach = (self.footprint.width + (sheet.trace.vehicle or self.footprint).width) / 2
            if not abs(y) < reach + curvature * x * x:  # twice the arc's own, for the heading
                raise InvalidRun(f"the target is {abs(y):.1f} m to the side, out of the ego's path")
        return Hazard(sheet.trace.start, decided, ("accel_request",), sheet.trace.start)

    def judge_slowing(self, comfort: Comfort, since: float, until: float) -> bool:
        """If the ego has not slowed between `since` and TTC 2.5 s, the driver steers away."""
        sheet, due = self._sheet, self.escape(since)
        if due is None or due > until:
            return True
        if due <= self.x.start:
            raise InvalidRun(f"the recording starts after TTC {ESCAPE_TTC:g} s")
        sheet.events["escape_ttc"] = due
        before, slowing = comfort.deceleration.within(since, due), sheet.settings[SLOWING]
        speed = sheet.channel("speed").within(since, due).values
        braked = np.trapezoid(before.values * (before.values >= slowing), before.time)
        slowed = min(braked, speed.max() - speed[-1]) >= sheet.settings[SLOWED] * KMH
        at = int(before.values.argmax()) if slowed else len(before) - 1
        limit = Limit("deceleration_by_ttc", "m/s^2", low=slowing)
        if sheet.measure(limit, before.values[at], before.doubt_at(at)).ok:
            return True
        sheet.fail(f"not slowing at TTC {ESCAPE_TTC:g} s, so the driver steers away")
        return False

    def judge_contact(self) -> bool:
        """Return whether the target was hit."""
        closing = float(-self.relative_speed().values.min())
        return judge_contact(self._sheet, self.distance, max(closing, 0.0), ("acc_active",))

    def judge_outcome(self, comfort: Comfort) -> bool:
        """Whether the ego, untouched, stops or follows. It fails the run if not."""
        sheet, follows = self._sheet, self.follows
        stop, settled, passed = self._stop(), self.settled(), self.rear.falls_to(0.0)
        end = min(self.handed_back(), self.x.end if passed is None else passed)
        if follows and stop is not None and stop <= end and self._drives_on(stop):
            sheet.fail("the ego stops instead of following the target")
        elif settled is not None and settled <= end:
            sheet.events["follows" if follows else "stop"] = settled
            self._require_own_braking(comfort, settled)
            self._note_conduct(settled, end)
            return True
        elif passed is not None:
            sheet.fail("the ego passes the target instead of staying behind it")
        elif self.x.end - max(self.since, self._approach) >= LONGEST_APPROACH:
            sheet.fail(
                f"the ego does not {'follow' if follows else 'stop'} in {LONGEST_APPROACH:g} s"
            )
        else:
            outcome = "follows the target" if follows else "has stopped"
            raise InvalidRun(f"the recording ends before the ego {outcome}")
        return False

    def _drives_on(self, moment: float) -> bool:
        return self.ground_speed().at(moment) > self._sheet.settings[FOLLOW_BAND] * KMH

    def _require_own_braking(self, comfort: Comfort, settled: float) -> None:
        # AEB brakes by a request of its own, which need not be recorded.
        emergency = comfort.deceleration.values.max() > (AEB.high or 0.0)
        require_live_deceleration(self._sheet, self.since, settled)
        require_braked_by_ecu(self._sheet, self.since, settled, emergency)

    def _note_conduct(self, settled: float, end: float) -> None:
        sheet = self._sheet
        gap = float(self.rear.within(self.since, end).values.min())
        if gap > (FAR_BEHIND if self.follows else FAR_SHORT):
            sheet.attend(f"the ego stays {gap:.0f} m short of the target")
        if (back := self.handed_back()) < self.x.end:
            sheet.notes.append(
                f"the driver takes over, so comfort is judged to {sheet.since_start(back)}"
            )
            return
        if self.follows:
            self._require_settled(settled, end)
        closing = -float(self.relative_speed().within(end - 0.3, end).values.mean())
        if end == self.x.end and closing > max(self.rear.at(end) / ESCAPE_TTC, ROLLING):
            raise InvalidRun("the recording ends while the ego closes on the target again")

    def _require_settled(self, settled: float, end: float) -> None:
        """An ego that brakes through the target's speed is within the band for a time too."""
        sheet, band = self._sheet, self._sheet.settings[FOLLOW_BAND] * KMH
        apart, speed = self.relative_speed().within(settled, end), sheet.channel("speed")
        lately = float(apart.within(end - 0.3, end).values.mean())
        if lately > band / 4 and speed.at(end - 1) - speed.at(end) > SETTLING:
            raise InvalidRun("the recording ends while the ego is still slowing")
        if abs(apart.values).max() > 2.5 * band:
            sheet.attend("the ego follows the target, but does not keep its speed afterwards")

    def _stop(self) -> float | None:
        speed = self._sheet.channel("speed")
        stopped = speed.values < self._sheet.settings[STOPPED] * KMH
        return next(iter(speed.time[stopped & (speed.time >= self.since)].tolist()), None)
