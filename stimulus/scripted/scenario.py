"""The scenario that does what it is told, when it is told."""

from collections.abc import Mapping

from evaluation.geometry import Side
from evaluation.manoeuvres import actions
from evaluation.manoeuvres.drift import LANE_WIDTH, MIN_ACTIVATION_SPEED
from evaluation.settings import Settings
from evaluation.units import KMH
from stimulus.road import Lanes
from stimulus.scenario import Scenario, Start
from stimulus.scenarios.sign import VERGE
from stimulus.scripted.driver import Driver, control
from stimulus.scripted.open_road import OpenRoad
from stimulus.scripted.traffic import Traffic
from stimulus.targets import Sign
from stimulus.world import World

_LANE_SWITCHES = ("ldw_on", "ldp_on", "elk_on")


def start_of(start: actions.DriveStart, settings: Settings) -> Start:
    speed = start.speed_kmh * KMH
    controls = dict(control(name, value) for name, value in start.switches.items())
    if controls.get("acc_on"):
        controls.setdefault("set_speed", speed)
    armed = start.armed
    if armed is None:
        fast = start.speed_kmh > settings[MIN_ACTIVATION_SPEED]
        armed = ("lss_ready",) if fast and any(map(controls.get, _LANE_SWITCHES)) else ()
        armed += tuple(f"{name}_active" for name in ("acc", "lcc") if controls.get(f"{name}_on"))
    lanes = Lanes(start.lane_width or settings[LANE_WIDTH], start.left_line, start.right_line)
    return Start(speed, start.offset, lanes, controls, armed)


class Scripted(Scenario):
    """Left alone, the car keeps its lane and speed. It is the script that ends the run."""

    def __init__(self, start: actions.DriveStart, settings: Settings, time_limit: float) -> None:
        self.start, self.time_limit = start_of(start, settings), time_limit
        self._settings = settings

    def begin(self, world: World) -> None:
        self._world = world
        self._road = world.road = OpenRoad(world.road.pose(0.0), world.road.lanes)
        self._driver = Driver(world, self._road)
        self._traffic = Traffic(world, self._settings)
        self._seen = 0  # the targets that have been on the road for a tick

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        self._driver.step(ecu)
        self._traffic.step()
        self._seen = len(world.targets)
        return False

    def finish(self) -> None:
        """Call however the run ends."""
        self._driver.finish()

    def switch(self, name: str, value: float) -> None:
        """One of the world's controls, also to a value that `act` would refuse."""
        self._driver.switch(name, value)

    def act(self, action: actions.Action) -> None:
        """Between two ticks. Raises ValueError, with the remedy, if it cannot be done now."""
        driver, traffic = self._driver, self._traffic
        match action:
            case actions.ChangeSpeed():
                driver.change_speed(action)
            case actions.FeetOff():
                self._world.robot.speed = None
            case actions.HandsOff():
                driver.hands_off()
            case actions.StartDrift():
                driver.drift(action)
            case actions.Weave():
                driver.weave(action)
            case actions.SteerBack():
                driver.steer_back(action)
            case actions.ChangeLane():
                driver.change_lane(action)
            case actions.Curve():
                self._bend(action.side.sign / action.radius, action.ahead, action.clothoid)
            case actions.Straight():
                self._bend(0.0, action.ahead, action.clothoid)
            case actions.AddSign():
                self._add_sign(action)
            case actions.AddTarget():
                traffic.add(action)
            case actions.TargetSpeed():
                traffic.change_speed(action)
            case actions.TargetBrake():
                traffic.brake(action)
            case actions.TargetCutIn():
                traffic.cut_in(action)
            case actions.TargetCutOut():
                traffic.cut_out(action)
            case actions.OpenDoor():
                driver.switch(f"door_{action.door}", not isinstance(action, actions.CloseDoor))
            case actions.Indicate():
                for side in Side:
                    driver.switch(f"indicator_{side}", side == action.side)
            case actions.Switch():
                driver.switch(action.name, action.to)
            case _:
                raise LookupError(f"no scenario plays {type(action).__name__}")

    def _bend(self, curvature: float, ahead: float, clothoid: float) -> None:
        world = self._world
        front = world.place.station + world.vehicle.cg_to_front
        if ahead < 0:
            raise ValueError("the road behind the car cannot change. Give `ahead` from 0.")
        for number, target in enumerate(world.targets[: self._seen], 1):
            if target.station > front + ahead:
                raise ValueError(
                    f"the road cannot change under tv{number}, which would jump sideways. Lay it "
                    f"before the target is added, or give `ahead` over "
                    f"{target.station - front + 1:.0f} m."
                )
        self._road.bend_to(curvature, front + ahead, clothoid)
        for target in world.targets[self._seen :]:
            target.advance(self._road, 0.0)

    def _add_sign(self, action: actions.AddSign) -> None:
        """The newest comes first, since that is the one which `sign_x` follows."""
        world, lanes = self._world, self._road.lanes
        station = world.place.station + world.vehicle.cg_to_front + action.ahead
        offset = (min(lanes.index(world.place.offset), 0) - 0.5) * lanes.width - VERGE
        world.signs.insert(0, Sign(station, offset, action.limit_kmh * KMH, action.led))
