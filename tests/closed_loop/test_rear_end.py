"""Euro NCAP's rear-end cells on the virtual rig."""

import re
from contextlib import closing
from dataclasses import replace

import pytest

from evaluation import Settings, Side
from evaluation.protocols.euroncap import EURO_NCAP
from evaluation.protocols.euroncap.grids import SLOW_CCRS
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.schema.settings import parse_assignments
from stimulus import Conditions, World, scenario_for
from stimulus.lead_in import place_at
from stimulus.vehicle import CAR
from tests.manual import ROOT

KMH = 1 / 3.6
#: Less on the wire, and no waiting before T0, make a run shorter.
LIGHT = ("bench.daq=null", "bench.streams={dgps: can, lanes: can, objects: can}", "quiet_time=0")


def drive(cells, *assignments, defects="[]", bench="virtual", **tuning):
    rig = [f"bench.rig.tuning.{name}={value}" for name, value in tuning.items()]
    given = parse_assignments([*assignments, f"bench.rig.defects={defects}", *rig])
    with closing(BenchController(load_bench(bench, given.bench))) as controller:
        cases = map(EURO_NCAP.case, cells.split())
        return [drive_case(controller, EURO_NCAP, case, given.settings, 1) for case in cases]


def outcomes(runs):
    return [result.colour if result.valid else result.verdict for _, result in runs]


def test_the_reference_ecu_is_green_in_ccrs_up_to_50_kmh():
    cells = "ccrs-10-m25 ccrs-20-0 ccrs-30-100 ccrs-40-25 ccrs-50-125 ccrm-60-75 cmrs-60-10"
    runs = drive(cells, *LIGHT)
    assert outcomes(runs) == ["green"] * 7
    assert not any(result.attention or result.not_checked for _, result in runs)


def test_an_ecu_that_lives_on_is_driven_off_from_its_stop():
    runs = drive("ccrs-10-50 ccrs-10-25", *LIGHT, "bench.link.restart_each_run=false")
    assert outcomes(runs) == ["green"] * 2


@pytest.mark.parametrize(
    ("cell", "defects", "tuning", "expected"),
    [
        ("ccrs-50-50", "aeb_late", {"aeb_lateness": 0.35}, "yellow"),
        ("ccrs-50-50", "aeb_late", {"aeb_lateness": 0.42}, "orange"),
        ("ccrs-50-50", "aeb_late", {"aeb_lateness": 0.55}, "brown"),
        ("ccrs-50-50", "aeb_late", {"aeb_lateness": 0.75}, "red"),
        ("ccrs-20-50", "aeb_lets_go", {}, "red"),
        ("ccrs-40-0", "blind_off_centre", {}, "red"),
        ("ccrs-40-50", "blind_to_stationary", {}, "red"),
        ("ccrm-30-50", "aeb_none", {}, "red"),
        ("ccrs-40-50", "aeb_early", {}, "invalid"),
        ("ccrs-60-50", "[]", {"fcw_ttc": 4.6}, "red"),
        ("ccrs-60-50", "aeb_none", {"fcw_ttc": 3.8}, "green"),
        ("ccrs-60-50", "[aeb_none, fcw_silent]", {"fcw_ttc": 3.8}, "red"),
        ("ccrs-60-50", "[aeb_none, fcw_none]", {"fcw_ttc": 3.8}, "red"),
        ("cmrb-50-50", "[]", {"aeb_trigger": 0.5}, "green"),
        ("ccrb-130-m25", "[]", {"aeb_trigger": 0.5}, "green"),
    ],
)
def test_a_defect_gives_its_colour(cell, defects, tuning, expected):
    assert outcomes(drive(cell, *LIGHT, defects=defects, **tuning)) == [expected]


@pytest.mark.parametrize(
    "defect", ["flags_armed", "flags_on", "flags_pulsing", "steady_braking", "timed_braking"]
)
def test_an_ecu_that_ignores_its_inputs_earns_nothing(defect):
    runs = drive("ccrb-30-50 cmrs-60-50", *LIGHT, defects=defect, braking_after=2)
    assert set(outcomes(runs)) <= {"red", "invalid"}


