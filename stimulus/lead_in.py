"""The unscored drive from wherever the last run ended to the start of the next."""

from stimulus.path import Path
from stimulus.road import Segment
from stimulus.scenario import Start
from stimulus.world import CONTROLS, World

STEADY = 2.0  # s at the test speed before T0 (`ivista-lane` 3.10)
SIDEWAYS_SPEED = 0.4  # m/s
UNWINDING = 60.0  # m in which a bend left over from the last run straightens


class LeadIn:
    """Nothing jumps: the robot takes over from the present speed and place, hands on the wheel."""

    def __init__(self, world: World, start: Start) -> None:
        self._world = world
        self._start = start
        self._steady = 0.0
        curvature = world.place.curvature
        self._straight_from = UNWINDING if curvature else 0.0
        world.lay_road(start.lanes, [Segment(UNWINDING, curvature)] if curvature else [])
        world.targets.clear()
        world.signs.clear()
        world.controls.update(CONTROLS)
        world.robot.feet_off = False
        world.robot.gives_way_at = world.robot.accel = None
        world.follow(Path(world.place.offset))

    def step(self) -> bool:
        """Drive one tick; return whether the ego has been steady at the start for long enough."""
        world, start = self._world, self._start
        motion, place = world.motion, world.place
        most = min(SIDEWAYS_SPEED, motion.speed / 20) * world.period
        offset = world.plan.offset
        world.follow(Path(offset + min(max(start.offset - offset, -most), most)))
        lined_up = (
            place.station >= self._straight_from - 1e-6
            and abs(place.offset - start.offset) < 0.01
            and abs(place.heading) < 0.0005
            and abs(motion.yaw_rate) < 0.002
        )
        # A car cannot line up while it stands, so for a standing start it rolls until it has.
        world.robot.speed = start.speed or (0.0 if lined_up or self._stopping else 6.0)
        at_speed = abs(motion.speed - start.speed) < 0.03
        steady = at_speed and (lined_up or start.speed == 0 == world.robot.speed)
        if steady:  # doors, for one, stay shut until the car stands
            world.controls.update(start.controls)
        # A pedal would override or cancel the ACC that the driver has just switched on.
        world.robot.feet_off = bool(world.controls["acc_on"] and start.speed)
        self._steady = self._steady + world.period if steady else 0.0
        return self._steady >= STEADY - 1e-9

    @property
    def _stopping(self) -> bool:
        return self._world.robot.speed == 0 and self._world.motion.accel_x < 0


def place_at(world: World, start: Start) -> None:
    """Put a new world's ego at the start, for an ECU that is only switched on there."""
    world.motion.speed = start.speed
    world.motion.y = start.offset
    world.lay_road(start.lanes)
