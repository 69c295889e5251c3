"""A run is driven with the value that it is labelled with, or that value is refused."""

import pytest

from evaluation import Settings
from hil.base.errors import InputError
from hil.base.files.document import Origin
from hil.bench.config import load_bench
from hil.campaign.planning.tolerances import draw
from hil.campaign.planning.variation import (
    check_drivable,
    numbers_of,
    scenario_of,
    vary,
    with_fields,
)
from hil.schema.catalogue import all_cases, find_case, protocols
from stimulus import World
from stimulus.lead_in import place_at
from stimulus.truth import truth
from stimulus.vehicle import VEHICLES

BENCH, HERE = load_bench("virtual"), Origin("test")
#: The first case of each kind of manoeuvre, in each protocol.
KINDS = {
    (protocol.id, type(case.manoeuvre)): name
    for name in reversed(all_cases(protocols().values()))
    for protocol, case in [find_case(name)]
}


def begun(name, values, **settings):
    protocol, case = find_case(name)
    variant = vary(protocol, case, Settings(settings), values, HERE)
    check_drivable(BENCH, protocol, variant, values, HERE)
    scenario = scenario_of(BENCH, protocol, variant.case, variant.settings)
    world = World(VEHICLES[protocol.vehicle], 0.05)
    place_at(world, scenario.start)
    world.robot.speed = scenario.start.speed
    world.controls.update(scenario.start.controls)
    scenario.begin(world)
    return scenario, world


def course(name, values):
    scenario, world = begun(name, values)
    for tick in range(400):
        scenario.step(world, tick * 0.05, {})
        world.step()
    return truth(world), dict(world.controls), world.signs


@pytest.mark.parametrize("name", KINDS.values())
def test_every_number_of_a_manoeuvre_changes_what_is_driven(name):
    nominal = course(name, {})
    for field, value in numbers_of(find_case(name)[1].manoeuvre, Settings()).items():
        assert course(name, {field: 0.8 * value or 2}) != nominal, field


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        ("ivista-lane/ldp-left", "speed_kmh"),
        ("ivista-lane/ldw-curve", "speed_kmh"),
        ("ivista-lcv-2024/elk-overtake-0.4", "speed_kmh"),
        ("ivista-lcv-2024/ldw-left-0.2", "lcv_speed_kmh"),
    ],
)
def test_a_speed_below_the_activation_speed_is_driven_as_it_is(name, parameter):
    assert begun(name, {parameter: 40})[0].start.speed == pytest.approx(40 / 3.6)


def test_the_protocols_own_speed_rises_with_the_activation_speed_and_a_chosen_one_does_not():
    def speeds(values):
        scenario, world = begun(
            "ivista-lcv-2024/elk-overtake-0.4", values, min_activation_speed_kmh=80
        )
        return round(scenario.start.speed * 3.6), round(world.targets[0].speed * 3.6)

    assert speeds({}) == (82, 90)
    assert speeds({"target_speed_kmh": 100}) == (82, 100)
    with pytest.raises(InputError, match="driven at 82"):
        speeds({"lcv_speed_kmh": 72})


def test_a_study_draws_around_the_speed_that_is_driven():
    settings, drift = (
        Settings({"min_activation_speed_kmh": 80}),
        find_case("ivista-lane/ldp-left")[1].manoeuvre,
    )
    drawn = draw(drift, settings, 1)
    assert 81 <= drawn["speed_kmh"] <= 83
    assert with_fields(drift, drawn).speed(settings) * 3.6 == pytest.approx(drawn["speed_kmh"])


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("ivista-lane/elk-solid-left", {"settings.lane_width": 3.6}, "does not change how"),
        ("ivista-lane/ldp-left", {"curve_drift_rate": 0.3}, "does not change how"),
        ("ivista-side-2023/dow-15-front", {"bsd_gap": 1}, "does not change how"),
        ("ivista-cruise-2023/curve-120", {"bend_radius": 300}, "does not change how"),
        ("ivista-side-2023/bsd-car-70", {"gap": -1}, "from 0"),
        ("ivista-lane/ldp-left", {"bench.sensors.lanes.rate": 200}, "ticks at 100 Hz"),
    ],
)
def test_a_value_that_would_not_be_driven_is_refused(name, values, message):
    with pytest.raises(InputError, match=message):
        begun(name, values)


def test_a_varied_mass_leaves_the_van_a_van(scripted):
    vehicles = set()

    def script(job):
        vehicles.add((job.bench.file.vehicle.mass, job.bench.file.vehicle.length))
        return "pass"

    scripted.script = script
    matrix = "matrix: {m: {vary: {bench.vehicle.mass: [3000]}}}"
    scripted.run(f"cases: ldp-left-0.2\nscore: false\n{matrix}", protocol="ivista-lcv-2024")
    assert vehicles == {(3000, VEHICLES["van"].length)}
