"""A mistake in the bench file is refused or is an error, and is never the ECU's verdict."""

import re
from dataclasses import replace

import pytest

from evaluation import Settings, Verdict
from evaluation.geometry import Side
from evaluation.judging import judge
from hil.base.errors import InputError
from hil.bench.checks import check_bench_suffices
from hil.bench.config import load_bench
from hil.bench.loop.recording import with_bench_notes
from hil.bench.runs.case import drive_case
from hil.bench.runs.unanswered import NEVER_BRAKED, NEVER_STEERED, input_hints
from hil.bench.sight import shown_late
from hil.campaign.request import Request, make_plan
from hil.devices.canbus.reception import Reception
from hil.doctor.needs import check_needs, demands_of
from hil.schema.catalogue import all_cases, find_case, protocols
from hil.schema.settings import parse_assignments
from stimulus import Conditions
from stimulus.vehicle import VEHICLES
from tests.closed_loop.patience import bench_at
from tests.hil.brief_runs import Brief, brief, drive, sent
from tests.manual import ROOT

ON_CAN = "bench.streams={lanes: can, objects: can}"
LEFT, RIGHT = "LaneLeft.map.lane_left_offset", "LaneRight.map.lane_right_offset"
SLOT = "Object_{n}.map.object_{n}"
BACKWARD = "bench.sensors.mounted.rear_left={heading_deg: 180, half_angle_deg: 10}"
LDW, BSD = "ivista-lane/ldw-right", "ivista-side-2023/bsd-car-120"
STOP, CUT_OUT = "ivista-cruise-2023/stationary-60", "ivista-cruise-2023/cutout-stationary-40"
CHANGE, SIGN = "ivista-cruise-2023/lane-change-free", "ivista-cruise-2023/speed-sign-80"
ONCOMING, INTENDED = "euroncap-2026/cm-elk-on-100-0.5", "euroncap-2026/cc-elk-ovi-70-0.5"


def changed(*sends):
    return ON_CAN, *(each if each.startswith("bench.") else f"bench.send.{each}" for each in sends)


def check(bench, case, *changes):
    config = load_bench(bench, parse_assignments(changed(*changes)).bench)
    check_bench_suffices(config, *find_case(case), Settings())


@pytest.mark.parametrize(
    ("bench", "case", "changes", "words"),
    [
        ("virtual", LDW, [f"{RIGHT}="], "the right lane line does not reach the ECU. Map lane_r"),
        ("virtual", LDW, [f"{RIGHT}={{signal: Offset, unit: km}}"], "steps of 0.5 m at most"),
        ("virtual", STOP, [f"{SLOT}_x="], "TV1, ahead, does not reach"),
        ("virtual", STOP, [f"{SLOT}_x={{signal: X, unit: km}}"], "TV1, ahead, does not reach"),
        ("virtual", CUT_OUT, ["Object_{n}.slots=1"], "TV2, ahead, does not reach"),
        ("virtual", BSD, [f"{SLOT}_x={{signal: X, limits: [0, 255]}}"], "TV1, behind on the left"),
        ("virtual", BSD, [f"{SLOT}_x=", f"{SLOT}_range=X"], "behind would reach .* as one ahead"),
        (
            "virtual-radars",
            BSD,
            ["FrontTrack_{n}.sensor=", "FrontTrack_{n}.map.object_{n}_bearing="],
            "behind would reach .* as one ahead",
        ),
        ("virtual-radars", BSD, ["RearRightTrack_{n}="], "TV1, behind on the right"),
        ("virtual-radars", BSD, ["RearLeftTrack_{n}.sensor=front"], "TV1, behind on the left"),
        ("virtual-radars", BSD, [BACKWARD], "behind on the left"),
        ("virtual-radars", STOP, ["FrontTrack_{n}="], "TV1, ahead, does not reach"),
        ("virtual", ONCOMING, ["bench.sensors.objects.range=100"], "not reach the ECU by 111 m"),
        ("virtual", ONCOMING, [f"{SLOT}_x={{signal: X, limits: [-99, 99]}}"], "by 111 m"),
        (
            "virtual",
            ONCOMING,
            [f"{SLOT}_speed_x={{signal: SpeedX, limits: [-50, 50]}}"],
            "object_0_speed_x cannot hold the oncoming target's -55.6 m/s",
        ),
        ("virtual", INTENDED, ["Body.map.indicator_left="], "indicator_left does not reach"),
    ],
)
def test_a_case_whose_lines_or_targets_do_not_reach_the_ecu_is_refused(bench, case, changes, words):
    with pytest.raises(InputError, match=words):
        check(bench, case, *changes)


