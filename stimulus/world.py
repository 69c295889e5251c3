"""The ego, the road and all on it, moved on one period at a time."""

import math
from collections.abc import Callable, Collection, Sequence
from enum import StrEnum

from evaluation.channels import DRIVER_FLAGS
from evaluation.geometry import Side
from stimulus.actuator import Actuator
from stimulus.hands import Hands
from stimulus.path import Path
from stimulus.powertrain import NO_REQUEST, Powertrain, SplitRequest
from stimulus.road import Lanes, Place, Pose, Road, Segment
from stimulus.robot import Robot
from stimulus.targets import Sign, Target
from stimulus.vehicle import Motion, Vehicle, advance

#: What the driver sets, and its value while no scenario says otherwise.
CONTROLS = {
    "ignition": 1.0,
    "hands_on": 1.0,
    **dict.fromkeys(DRIVER_FLAGS, 0.0),
    **dict.fromkeys(("ldw_on", "ldp_on", "elk_on", "acc_on", "lcc_on"), 0.0),
    "set_speed": 0.0,
    "time_gap": 1.8,
}

#: Below this speed a torque turns the wheel no further, as the tyres scrub.
SCRUB_SPEED = 8.0


class SteeringInterface(StrEnum):
    """What the ECU's `steer_request` is. Left is positive."""

    TORQUE = "torque"  # Nm at the steering wheel
    ANGLE = "angle"  # rad at the steering wheel
    CURVATURE = "curvature"  # 1/m


class World:
    def __init__(
        self,
        vehicle: Vehicle,
        period: float,
        steering: SteeringInterface = SteeringInterface.TORQUE,
    ) -> None:
        self.period = period
        self.steering = steering
        self.motion = Motion()
        self.place = Place()
        self.road = Road(Pose(0.0, 0.0, 0.0), Lanes())
        self.robot = Robot(Path())
        self.plan = Path()  # what `path_error` is measured from, hands on or off
        self.hands: Hands | None = None  # until the robot takes the wheel again
        self.controls = dict(CONTROLS)
        self.sent: Collection[str] = ()  # the quantities that the bench tells the ECU
        #: Further channels that a scenario wants recorded in its run, each with its source.
        self.logged: dict[str, Callable[[], float]] = {}
        self.targets: list[Target] = []
        self.signs: list[Sign] = []
        self._last_id = 0
        self.change_vehicle(vehicle)

    def change_vehicle(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self._steering = Actuator(vehicle.steering, self.period)
        self._assist = Actuator(vehicle.steering, self.period)  # the same without the robot
        self.powertrain = Powertrain(vehicle, self.period)

    def lay_road(self, lanes: Lanes, segments: Sequence[Segment] = ()) -> None:
        """Go on from the ego's lane with a new road. That lane becomes lane 0, here station 0."""
        centre = self.road.lanes.index(self.place.offset) * self.road.lanes.width
        self.road = Road(self.road.pose(self.place.station, centre), lanes, segments)
        self._locate(near=0.0)

    def add(self, target: Target) -> Target:
        """Put a target on the road. The first of a run is TV1, the second TV2."""
        self._last_id = target.id = self._last_id % 255 + 1
        target.advance(self.road, 0.0)
        self.targets.append(target)
        return target

    def follow(self, path: Path) -> None:
        """Have the robot drive `path`."""
        self.robot.path = self.plan = path
        self.hands = None

    def step(
        self,
        steer_request: float | None = None,
        accel_request: float | None = None,
        split: SplitRequest = NO_REQUEST,
    ) -> None:
        """Advance one period. The ECU's requests act where the robot has let go."""
        car, motion, robot, period = self.vehicle, self.motion, self.robot, self.period
        asked = self._wheel_angle(steer_request, self.steering)
        steering = self._steering.step(asked)
        self._assist.step(asked)
        if robot.path is not None:
            steering = self._steering.value = robot.steer(
                car, motion, self.road, self.place, period
            )
        elif hands := self.hands:
            torque = hands.torque + hands.pull
            steering += hands.column.step(self._wheel_angle(torque, SteeringInterface.TORQUE))
        if robot.speed is None:
            robot.feet_off = False  # when it takes over again, it does so by the pedals
            accel = self.powertrain.step(motion.speed, accel_request or 0.0, split)
        elif robot.gives_way_at and robot.gives_way(
            self.powertrain.asked(accel_request or 0.0, split)
        ):
            accel = self.powertrain.step(motion.speed, accel_request or 0.0, split)
        else:
            accel = self.powertrain.step(motion.speed, robot.pedals(motion))
        advance(motion, car, steering, accel, period)
        self._locate(near=self.place.station + motion.speed * period)
        for target in self.targets:
            target.advance(self.road, period)

    @property
    def steer_delivered(self) -> float:
        """What the steering gives of the ECU's request, in its unit, whoever holds the wheel."""
        return self._assist.value / self._wheel_angle(1.0, self.steering)

    @property
    def driver_torque(self) -> float:
        """What the robot adds to that to have the wheel where it is, or the hands do, in Nm."""
        if self.robot.path is None:
            return self.hands.torque if self.hands else 0.0
        own = self.motion.steering_angle - self._assist.value
        return own / self._wheel_angle(1.0, SteeringInterface.TORQUE)

    def offset_of(self, forward: float, left: float) -> float:
        """The road offset of a point on the ego, given from its centre of gravity."""
        place = self.place
        cos, sin = math.cos(place.heading), math.sin(place.heading)
        along, offset = forward * cos - left * sin, place.offset + forward * sin + left * cos
        return offset - place.curvature * along * along / 2

    def dtle(self, side: Side, rear: bool = False) -> float:
        """From a tyre's outer edge to the boundary of lane 0, positive inside."""
        return dtles(self)[2 * rear + (side.sign < 0)]

    def seen_from_front(self, x: float, y: float) -> tuple[float, float]:
        """A point in the ego's axes, from the middle of its front edge."""
        motion = self.motion
        cos, sin = math.cos(motion.yaw), math.sin(motion.yaw)
        east, north = x - motion.x, y - motion.y
        return east * cos + north * sin - self.vehicle.cg_to_front, north * cos - east * sin

    def _wheel_angle(self, request: float | None, kind: SteeringInterface) -> float:
        """The steady angle for a request. With none, the tyres centre the wheel."""
        if not request or kind is SteeringInterface.ANGLE:
            return request or 0.0
        speed = self.motion.speed
        if kind is SteeringInterface.TORQUE:
            request *= self.vehicle.accel_per_torque / max(speed, SCRUB_SPEED) ** 2
        return self.vehicle.steering_for(request, speed)

    def _locate(self, near: float) -> None:
        place, motion = self.place, self.motion
        place.station, place.offset, heading = self.road.locate(motion.x, motion.y, near)
        place.heading = math.remainder(motion.yaw - heading, math.tau)
        place.curvature = self.road.curvature(place.station)


def dtles(world: World) -> list[float]:
    """Each tyre's `dtle`: left and right at the front, then at the rear."""
    car, place, half = world.vehicle, world.place, world.road.lanes.width / 2
    cos, sin, bend = math.cos(place.heading), math.sin(place.heading), place.curvature
    back, out = car.tyre_span / 2 * sin, car.tyre_span / 2 * cos
    found: list[float] = []
    for axle in (car.front_axle_to_cg, -car.cg_to_rear_axle):
        along, offset = axle * cos, place.offset + axle * sin
        left, right = along - back, along + back
        found += (
            half - (offset + out - bend * left * left / 2),
            half + (offset - out - bend * right * right / 2),
        )
    return found
