"""What the cruise-assist scenarios share: handing over to the ECU, and seeing it brake."""

from evaluation.manoeuvres.cruise import TIME_GAP
from evaluation.manoeuvres.drift import LANE_WIDTH
from evaluation.rules.cruising import STOPPED
from evaluation.rules.target_ahead import FOLLOW_BAND, FOLLOW_TIME, LONGEST_APPROACH, SETTLING
from evaluation.settings import Settings
from evaluation.units import KMH
from stimulus.road import Lanes
from stimulus.scenario import Start
from stimulus.scenarios.traffic import gap_to, within
from stimulus.targets import Target
from stimulus.world import World

#: A run goes on this long past its outcome, so that the windows of C1 and C2 take that in, s.
AFTERMATH = 1.1
#: The time that an ECU may take to stop or follow, beyond that of reaching the target at speed, s.
PATIENCE = LONGEST_APPROACH + 10


def cruise_start(speed_kmh: float, settings: Settings, steers: bool = False) -> Start:
    """ACC is on. If the ECU `steers`, lane centring and LDW are on too."""
    speed = speed_kmh * KMH
    controls = {"acc_on": 1.0, "set_speed": speed, "time_gap": settings[TIME_GAP]}
    controls |= {"lcc_on": float(steers), "ldw_on": float(steers)}
    armed = ("acc_active", "lcc_active") if steers else ("acc_active",)
    return Start(speed, 0.0, Lanes(settings[LANE_WIDTH]), controls, armed)


def hand_over(world: World) -> None:
    """The robot leaves the pedals to the ECU, and the wheel too if lane centring is on."""
    world.robot.speed = None
    if world.controls["lcc_on"]:
        world.robot.path = None


class Lasting:
    """Says when a condition has held for a time without a break."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._since: float | None = None

    def __call__(self, holds: bool, time: float) -> bool:
        self._since = (time if self._since is None else self._since) if holds else None
        return self._since is not None and time - self._since >= self._duration


class ClosingEnd:
    """Says when closing on a target is over: the ego has stopped, follows, hit it or passed it."""

    def __init__(self, target: Target, settings: Settings, follows: bool) -> None:
        self._target, self._follows = target, follows
        self._band, self._standing = settings[FOLLOW_BAND] * KMH, settings[STOPPED] * KMH
        self._level, self._stopped = Lasting(settings[FOLLOW_TIME] + 0.2), Lasting(AFTERMATH)
        self._steady = Lasting(AFTERMATH)

    def over(self, world: World, time: float) -> bool:
        target, motion = self._target, world.motion
        level = self._level(abs(motion.speed - target.speed) < self._band, time)
        # An ego that brakes through the target's speed is level with it for a time too.
        steady = self._steady(motion.accel_x > -0.8 * SETTLING, time)
        if self._stopped(motion.speed < self._standing, time) or (
            self._follows and level and steady
        ):
            return True
        gap = gap_to(world, target)
        return gap < 1.0 and (gap < -1.0 or within(world, target))