def test_what_reaches_the_ecu_in_another_way_or_is_not_needed_is_not_refused():
    check("virtual", LDW, f"{LEFT}=")
    check("virtual", LDW, "LaneLeft=", "LaneRight=", "LanePreview=")
    check("virtual", LDW, f"{RIGHT}=", "bench.streams.lanes=both")
    check("virtual", STOP, "Object_{n}=")
    check("virtual", ONCOMING, "bench.sensors.objects.range=120")
    check("virtual-radars", ONCOMING)
    radars = load_bench("virtual-radars")
    for name in all_cases(protocols().values()):
        check_bench_suffices(radars, *find_case(name), Settings())
    with pytest.raises(InputError, match="left lane line"):
        check("virtual", "ivista-lane/ldw-left", f"{LEFT}=")


def planned(case, *changes):
    protocol, name = case.split("/")
    return make_plan(Request([protocol], "virtual", [name], parse_assignments(changed(*changes))))


def test_the_targets_are_looked_for_where_the_campaigns_settings_put_them():
    narrow = f"bench.send.{SLOT}_y={{signal: Y, limits: [-3.5, 3.5]}}"
    assert planned(BSD, narrow).cases == (BSD,)  # (1.85 + 1.712) / 2 + 1.5 = 3.28 m to the side
    wider = parse_assignments([ON_CAN, narrow, "bsd_gap=1.9"])
    with pytest.raises(InputError, match="TV1, behind on the left"):
        make_plan(Request(["ivista-side-2023"], "virtual", ["bsd-car-120"], wider))


def late(config, case, side=Side.LEFT):
    protocol, found = find_case(case)
    conditions = Conditions(protocol.resolve(Settings()), VEHICLES[protocol.vehicle], side)
    return dict(shown_late(config, found.manoeuvre, conditions))


@pytest.mark.parametrize(
    ("case", "radars"), [(STOP, ["front"]), (BSD, ["rear_left", "rear_right"])]
)
def test_a_target_that_a_short_range_shows_late_is_found(case, radars):
    def with_range(metres):
        given = parse_assignments(
            [f"bench.sensors.mounted.{name}.range={metres}" for name in radars]
        )
        return late(load_bench("virtual-radars", given.bench), case)

    # Both close at 60 km/h: 67 m in 4 s, and 4.2 m between two looks.
    assert 30 - 4.5 < with_range(30)[1] <= 30
    assert with_range(70) == {}


@pytest.mark.parametrize("bench", ["virtual", "virtual-radars"])
def test_no_shipped_sensor_shows_a_target_late_even_if_another_hides_it(bench):
    config = load_bench(bench)
    assert [name for name in all_cases(protocols().values()) if late(config, name)] == []


def test_a_failure_behind_a_short_range_names_it_and_the_doctor_warns():
    short = "bench.sensors.objects.range=20"
    result = driven(STOP, short)[1]
    assert result.verdict is Verdict.FAIL
    assert re.search(r"TV1 reaches the ECU only from about (1[6-9]|20) m: check", result.reason)
    plan = planned(STOP, short)
    found = [f for f in check_needs(plan, demands_of(plan), True) if "less than 4 s" in f.text]
    assert [f.level for f in found] == ["warning"]


@pytest.mark.parametrize(
    ("mount", "words"),
    [
        ("rear_left.heading_deg=-120", "sideways into the car"),
        ("rear_right.y=0.8", "sideways into the car"),
        ("rear_left.heading_deg=0", "into the car from the rear edge"),
        ("front.heading_deg=180", "into the car from the front edge"),
    ],
)
def test_a_sensor_that_looks_into_the_car_is_refused(mount, words):
    with pytest.raises(InputError, match=words):
        check("virtual-radars", BSD, f"bench.sensors.mounted.{mount}")


@pytest.mark.parametrize("drive", ["Active", "Accel"])  # the second is signed
def test_a_bench_that_cannot_brake_is_refused(drive):
    only_gas = f"{{accel_request: null, accel_active: null, drive_request: {drive}}}"
    with pytest.raises(InputError, match="no request that is mapped can slow the car"):
        check("virtual", STOP, f"bench.receive.AccelRequest.map={only_gas}")


def driven(case, *changes, bench="virtual", faults=()):
    with bench_at(bench, "bench.daq=", *changed(*changes)) as controller:
        return drive(controller, case, *faults)


