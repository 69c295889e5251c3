import math

import numpy as np
import pytest

from evaluation.geometry import Footprint
from stimulus import Path, Target, TargetKind, World
from stimulus.sensors.chassis import Chassis
from stimulus.sensors.dgps import Dgps, DgpsSetup
from stimulus.sensors.objects import ObjectList, ObjectSetup
from stimulus.sensors.sensor import Timing
from stimulus.vehicle import CAR

SEED = np.random.SeedSequence(1)
MS = 1_000_000


@pytest.fixture
def world():
    return World(CAR, 0.01)


def test_a_reading_comes_at_its_rate_and_after_its_latency(world):
    sensor, readings = Chassis(Timing(rate=20, latency=0.03, noise=0), SEED), {}
    for tick in range(15):
        world.motion.speed = tick
        if reading := sensor.poll(world, tick * 10 * MS):
            readings[tick] = reading["speed"]
    assert readings == {3: 0, 8: 5, 13: 10}


def test_dgps_positions_follow_the_radii_of_wgs_84(world):
    world.motion.x, world.motion.y, world.motion.yaw = 110, 60, math.radians(30)
    reading = Dgps(DgpsSetup(noise=0, latitude_deg=45, longitude_deg=10, altitude=0), SEED).measure(
        world, 0
    )
    meridian, normal = 6_367_381.8, 6_388_838.3  # at 45°
    assert (reading["gps_latitude"] - math.radians(45)) * meridian == pytest.approx(60, abs=0.005)
    east = (reading["gps_longitude"] - math.radians(10)) * normal * math.cos(math.radians(45))
    assert east == pytest.approx(110, abs=0.005)
    assert math.degrees(reading["gps_heading"]) == pytest.approx(60, abs=0.002)


def test_gps_time_counts_from_its_epoch(world):
    week_2000 = DgpsSetup(start_time=2000 * 604_800)  # began on 6 May 2018
    reading = Dgps(week_2000, SEED).measure(world, 61_250 * MS)
    parts = ("century", "year", "month", "day", "hour", "minute", "second", "subsecond")
    assert [reading[f"gps_{part}"] for part in parts] == [20, 18, 5, 6, 0, 1, 1, 0.25]


def test_noise_is_seeded_and_within_the_protocols_accuracy(world):
    def easts():
        dgps = Dgps(DgpsSetup(), SEED)
        return [dgps.measure(world, 0)["gps_east"] for _ in range(500)]

    assert easts() == easts()
    assert 0.02 < max(map(abs, easts())) <= 0.03


@pytest.mark.parametrize(
    ("places", "seen"),
    [
        ([(150, 0)], 1),
        ([(210, 0)], 0),
        ([(40, 30)], 0),
        ([(30, 0), (60, 0)], 1),
        ([(30, 2), (60, 0)], 2),
    ],
    ids=["ahead", "too far", "too wide", "hidden", "uncovered"],
)
def test_objects_are_seen_within_the_field_of_view_unless_hidden(world, places, seen):
    for station, offset in places:
        world.add(Target(TargetKind.CAR, Footprint(4, 1.7), station, 0, Path(offset)))
    assert ObjectList(ObjectSetup(), SEED).measure(world, 0)["object_count"] == seen
