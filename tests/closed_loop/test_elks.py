"""`eu-elks-2021` on the virtual rig: each clause is met, and is broken by a defect."""

import re

import pytest

from evaluation import Settings
from evaluation.protocols.elks import ELKS
from evaluation.rules.elks.ignition import BENCH_SENDS
from hil.base.errors import InputError
from hil.base.shipped import DBC
from hil.bench.checks import check_bench_suffices
from hil.bench.config import load_bench

#: Short runs, with no more on the wire than the ECU reads.
LIGHT = (
    *("bench.daq=null", "bench.streams={dgps: zeromq, lanes: can, objects: zeromq}"),
    *("bench.sensors.dgps.rate=5", "bench.sensors.objects.rate=5"),
    *("quiet_time=0", "lamp_check_time=1", "ignition_off=0.5"),
)
BUTTONS = ("bench.sequences.lamp-test=null",)


@pytest.fixture
def driven(closed_loop):
    def drive(cases, *assignments, bench="virtual"):
        result = closed_loop(ELKS.id, cases, *LIGHT, *assignments, bench=bench)
        return result, {each.clause.number: each.standing for each in result.clauses}

    return drive


def test_the_reference_ecu_passes_the_cases_that_are_more_than_a_drift(driven):
    cases = ["power-on", "switch-off", "long-130", "repeated", "override"]
    result, standings = driven(cases)
    for case in map(result.case, cases):
        assert case.verdict == "pass", f"{case.id}: {case.reason}"
    assert BENCH_SENDS in result.case("switch-off").runs[0].notes
    assert standings["3.2.3"] == "met"


@pytest.mark.parametrize(
    ("defect", "case", "clauses"),
    [
        ("telltale_flashing", "switch-off", {"3.2.3"}),
        ("ldw_narrow_range", "warn-65-0.5-dashed-left", {"3.5.1", "3.5.2"}),
        ("ldw_late", "warn-right-fast", {"3.5.2", "4.3.2.2"}),
        ("ldw_lamp_only", "warn-left-fast", {"3.5.3.1", "4.3.2.2"}),
        ("no_bulb_check", "power-on", {"3.5.3.2"}),
        ("steering_narrow_range", "keep-slowed-left", {"3.6.1"}),
        ("steering_weak", "keep-left-0.5", {"3.6.2", "5.3.3.2"}),
        ("override_sudden", "override-130", {"3.6.3.1"}),
        ("[elk_lamp_brief, elk_sound_late]", "long", {"3.6.4.1", "3.6.4.1.1"}),
        ("elk_sound_same", "repeated-130", {"3.6.4.1.2"}),
    ],
)
def test_a_defect_breaks_its_clause_and_no_other(driven, defect, case, clauses):
    result, standings = driven([case], f"bench.rig.defects={defect}")
    broken = {number for number in standings if standings[number] == "not_met"}
    assert broken == clauses, result.case(case).reason


def test_an_ecu_that_holds_with_12_nm_takes_that_over_the_rims_radius_to_override(driven):
    result, standings = driven(["override"], "bench.rig.defects=override_stiff")
    force = result.case("override").runs[0].measurements["override_force"].value
    assert 12 / 0.185 <= force <= 13 / 0.185  # the driver also has to turn the car
    assert standings["3.6.3.1"] == "not_met"


def test_with_buttons_the_ecu_itself_must_bring_the_functions_back(driven):
    result, _ = driven(["reinstated-warn"], *BUTTONS, bench="virtual-buttons")
    (run,) = result.case("reinstated-warn").runs
    assert (run.verdict, run.facts) == ("pass", {}), run.reason
    remembers = "bench.rig.remembers_switches=true"
    _, standings = driven(["switch-off"], remembers, *BUTTONS, bench="virtual-buttons")
    assert standings["3.2.1.1"] == "not_met"


def test_an_ecu_that_ignores_its_inputs_passes_nothing(driven):
    cases = ["power-on", "warn-left-fast", "switch-off", "lamp"]
    result, _ = driven(cases, "bench.rig.defects=flags_pulsing")
    for case in map(result.case, cases):
        assert case.verdict in ("fail", "invalid"), f"{case.id}: {case.reason}"


def test_the_cases_of_a_clause_that_does_not_apply_are_not_driven(hil_here):
    plan = hil_here("run", ELKS.id, "--set", "declared.no_switch_off=true", "--dry-run", "--json")
    skipped = {each["folder"].split("/")[-1] for each in plan.json["series"] if not each["runs"]}
    assert skipped == {"switch-off", "reinstated-warn", "reinstated-keep"}


def refusals(bench, declared=None):
    config, found = load_bench(bench), {}
    for case in ELKS.cases:
        try:
            check_bench_suffices(config, ELKS, case, Settings({}, declared or {}))
        except InputError as error:
            found[case.id] = str(error)
    return found


def test_a_bench_with_the_dbc_files_of_0_1_0_loads_and_is_told_what_it_lacks(tmp_path):
    for name in ("vehicle.dbc", "adas.dbc"):
        added = r" SG_ (DriverTorque|InterventionLamp|ElksOff) .*\n"
        (tmp_path / name).write_text(re.sub(added, "", (DBC / name).read_text()))
    path = tmp_path / "bench.yaml"
    path.write_text("extends: virtual\nbuses: {vehicle: {dbc: [vehicle.dbc, adas.dbc]}}\n")
    found = refusals(path)
    assert {case.removesuffix("-130") for case in found} == {
        *("switch-off", "lamp", "long", "repeated", "override")
    }
    assert "needs elks_off" in found["switch-off"]
    assert "driver_torque does not reach the ECU" in found["override"]
    assert "switch-off" not in refusals(path, declared={"no_switch_off": True})


@pytest.mark.parametrize(
    ("change", "cases", "message"),
    [
        ("send: {Body: {map: {ignition: null}}}", 4, "ignition does not reach the ECU"),
        ("send: {AssistSwitches: {map: {ldw_on: null}}}", 3, "give it a sequence"),
        (
            "steering: angle\nreceive: {SteeringRequest: {map: {steer_request: Angle}}}",
            2,
            "cannot be shown with `steering: angle`",
        ),
    ],
)
def test_what_the_driver_cannot_do_is_refused_before_driving(tmp_path, change, cases, message):
    path = tmp_path / "bench.yaml"
    path.write_text(f"extends: virtual\n{change}\n")
    assert [message in text for text in refusals(path).values()] == [True] * cases
