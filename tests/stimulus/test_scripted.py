"""The verbs of a script, on a world with no ECU. Expected values come from kinematics."""

import math

import pytest

from evaluation.geometry import Side
from evaluation.manoeuvres import actions as do
from evaluation.settings import Settings
from stimulus.lead_in import LeadIn, place_at
from stimulus.scenarios.traffic import gap_to
from stimulus.scripted.scenario import Scripted
from stimulus.vehicle import CAR
from stimulus.world import World


class Stage:
    def __init__(self, speed_kmh=72, **switches):
        self.scenario = Scripted(do.DriveStart(speed_kmh, switches), Settings(), 600)
        self.world = World(CAR, 0.01)
        place_at(self.world, self.scenario.start)
        lead_in = LeadIn(self.world, self.scenario.start)
        while not lead_in.step():
            self.world.step()
        self.world.lay_road(self.scenario.start.lanes)
        self.scenario.begin(self.world)

    def play(self, *steps):
        """Actions, and seconds to drive. Returns the ego's offset at each tick."""
        offsets = []
        for step in steps:
            if isinstance(step, do.Action):
                self.scenario.act(step)
                continue
            for _ in range(round(step * 100)):
                self.scenario.step(self.world, 0.0, {})
                self.world.step()
                offsets.append(self.world.place.offset)
        return offsets


@pytest.mark.parametrize("speed_kmh", [30, 80, 140])
@pytest.mark.parametrize("rate", [0.1, 0.4, 1.0])
def test_a_drift_keeps_its_rate_hands_off(speed_kmh, rate):
    stage = Stage(speed_kmh)
    offsets = stage.play(do.StartDrift(Side.RIGHT, rate), 6)
    assert offsets[-1] - offsets[-101] == pytest.approx(-rate, abs=0.02)
    assert stage.world.robot.path is None and not stage.world.controls["hands_on"]


def test_in_a_curve_the_robot_steers_the_drift():
    stage = Stage()
    offsets = stage.play(do.Curve(Side.LEFT, 250), 6, do.StartDrift(Side.LEFT, 0.3), 4)
    assert max(map(abs, offsets[:600])) < 0.03
    assert offsets[-1] - offsets[-101] == pytest.approx(0.3, abs=0.02)


def test_a_curve_turns_the_car_by_its_length_over_its_radius():
    stage = Stage()
    stage.play(do.Curve(Side.RIGHT, 200), 10)
    assert stage.world.motion.yaw_rate == pytest.approx(-20 / 200, rel=0.01)
    stage.play(do.Straight(), 10)
    assert stage.world.motion.yaw == pytest.approx(-200 / 200, rel=0.01)


def test_a_weave_has_its_amplitude_and_period():
    offsets = Stage().play(do.Weave(0.3, 6), 18)
    assert max(map(abs, offsets)) == pytest.approx(0.3, abs=0.02)
    assert offsets[750] == pytest.approx(0.3, abs=0.02) == -offsets[1050]


def test_steering_back_ends_in_the_lane_that_was_last_kept():
    stage = Stage()
    offsets = stage.play(
        do.ChangeLane(Side.LEFT), 6, do.StartDrift(Side.LEFT), 6, do.SteerBack(), 5
    )
    assert offsets[599] == pytest.approx(3.75, abs=0.03)
    assert max(offsets) > 5.625
    assert offsets[-1] == pytest.approx(3.75, abs=0.03)
    assert stage.world.controls["hands_on"]


def test_the_speed_changes_at_the_rate_given():
    stage = Stage()
    stage.play(do.ChangeSpeed(36, accel=1), 2)
    assert stage.world.motion.accel_x == pytest.approx(-1, abs=0.01)
    stage.play(14)
    assert stage.world.motion.speed == pytest.approx(10, abs=0.05)


def test_acc_gets_the_pedals_and_gives_them_back():
    stage = Stage(acc_on=1)
    assert stage.world.controls["set_speed"] == pytest.approx(20)
    stage.play(do.ChangeSpeed(90), 1)
    assert (stage.world.robot.speed, stage.world.controls["set_speed"]) == (None, pytest.approx(25))
    stage.play(do.Switch("acc_on", 0))
    assert stage.world.robot.speed == pytest.approx(20, abs=0.05)


def test_a_target_brakes_over_v_squared_by_2a():
    stage = Stage()
    stage.play(do.AddTarget(ahead=40, lane=1), do.TargetBrake(4, to_kmh=36), 2.5)
    target = stage.world.targets[0]
    assert gap_to(stage.world, target) == pytest.approx(40 - 10**2 / (2 * 4), abs=0.1)
    stage.play(1)
    assert target.speed == pytest.approx(10)


def test_targets_cut_in_and_out_by_a_lane():
    stage = Stage()
    stage.play(do.AddTarget(ahead=30, lane=-1), do.AddTarget(behind=10))
    first, second = stage.world.targets
    assert gap_to(stage.world, second) == pytest.approx(-10 - 4.8 - 4.023)
    stage.play(do.TargetCutIn(2, "tv1"), do.TargetCutOut(Side.LEFT, 4), 2)
    assert (first.y, second.y) == pytest.approx((0, 3.75 / 2), abs=0.03)


@pytest.mark.parametrize(
    ("speed_kmh", "steps", "said"),
    [
        (0, [do.StartDrift(Side.LEFT)], "the car stands"),
        (72, [do.TargetBrake()], "no target yet"),
        (72, [do.AddTarget(50), do.TargetCutIn(target="tv2")], 'no target "tv2"'),
        (72, [do.AddTarget(50, speed_kmh=0), do.TargetBrake()], "cannot brake"),
        (72, [do.AddTarget(50, speed_kmh=0), do.TargetCutOut(Side.LEFT)], "tv1 stands"),
        (72, [do.AddTarget(50), 1, do.Curve(Side.LEFT)], "over 53 m"),
    ],
)
def test_what_would_not_happen_is_refused(speed_kmh, steps, said):
    with pytest.raises(ValueError, match=said):
        Stage(speed_kmh).play(*steps)


@pytest.mark.parametrize(
    "make",
    [
        lambda: do.StartDrift(Side.LEFT, math.nan),
        lambda: do.ChangeSpeed("fast"),
        lambda: do.AddTarget(),
        lambda: do.AddTarget(10, lane=0.5),
        lambda: do.Switch("ldw_on", 0.5),
        lambda: do.DriveStart(80, {"ldw": 1}),
        lambda: do.OpenDoor("boot"),
    ],
)
def test_a_wrong_value_is_refused(make):
    with pytest.raises(ValueError):
        make()