def test_a_lane_line_that_is_stuck_at_0_is_an_error():
    result = driven(LDW, f"{RIGHT}={{signal: Offset, limits: [0, 30]}}")[1]
    assert result.verdict is Verdict.ERROR
    assert "wrong values of lane_right_offset" in result.reason


def test_an_input_that_is_not_needed_or_that_a_fault_pushes_out_of_range_is_only_noted():
    fault = {"kind": "offset", "signal": "speed", "by": 1000, "at": 0.1, "duration": 0.1}
    short = "VehicleCoding.map.vehicle_length={signal: Length, limits: [0, 4]}"
    result = driven(LDW, short, faults=[fault])[1]
    assert result.verdict is Verdict.PASS
    assert "values were cut to fit their signals: speed, vehicle_length" in result.notes


def test_a_camera_that_gives_the_lanes_centre_and_width_will_do():
    centre, width = "LaneLeft.map.lane_centre_offset=Offset", "LaneRight.map.lane_width=Offset"
    result = driven(LDW, f"{LEFT}=", f"{RIGHT}=", centre, width)[1]
    assert result.verdict is Verdict.PASS


def test_a_car_behind_is_in_a_corner_radars_list_alone_and_faults_reach_that_list():
    recording, result = driven(BSD, bench="virtual-radars")
    assert (result.verdict, recording.details["saturated"]) == (Verdict.PASS, {})
    behind = recording.trace["tv1_x"].rises_to(-3.0)
    valid = (
        f[1]
        for t, fs in recording.traffic.sent
        if t < behind
        for f in fs
        if f[0] == 2 and f[3][0] & 1
    )
    assert (0x410 if result.side == "left" else 0x420) in (ids := set(valid))
    assert ids <= {0x410, 0x420}
    hidden = driven(BSD, bench="virtual-radars", faults=[{"kind": "drop_object", "at": 0}])[1]
    assert hidden.verdict is Verdict.FAIL


def test_the_virtual_ecu_stops_with_drive_and_brakes_apart():
    apart = {
        "AccelRequest": "accel_request: null, accel_active: null, brake_request: Accel, "
        "brake_active: Active",
        "SteeringRequest": "drive_torque_request: {signal: Angle, unit: Nm, scale: 5}",
    }
    changes = (f"bench.receive.{name}.map={{{keys}}}" for name, keys in apart.items())
    recording, result = driven(STOP, *changes, "bench.vehicle.brakes.lag=0.1")
    trace = recording.trace
    assert result.verdict is Verdict.PASS
    assert trace["accel_request"].values.min() == -trace["brake_request"].values.max() < -1


def test_a_ghost_is_in_the_list_of_the_sensor_that_would_see_it():
    with bench_at("virtual-radars", "bench.daq=") as bench:
        recording = brief(bench, "", Brief(seconds=0.2), {"kind": "ghost", "x": 42.25})
    during = (next(data for t, data in sent(recording, n) if t > 0.1) for n in (0x400, 0x410))
    ahead, behind = (int.from_bytes(data, "little") for data in during)
    assert (ahead & 1, (ahead >> 9 & 0x1FFF) * 0.04, behind & 1) == (1, 40, 0)


@pytest.fixture
def misread(monkeypatch):
    """Change what the bench alone reads of a channel. A change in the file would reach the
    virtual ECU too, and cancel itself."""

    def change(channel, how):
        take = Reception.take

        def wrongly(self, now, frame):
            taken = []
            for message, values in take(self, now, frame):
                wrong = {channel: how(values[channel])} if channel in values else {}
                self.latest.update(wrong)
                taken.append((message, values | wrong))
            return taken

        monkeypatch.setattr(Reception, "take", wrongly)

    return change


def test_an_ecu_that_fails_and_only_then_drives_an_input_out_of_range_has_failed(misread):
    misread("accel_request", lambda _: 0.0)
    recording, result = driven(STOP, f"{SLOT}_x={{signal: X, limits: [30, 255]}}")
    assert (result.verdict, "not slowing at TTC 2.5 s" in result.reason) == (Verdict.FAIL, True)
    # At 60 km/h, TTC 2.5 s is 42 m. The cut starts at 30 m, and still bars a pass on rescoring.
    assert list(recording.details["cut"]) == ["object_0_x"]
    lenient = replace(result, verdict=Verdict.PASS)
    assert with_bench_notes(lenient, None, recording.details).verdict is Verdict.ERROR
    early = driven(STOP, f"{SLOT}_x={{signal: X, limits: [0, 100]}}")[1]
    assert (early.verdict, "wrong values of object_0_x" in early.reason) == (Verdict.ERROR, True)