def test_a_braking_target_keeps_the_egos_speed_when_that_is_varied():
    case = EURO_NCAP.case("ccrb-50-50")
    case = replace(case, manoeuvre=replace(case.manoeuvre, speed_kmh=35))
    given = parse_assignments(LIGHT)
    with closing(BenchController(load_bench("virtual", given.bench))) as controller:
        _, result = drive_case(controller, EURO_NCAP, case, given.settings, 1)
    assert result.valid, result.reason
    assert result.tolerances["tv1_speed"].value == pytest.approx(35 * KMH, abs=0.01)


def staged(cell, **settings):
    scenario = scenario_for(
        EURO_NCAP.case(cell).manoeuvre, Conditions(Settings(settings), CAR, Side.LEFT)
    )
    world = World(CAR, 0.01)
    place_at(world, scenario.start)
    world.robot.speed = scenario.start.speed
    scenario.begin(world)
    return scenario, world


def test_no_timer_fits_all_the_cells_that_every_point_hangs_on():
    def time_to_target(cell):
        _, world = staged(cell)
        target = world.targets[0]
        return (world.seen_from_front(target.x, target.y)[0] - 4.023 / 2) / world.motion.speed

    times = [time_to_target(cell) for cell in SLOW_CCRS]
    assert max(times) - min(times) > 4  # braking counts only from TTC 4 s


def test_the_robot_never_presses_the_accelerator_further_and_releases_it_after_5_kmh():
    scenario, world = staged("ccrs-50-50")
    steady, pedals = world.robot.pedal_travel(CAR, world.motion)[0], {}
    for tick in range(200):
        scenario.step(world, tick / 100, {})
        pedals[world.motion.speed / KMH] = world.robot.pedal_travel(CAR, world.motion)
        world.step(None, -2.0)
    assert all(0 < gas <= steady for kmh, (gas, _) in pedals.items() if kmh > 45)
    assert {both for kmh, both in pedals.items() if kmh < 45} == {(0, 0)}
    assert world.motion.accel_x == pytest.approx(-2, abs=0.01)


def test_the_robot_brakes_within_a_tick_of_its_time_by_the_closed_form_of_the_impact():
    """With brakes that answer at once, the ramp of 0.2 s is a step after 0.1 s, to within 7 mm."""
    brakes = "bench.vehicle={base: car, drive: {delay: 0, lag: 0, rate_limit: 1000}}"
    ((_, result),) = drive("ccrs-70-50", *LIGHT, brakes, "robot_lift_off=1.2", defects="aeb_none")
    speed, ttc = 70 * KMH, result.measurements["fcw_ttc"].value
    braked_for = (speed**2 - result.measurements["impact_speed"].value ** 2) / (2 * 4.25)
    assert 1.2 <= ttc - braked_for / speed - 0.1 <= 1.2 + 0.011


def test_brakes_that_are_limited_to_accs_deceleration_give_no_colour():
    ((_, result),) = drive("ccrs-50-50", *LIGHT, "bench.vehicle={base: car, drive: {low: -3.5}}")
    assert (result.verdict, "the car brakes at 3.5" in result.reason) == ("invalid", True)


def test_a_dbc_with_no_aeb_and_fcw_signals_still_serves(tmp_path):
    dbc = (ROOT / "dbc" / "adas.dbc").read_text(encoding="utf-8")
    (tmp_path / "old.dbc").write_text(re.sub(r" SG_ (Aeb|Fcw) .*\n", "", dbc), encoding="utf-8")
    bench = tmp_path / "bench.yaml"
    bench.write_text("format: 1\nextends: virtual\nbuses: {vehicle: {dbc: [vehicle.dbc, old.dbc]}}")
    runs = drive("ccrs-60-50", "quiet_time=0", defects="aeb_none", bench=bench, fcw_ttc=3.8)
    assert (outcomes(runs), "fcw" in runs[0][0].trace) == (["green"], False)
