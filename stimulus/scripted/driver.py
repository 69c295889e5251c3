"""The test driver of a scripted run: the wheel, the pedals and the switches."""

from collections.abc import Mapping

from evaluation.manoeuvres import actions
from evaluation.units import KMH
from stimulus.path import Path
from stimulus.robot import Robot
from stimulus.scenarios.drift import SETTLE
from stimulus.scripted.open_road import OpenRoad
from stimulus.scripted.sideways import Line, SidewaysMove
from stimulus.world import World

#: The mean lateral acceleration that starts a drift, m/s²: an arc of 1200 m at 72 km/h.
TURN_IN, SHORTEST_TURN_IN = 1 / 3, 0.6
STANDING = 0.5  # m/s
SETTLE_SPEED = 22.0  # m/s, above which the car takes longer to settle on a new heading
STEERING_FLAGS = ("ldp", "elk", "steer_active")


def control(name: str, value: float) -> tuple[str, float]:
    """A switch as the world has it."""
    return ("set_speed", value * KMH) if name == "set_speed_kmh" else (name, float(value))


class Driver:
    """Its methods raise ValueError, with the remedy, for what cannot be done at present."""

    def __init__(self, world: World, road: OpenRoad) -> None:
        self._world, self._road = world, road
        self._lane = 0  # that the robot last kept
        self._move: SidewaysMove | None = None
        self._letting_go = False
        self._assisted = {"acc_on": 0.0, "lcc_on": 0.0}
        self._hand_over()

    def step(self, ecu: Mapping[str, float]) -> None:
        world, move = self._world, self._move
        self._hand_over()
        if move is None or move is not self._move:
            return
        world.plan = move.step(world.place.station, world.motion.speed, world.period)
        if world.robot.path is None:
            return
        world.robot.path = world.plan
        if self._letting_go and not self._road.bends_from(world.place.station):
            steered = move.time > move.duration / 2 and any(map(ecu.get, STEERING_FLAGS))
            settle = SETTLE * max(world.motion.speed / SETTLE_SPEED, 1.0) ** 2
            if steered or move.time >= move.duration + settle:
                self.hands_off()

    def change_speed(self, action: actions.ChangeSpeed) -> None:
        world = self._world
        if world.controls["acc_on"]:
            world.controls["set_speed"] = action.to_kmh * KMH
        else:
            world.robot.speed, world.robot.most_accel = action.to_kmh * KMH, action.accel

    def hands_off(self) -> None:
        self._world.robot.path = None
        self._world.controls["hands_on"] = 0.0

    def drift(self, action: actions.StartDrift) -> None:
        offset, rate = self._sideways()
        wanted = action.side.sign * action.rate
        duration = max(abs(wanted - rate) / TURN_IN, SHORTEST_TURN_IN)
        self._steer(Line(offset + (rate - wanted) * duration / 2, wanted), duration)
        self._letting_go = action.hands_off

    def weave(self, action: actions.Weave) -> None:
        self._steer(Line(self._centre(), 0.0, action.amplitude, action.period), action.period / 2)

    def steer_back(self, action: actions.SteerBack) -> None:
        self._steer(Line(self._centre() + action.offset), action.duration)

    def change_lane(self, action: actions.ChangeLane) -> None:
        line = Line(self._centre() + action.side.sign * self._road.lanes.width)
        self._steer(line, action.duration)
        self._lane += action.side.sign

    def switch(self, name: str, value: float) -> None:
        name, value = control(name, value)
        self._world.controls[name] = value
        self._hand_over()

    def finish(self) -> None:
        """The lead-in of the next run needs the robot as it was."""
        self._world.robot.most_accel = Robot().most_accel

    def _hand_over(self) -> None:
        """An assist that is switched on gets the pedals or the wheel, and gives them back."""
        world, before = self._world, self._assisted
        controls, robot = world.controls, world.robot
        if controls["acc_on"] != before["acc_on"]:
            before["acc_on"] = controls["acc_on"]
            robot.speed = None if controls["acc_on"] else world.motion.speed
            if controls["acc_on"] and not controls["set_speed"]:
                controls["set_speed"] = world.motion.speed
        if controls["lcc_on"] != before["lcc_on"]:
            before["lcc_on"], self._move = controls["lcc_on"], None
            self._lane = self._road.lanes.index(world.place.offset)
            if controls["lcc_on"]:
                robot.path, world.plan = None, Path(self._centre())
            else:
                self._take_wheel(Line(self._centre()), actions.SteerBack.duration)

    def _centre(self) -> float:
        if self._world.controls["lcc_on"] and self._world.robot.path is None:  # it may have changed
            self._lane = self._road.lanes.index(self._world.place.offset)
        return self._lane * self._road.lanes.width

    def _sideways(self) -> tuple[float, float]:
        """The offset and its rate, from which a new move starts."""
        place, motion = self._world.place, self._world.motion
        if self._move and self._world.robot.path:
            return self._move.now()[:2]
        return place.offset, motion.speed * place.heading + motion.lateral_speed

    def _steer(self, line: Line, duration: float) -> None:
        world = self._world
        if world.motion.speed < STANDING and not (world.robot.speed or world.controls["acc_on"]):
            raise ValueError("the car stands, so it cannot move sideways. Give it a speed first.")
        self._take_wheel(line, duration)

    def _take_wheel(self, line: Line, duration: float) -> None:
        world = self._world
        offset, rate = self._sideways()
        self._move, self._letting_go = SidewaysMove(offset, rate, line, duration), False
        world.follow(self._move.step(world.place.station, world.motion.speed, 0.0))
        world.controls["hands_on"] = 1.0
