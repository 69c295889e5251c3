"""Closing on a target in the lane: whether the ego stops behind it or follows it."""

from evaluation.comfort import Comfort
from evaluation.manoeuvres.targets import Dummy
from evaluation.results import Limit
from evaluation.rules.target import TargetTrack, contact_moment, judge_contact
from evaluation.settings import Kind, Setting
from evaluation.sheet import InvalidRun, Sheet
from evaluation.trace import Channel
from evaluation.units import KMH

SLOWING = Setting(
    "slowing", 0.5, Kind.RULING, "The deceleration that counts as slowing", "m/s^2", 0.05, 5
)
STOPPED = Setting(
    "stopped_kmh", 0.5, Kind.RULING, "Below this the ego has stopped", "km/h", 0.05, 5
)
FOLLOW_BAND = Setting(
    "follow_band_kmh",
    2.0,
    Kind.RULING,
    "Following is this near the target's speed",
    "km/h",
    0.2,
    10,
)
FOLLOW_TIME = Setting("follow_time", 2.0, Kind.RULING, "Following lasts this long", "s", 0.1, 20)
AHEAD_SETTINGS = (SLOWING, STOPPED, FOLLOW_BAND, FOLLOW_TIME)

ESCAPE_TTC = 2.5  # s (tables 3 to 5)
#: A run is anchored where the gap falls to this, which does not depend on the ECU's timing, m.
ANCHOR_GAP = 150.0
#: An ego that has neither stopped nor followed this long after that has failed to, s. Otherwise
#: one that hunts or creeps for ever would only make invalid runs.
LONGEST_APPROACH = 60.0
#: A target that has lost this much speed brakes: it is more than its tolerance allows, m/s.
BRAKED = 1.5


class TargetAhead(TargetTrack):
    def __init__(self, sheet: Sheet, name: str, dummy: Dummy) -> None:
        super().__init__(sheet, name, dummy)
        # Without the sideways place or the ego's width, a target that is reached is hit.
        beside = self.has("y") and sheet.trace.vehicle is not None
        self.distance = self.clearance() if beside else self.rear
        self.contact = contact_moment(self.distance)
        end = sheet.trace.end if self.contact is None else self.contact
        # Range equipment may pick a target up only after the recording has begun.
        self.require(self.x.start, end, "speed", *(("y", "yaw") if beside else ()))
        if self.rear.values[0] <= 0:
            raise InvalidRun("the recording starts after the ego has reached the target")
        near = self.rear.falls_to(ANCHOR_GAP)
        self._approach = self.x.start if near is None else near

    def anchor(self) -> None:
        self._sheet.events["approach"] = self._approach

    def judge_slowing(self, comfort: Comfort, since: float, until: float) -> bool:
        """If the ego has not slowed between `since` and TTC 2.5 s, the driver steers away."""
        sheet = self._sheet
        spare = self.rear.with_values(self.rear.values + ESCAPE_TTC * self.relative_speed().values)
        due = spare.falls_to(0.0, after=since)
        if due is None or due > until:
            return True
        if due <= self.x.start:
            raise InvalidRun(f"the recording starts after TTC {ESCAPE_TTC:g} s")
        sheet.events["escape_ttc"] = due
        before = comfort.deceleration.within(since, due)
        most = int(before.values.argmax())
        limit = Limit("deceleration_by_ttc", "m/s^2", low=sheet.settings[SLOWING])
        if sheet.measure(limit, before.values[most], before.doubt_at(most)).ok:
            return True
        sheet.fail(f"not slowing at TTC {ESCAPE_TTC:g} s, so the driver steers away")
        return False

    def judge_contact(self) -> bool:
        """Return whether the target was hit."""
        closing = float(-self.relative_speed().values.min())
        return judge_contact(self._sheet, self.distance, max(closing, 0.0), ("acc_active",))

    def judge_outcome(self, follows: bool, since: float) -> bool:
        """Whether the ego, untouched, stops or follows after `since`. It fails the run if not."""
        sheet = self._sheet
        stop = self._stop(since)
        settled = self._following(since) if follows else stop
        passed = self.rear.falls_to(0.0)
        if settled is not None and (passed is None or settled < passed):
            sheet.events["follows" if follows else "stop"] = settled
            return True
        if passed is not None:
            sheet.fail("the ego passes the target instead of staying behind it")
        elif stop is not None:
            sheet.fail("the ego stops instead of following the target")
        elif self.x.end - max(since, self._approach) >= LONGEST_APPROACH:
            sheet.fail(
                f"the ego does not {'follow' if follows else 'stop'} in {LONGEST_APPROACH:g} s"
            )
        else:
            outcome = "follows the target" if follows else "has stopped"
            raise InvalidRun(f"the recording ends before the ego {outcome}")
        return False

    def _stop(self, since: float) -> float | None:
        speed = self._sheet.channel("speed")
        below = speed.time[
            (speed.values < self._sheet.settings[STOPPED] * KMH) & (speed.time >= since)
        ]
        return float(below[0]) if below.size else None

    def _following(self, since: float) -> float | None:
        settings = self._sheet.settings
        apart = self.relative_speed().within(since, self.x.end)
        return apart.first_held(settings[FOLLOW_BAND] * KMH, settings[FOLLOW_TIME])

    def starts_braking(self) -> float | None:
        """The last moment at which the target still had the speed from which it then fell."""
        speed = self._ground_speed()
        slower = speed.falls_to(speed.values[0] - BRAKED)
        if slower is None:
            return None
        before = speed.within(slower - 1.5, slower)
        return float(before.time[before.values >= before.values[0] - 0.1][-1])

    def _ground_speed(self) -> Channel:
        if self.has("speed"):
            return self._sheet.channel(f"{self.name}_speed")
        relative = self.relative_speed()
        return relative.with_values(
            relative.values + self._sheet.channel("speed").on(relative).values
        )