@pytest.mark.parametrize("case", ["ivista-lane/ldp-left", CHANGE])
def test_steering_out_of_the_lane_keeps_its_verdict_and_names_the_sign(misread, case):
    misread("steer_request", lambda request: -request)
    recording, result = driven(case)
    assert result.verdict in (Verdict.FAIL, Verdict.INVALID)
    assert result.reason.endswith("check its sign, left is positive")
    rescored = judge(find_case(case)[1], recording.trace, Settings())
    assert with_bench_notes(rescored, recording.fault, recording.details).reason == result.reason


@pytest.mark.parametrize(
    ("case", "gate", "hint"),
    [(STOP, "accel_active", NEVER_BRAKED), ("ivista-lane/ldp-left", "steer_active", NEVER_STEERED)],
)
def test_a_real_ecu_that_fails_without_a_request_may_lack_the_cars_answer(
    misread, case, gate, hint
):
    virtual, conditions = load_bench("virtual"), Conditions(Settings(), VEHICLES["car"], Side.LEFT)
    real = replace(virtual, file=virtual.file.model_copy(update={"rig": None}))
    found, answered = find_case(case)[1], driven(case)[0].trace
    misread(gate, lambda _: 0.0)
    recording, result = driven(case)
    assert (result.verdict, hint in result.reason) == (Verdict.FAIL, False)
    assert input_hints(real, found, conditions, recording.trace) == [hint]
    assert input_hints(real, found, conditions, answered) == []


def test_a_sign_hint_names_every_request_that_the_ecu_sends(misread):
    misread("accel_request", abs)
    result = driven(
        STOP, "bench.receive.SteeringRequest.map.drive_request={signal: Angle, unit: g}"
    )[1]
    assert result.reason.endswith("check the sign of drive_request and accel_request")


@pytest.mark.parametrize("case", [STOP, SIGN])
def test_an_acceleration_request_with_the_wrong_sign_is_an_error(misread, case):
    misread("accel_request", lambda request: -request)
    result = driven(case)[1]
    assert result.verdict is Verdict.ERROR
    assert result.reason.endswith("check the sign of accel_request")


@pytest.mark.parametrize(
    ("case", "slowing", "verdict", "by_the_bench"),
    [
        (STOP, 0.5, Verdict.INVALID, False),
        (STOP, 0.7, Verdict.PASS, False),
        (CHANGE, 0.5, Verdict.INVALID, True),  # whose rule does not look at the brakes
        (CHANGE, 0.7, Verdict.PASS, False),
    ],
)
def test_braking_at_t0_is_invalid_by_the_scoring_cores_own_threshold(
    misread, case, slowing, verdict, by_the_bench
):
    run = {"time": 0.0}
    misread("accel_request", lambda request: request if run["time"] > 0.05 else -0.6)
    with bench_at("virtual", "bench.daq=") as bench:
        bench.observer = lambda loop: run.update(time=loop.recorder.duration)
        recording, result = drive_case(bench, *find_case(case), Settings({"slowing": slowing}), 1)
    assert (result.verdict, recording.fault is not None) == (verdict, by_the_bench), result.reason
    assert ("still in its standstill hold" in result.reason) == (verdict is Verdict.INVALID)


def test_the_target_brakes_only_after_a_slow_sequence_has_raised_the_set_speed():
    one_by_one = (
        "[{wait: acc_active}, {repeat: [{press: Buttons.Faster}, {pause: 0.1}], most: 150, until: "
        "{signal: acc_set_speed, at_least: wanted, within: 0.5, unit: km/h}}]"
    )
    steps = f"bench.sequences.set-speed.steps={one_by_one}"
    with bench_at("virtual-buttons", steps) as bench:
        recording, result = drive(bench, "ivista-cruise-2023/braking-3")
    raised = recording.trace["acc_set_speed"].rises_to(119.5 / 3.6)
    assert result.verdict is Verdict.PASS, result.reason
    assert 5 < raised < result.events["target_brakes"]


def test_a_wheel_radius_in_millimetres_is_refused():
    with pytest.raises(InputError, match="Give it in metres"):
        check("virtual", STOP, "bench.vehicle.wheel_radius=330")


def test_no_shipped_bench_or_suite_names_a_place_outside_the_project():
    folders = ("bench_configs", "suites", "scripts", "hil/cli/starter/files")
    files = [path for folder in folders for path in (ROOT / folder).glob("*.yaml")]
    assert len(files) > 8
    for path in files:
        for place in re.findall(r"\.\./[\w./-]*", path.read_text(encoding="utf-8")):
            assert (path.parent / place).resolve().is_relative_to(ROOT), path
