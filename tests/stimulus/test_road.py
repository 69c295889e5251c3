import math

import pytest
from scipy.special import fresnel

from evaluation.geometry import Side
from stimulus.lead_in import LeadIn
from stimulus.path import Path
from stimulus.road import Lanes, Pose, Road, Segment, bend
from stimulus.scenario import Start
from stimulus.vehicle import CAR
from stimulus.world import World

ORIGIN = Pose(0, 0, 0)


def test_a_clothoid_follows_the_fresnel_integrals():
    scale = math.sqrt(math.pi * 250 * 80)
    y, x = fresnel(80 / scale)
    end = Road(ORIGIN, Lanes(), [Segment(80, 0, 1 / 250)]).pose(80)
    assert end[:3] == pytest.approx((x * scale, y * scale, 80 / 250 / 2), abs=1e-3)


def test_a_point_beside_an_arc_is_found_again():
    road = Road(ORIGIN, Lanes(), [Segment(300, 1 / 250, 1 / 250)])
    x, y = 248 * math.sin(0.5), 250 - 248 * math.cos(0.5)
    assert road.locate(x, y, near=100) == pytest.approx((125, 2, 0.5), abs=1e-3)


def test_an_eased_arc_leaves_on_the_line_of_the_bare_one():
    path = Path().turning(40, 0.025, 1200, easing=8)
    assert path.at(100) == pytest.approx((0.375 + 0.025 * 30, 0.025, 0), abs=1e-9)


def test_dtle_is_from_the_outer_edge_of_each_tyre():
    world = World(CAR, 0.01)
    world.motion.y, world.motion.yaw = 0.5, 0.02
    world.lay_road(Lanes(3.5))
    assert world.dtle(Side.LEFT) == pytest.approx(1.75 - 0.5 - 0.9 - 1.25 * 0.02, abs=1e-3)
    assert world.dtle(Side.RIGHT, rear=True) == pytest.approx(
        1.75 + 0.5 - 0.9 - 1.55 * 0.02, abs=1e-3
    )


@pytest.mark.parametrize("start", [Start(30, offset=-0.3), Start(0)])
def test_the_lead_in_reaches_the_start_from_the_next_lane_of_a_bend_without_a_jump(start):
    world = World(CAR, 0.01)
    world.motion.speed = world.robot.speed = 20
    world.lay_road(Lanes(), bend(0, 80, 1 / 250, 500))
    world.follow(Path().shifting(50, 100, 3.0))
    for _ in range(1000):
        world.step()
    lead_in = LeadIn(world, start)
    for _ in range(6000):
        if lead_in.step():
            break
        before = world.motion.x, world.motion.y
        world.step()
        assert math.dist(before, (world.motion.x, world.motion.y)) < 0.31
        assert abs(world.motion.accel_x) <= 2.5 and abs(world.motion.accel_y) < 3
    assert lead_in.step()
    assert (world.motion.speed, world.place.offset) == pytest.approx(
        (start.speed, start.offset), abs=0.03
    )
