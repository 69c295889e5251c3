"""Playing a course: all of it, or only its targets while the ECU drives."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from evaluation.units import KMH
from stimulus.path import Path
from stimulus.replay.course import Course, TargetCourse
from stimulus.replay.staging import Staging
from stimulus.road import NODE_SPACING, Lanes, Pose, Road, Segment
from stimulus.scenario import Scenario
from stimulus.scenarios.cruising import hand_over
from stimulus.scenarios.sign import VERGE
from stimulus.scenarios.traffic import within
from stimulus.targets import Sign, Target
from stimulus.world import World

#: The set speed is not raised before the ECU has seen the targets, or it would speed up at them.
FIRST_SIGHT = 0.5  # s
BEYOND = 200.0  # m for which the road keeps its last curvature


class RecordedRoad(Road):
    """Its curvature is a table, as it may change at every metre."""

    def __init__(self, origin: Pose, lanes: Lanes, course: Course) -> None:
        length = float(course.station[-1]) + BEYOND
        stations = np.arange(0, length, NODE_SPACING) + NODE_SPACING / 2
        self._table: list[float] = np.interp(stations, course.station, course.curvature).tolist()
        super().__init__(origin, lanes, [Segment(length)])

    def curvature(self, station: float) -> float:
        index = math.floor(station / NODE_SPACING)
        return self._table[index] if 0 <= index < len(self._table) else 0.0


class Replay(Scenario):
    """Raises ValueError, with the cure, for a course that cannot be played in closed loop."""

    def __init__(self, course: Course, staging: Staging, period: float, closed_loop: bool) -> None:
        self._course, self._staging, self._closed_loop = course, staging, closed_loop
        speed, given = float(course.speed[0]), staging.start
        if closed_loop and not given.controls.get("acc_on"):
            raise ValueError("its case is driven without ACC. Replay it without --closed-loop.")
        if closed_loop and not course.targets and not staging.sign and not course.curvature.any():
            raise ValueError("it has no target, sign or bend for the ECU to meet. Map tv1_gap.")
        assumed = np.full_like(course.speed, staging.set_speed)
        self._set_speed = assumed if course.set_speed is None else course.set_speed
        flags = {name: float(values[0]) for name, values in course.flags.items()}
        controls = {**given.controls, **flags, "set_speed": min(speed, float(self._set_speed[0]))}
        room = course.lane_width / 2 - 0.05  # the lead-in ends in the lane that the run starts in
        self.start = replace(
            given,
            speed=speed if speed > KMH else 0.0,
            offset=float(course.offset[0].clip(-room, room)),
            lanes=replace(given.lanes, width=course.lane_width),
            controls=controls,
        )
        self.notes = []
        if controls.get("acc_on"):
            self.notes.append(f"the time gap is set to {controls.get('time_gap', 0):g} s")
            if course.set_speed is None:
                self.notes.append(f"the set speed is taken as {staging.set_speed / KMH:.0f} km/h")
        self.time_limit = len(course.speed) * period

    @property
    def obeyed(self) -> list[str]:
        """The ECU's requests that move the car."""
        steers = ["steer_request"] if self.start.controls.get("lcc_on") else []
        return ["accel_request", *steers] if self._closed_loop else []

    def begin(self, world: World) -> None:
        course, sign = self._course, self._staging.sign
        if course.curvature.any():
            world.road = RecordedRoad(world.road.pose(0.0), self.start.lanes, course)
        for name in course.targets:
            world.add(Target(*self._staging.targets[name], station=0.0, speed=0.0))
        if sign and course.sign_x is not None:
            station = float(np.median(course.station + course.sign_x)) + world.vehicle.cg_to_front
            beside = -course.lane_width / 2 - VERGE
            world.signs.append(Sign(station, beside, sign.limit_kmh * KMH, sign.led))
        if self._closed_loop:
            hand_over(world)

    def step(self, world: World, time: float, ecu: Mapping[str, float]) -> bool:
        course, tick = self._course, round(time / world.period)
        for name, values in course.flags.items():
            world.controls[name] = float(values[tick])
        if time >= FIRST_SIGHT:
            world.controls["set_speed"] = float(self._set_speed[tick])
        pose = world.road.pose(float(course.station[tick]), float(course.offset[tick]))
        pose = pose._replace(heading=pose.heading + float(course.heading[tick]))
        if not self._closed_loop:
            self._place_ego(world, pose, tick)
        for target, own in zip(world.targets, course.targets.values(), strict=True):
            self._place_target(world, pose, target, own, tick)
        return self._closed_loop and any(within(world, target) for target in world.targets)

    def _place_ego(self, world: World, pose: Pose, tick: int) -> None:
        """Whatever the model made of the last tick is written over, before any sensor looks."""
        course, motion, place, car = self._course, world.motion, world.place, world.vehicle
        motion.x, motion.y, motion.yaw, place.curvature = pose
        place.station, place.offset = float(course.station[tick]), float(course.offset[tick])
        place.heading = float(course.heading[tick])
        motion.speed, motion.lateral_speed = float(course.speed[tick]), 0.0
        motion.yaw_rate = float(course.yaw_rate[tick])
        motion.accel_x, motion.accel_y = float(course.accel_x[tick]), float(course.accel_y[tick])
        motion.steering_angle = car.steering_for(
            motion.yaw_rate / max(motion.speed, 2.0), motion.speed
        )
        motion.steering_rate = motion.yaw_accel = 0.0
        # When the recording ends, the robot drives on from where it left the car.
        world.follow(Path(place.offset))
        world.robot.speed = motion.speed

    def _place_target(
        self, world: World, ego: Pose, target: Target, own: TargetCourse, tick: int
    ) -> None:
        ahead = float(own.x[tick]) + world.vehicle.cg_to_front
        station, offset = float(self._course.station[tick]) + ahead, 0.0
        if own.y is None:
            target.x, target.y, target.yaw, _ = world.road.pose(station)
        else:
            cos, sin, left = math.cos(ego.heading), math.sin(ego.heading), float(own.y[tick])
            target.x, target.y = ego.x + ahead * cos - left * sin, ego.y + ahead * sin + left * cos
            station, offset, target.yaw = world.road.locate(target.x, target.y, station)
        target.oncoming = own.oncoming
        target.yaw += math.pi * own.oncoming
        if own.yaw is not None:
            target.yaw = ego.heading + float(own.yaw[tick])
        target.station, target.path = station, Path(offset)
        target.speed, target.accel = float(own.speed[tick]), float(own.accel[tick])
