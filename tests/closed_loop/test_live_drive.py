"""`Bench.drive` in lockstep. The reference ECU warns 0.3 s before a tyre is 0.1 m from the line."""

import dataclasses
import inspect
import pickle

import pytest

import hil
from evaluation import Trace
from evaluation.manoeuvres.actions import VERBS

LDW = {"ldw_on": 1}


def bench_with(name="virtual", **keys):
    keys = {"osi": None} | keys  # which saves a third of each tick
    return hil.Bench(name, {f"bench.{k.replace('__', '.')}": v for k, v in keys.items()})


@pytest.fixture(scope="module")
def virtual():
    with bench_with() as bench:
        yield bench


@pytest.fixture(scope="module")
def unrestarted():
    """As on a rack, each drive meets the ECU and the bench as the last one left them."""
    with bench_with("virtual-powered", daq=None, link__restart_each_run=False) as bench:
        yield bench


@pytest.fixture(scope="module")
def lacking():
    """No proof of its lines, a message that never comes, and three signals without a map."""
    unmapped = ("send__Body__map__door_front_left", "send__AssistSwitches__map__ldp_on")
    with bench_with(
        rig__defects=["no_bulb_check"],
        buses__vehicle__dbc=["vehicle.dbc", "adas.dbc", "buttons.dbc"],
        **dict.fromkeys((*unmapped, "receive__Warnings__map__alert_visual")),
    ) as bench:
        yield bench


def depart(bench, indicating):
    with bench.drive(speed_kmh=80, switches=LDW) as drive:
        drive.set("Body.IndicatorLeft", indicating)
        drive.sleep(0.5)
        drive.drift("left", rate=0.4)
        drive.wait_until(lambda: drive.read("dtle_left") < -0.2, timeout=10)
    return drive


@pytest.fixture(scope="module")
def warned(virtual):
    return depart(virtual, 0)


def test_the_indicator_silences_ldw(virtual, warned):
    silent = depart(virtual, 1)
    assert isinstance(silent.trace, Trace)
    assert silent.trace["Warnings.LdwLeft"].values.max() == 0
    assert silent.trace["vehicle/Body.IndicatorLeft"].values[-1] == 1
    assert warned.trace["Warnings.LdwLeft"].values.max() == 1
    assert -0.21 < silent.trace["dtle_left"].values[-1] < -0.2  # a tick moves it by 4 mm
    assert [(step["time"], step["text"]) for step in silent.details["steps"]] == [
        (0.01, "set Body.IndicatorLeft to 1"),
        (0.01, "sleep 0.5 s"),
        (0.51, "drift left"),
        (0.51, "wait for dtle_left"),
    ]


def test_a_delay_has_its_uncertainty(warned):
    buzzer = warned.delay("alert_audible_can", "alert_audible")
    assert buzzer.value == pytest.approx(0.012, abs=buzzer.uncertainty)  # as virtual.yaml says
    assert 0 < buzzer.uncertainty < 0.03
    ahead = warned.delay("Warnings.LdwLeft", {"signal": "dtle_left", "at_most": 0})
    assert ahead.value == pytest.approx(0.3 + 0.1 / 0.4, abs=0.15)
    with pytest.raises(hil.CheckFailed, match=r"at most 0\.1 s"):
        warned.delay("ldw", {"signal": "dtle_left", "at_most": 0}, at_most=0.1)


def test_checks_work_after_the_block(warned):
    warned.expect_never("ldw_right")
    assert warned.trace.cut(1, 2)["ldw"].values.max() == 0
    warned.expect_stays("speed", at_least=79, at_most=81, unit="km/h")
    warned.expect("Warnings.LdwLeft", within=4)
    with pytest.raises(AssertionError, match="ldw came at"):
        warned.expect_never("ldw")
    with pytest.raises(hil.BenchError, match="the recording ends"):
        warned.expect_never("bsd_left", duration=60)


def test_a_run_has_dbc_signals_too_and_a_wrong_name_gives_the_nearest(virtual, warned):
    run = virtual.run("false-alarms", "ldw-straight", vary={"duration": 1})  # a suite's own case
    assert run.passed and run.trace["Warnings.Ldw"].values.max() == 1
    assert pickle.loads(pickle.dumps(run)).trace.channels.keys() == run.trace.channels.keys()
    assert dataclasses.asdict(run)["trace"]["channels"].keys() == run.trace.channels.keys()
    names = {"Warnings.LdwLef": "Warnings.LdwLeft", "dtle_lft": "dtle_left"}
    names["LdwLeft"] = "Warnings.LdwLeft"
    with virtual.drive(80) as drive:
        for wrong, right in names.items():
            for trace in (run.trace, warned.trace, drive.trace):
                with pytest.raises(KeyError, match=f'Did you mean "{right}"'):
                    trace[wrong]
            for use in (drive.read, drive.expect_never):
                with pytest.raises(hil.InputError, match=f'Did you mean "{right}"'):
                    use(wrong)


MISTAKES = {
    "bench sends no message": lambda d: d.set("Warnings.Ldw", 1),
    'Did you mean "indicator_left"': lambda d: d.set("indicator_lft", 1),
    "does not fit its 1 bits": lambda d: d.set("Body.IndicatorLeft", 2),
    "in SI units": lambda d: d.set("speed", 1e6),
    'Did you mean "left"': lambda d: d.drift("lft"),
    "rate takes a number": lambda d: d.drift("left", rate=-1),
    "no target yet": lambda d: d.cut_in(),
    "before its target": lambda d: d.read("tv1_x"),
    "sleep takes a number": lambda d: d.sleep(float("nan")),
    "takes a function": lambda d: d.wait_until(d.read("ldw") > 0),
    "may only read": lambda d: d.wait_until(lambda: d.sleep(1)),
    "cannot cycle the power": lambda d: d.cycle("power"),
    "drop needs `message:`": lambda d: d.inject("drop"),
    "uds takes": lambda d: d.uds("2"),
    "after the `with` block": lambda d: d.delay("ldw", "ldp"),
    "no value": lambda d: d.expect("Warnings.Ldw", "Sometimes", within=1),
    "equals": lambda d: d.expect("ldw", [1], within=1),
    "cannot tell them apart": lambda d: d.expect_never("ldw", 2),
    "from 0 to 1 in steps of 1": lambda d: d.expect_never("Warnings.Ldw", 2),
    "can never be": lambda d: d.expect_never("Warnings.Ldw", at_least=0.2, at_most=0.8),
}


def test_a_mistake_is_refused_and_the_drive_goes_on(virtual):
    with virtual.drive(80) as drive:
        for said, mistake in MISTAKES.items():
            with pytest.raises(hil.InputError, match=said):
                mistake(drive)
        with pytest.raises(hil.InputError, match="a drive is running"):
            virtual.run("ivista-lane", "ldw-left")
        assert drive.read("Motion.Speed") == pytest.approx(80, abs=0.2)
    with pytest.raises(hil.InputError, match="not running"):
        drive.read("speed")
    with pytest.raises(hil.InputError, match='Did you mean "ldw_on"'):
        virtual.drive(80, {"ldw": 1})


def test_a_warning_comes_stays_and_goes(virtual):
    with virtual.drive(80, LDW) as drive:
        drive.expect_never("ldp")
        drive.expect_never("ldw", duration=1)
        drive.drift("right")
        drive.expect("ldw_right", within=4)
        drive.expect("alert_audible", within=4)
        drive.expect_stays("alert_audible", duration=0.5)
        drive.steer_back()
        drive.expect("ldw_right", 0, within=3)
        with pytest.raises(hil.CheckFailed, match="already there"):
            drive.expect("lss_ready", within=1)
        with pytest.raises(hil.CheckFailed, match=r"did not come within 0\.2 s .*: it stayed 0"):
            drive.expect("bsd_left", within=0.2)
        with pytest.raises(hil.CheckFailed, match=r"timeout after 0\.1 s; in the end dow was 0"):
            drive.wait_until(lambda: drive.read("dow"), timeout=0.1)


def test_a_check_without_a_duration_is_judged_at_the_end(virtual):
    with pytest.raises(hil.CheckFailed, match="ldw came at"), virtual.drive(80, LDW) as drive:
        drive.expect_never("ldw")
        drive.drift("left", 1.0)
        drive.sleep(3)
    with pytest.raises(hil.InputError, match="Give it a duration"), virtual.drive(80, LDW) as drive:
        drive.drift("left", 1.0)
        drive.expect_never("ldw")


def test_targets_come_and_move(virtual):
    with virtual.drive(72, {"acc_on": 1}) as drive:
        drive.sleep(0.2)
        assert drive.add_target(ahead=40, lane=1) == "tv1"
        assert drive.read("tv1_x") == pytest.approx(40 + 4.023 / 2, abs=0.01)
        drive.add_target(behind=60, kind="two_wheeler")
        assert drive.add_target(ahead=150, lane=-1) == "tv3"
        drive.cut_in(target="tv1")
        drive.target_brakes(2, to_kmh=50, target="tv1")
        drive.expect("accel_request", at_most=-1, within=4)
        drive.expect_stays("tv3_speed", at_least=19.9, duration=0.1, since=0.3)
    assert drive.trace["tv1_x"].start == pytest.approx(0.21)
    assert drive.trace["speed"].start == 0 and len(drive.trace.targets) == 3


def test_buttons_are_pressed_for_a_switch():
    with bench_with("virtual-buttons") as bench, bench.drive(80, {"ldw_on": 0}) as drive:
        drive.switch("ldw_on")
        drive.expect("SwitchStatus.Ldw", "On", within=0.3)
        drive.press("Buttons.Ldw")
        drive.expect("SwitchStatus.Ldw", "Off", within=0.1)
    pressed = [s for s in drive.details["steps"] if s["text"] == "press Buttons.Ldw"]
    assert [step.get("sequence") for step in pressed[-2:]] == ["ldw", None]


def test_faults_cycles_and_uds(unrestarted):
    with unrestarted.drive(80, LDW) as drive:
        assert drive.uds("22 F1 87") == b"\x62\xf1\x87VIRTUAL-ECU"
        assert drive.uds(b"\x11\x01") == b"\x7f\x11\x11"
        drive.inject("drop", message="LaneLeft")
        drive.inject("stick", signal="speed", to=5, at=1)
        drive.expect("lss_ready", 0, within=1.1)
        assert [code[-2:] for code in drive.dtcs()] == ["87"]  # a missing message
        drive.clear_faults()
        drive.expect("lss_ready", within=1)
        drive.expect_stays("Warnings.Ldw", 0, duration=0.11)  # which the silence does not spoil
        drive.expect("AssistStatus.LssReady", within=1, fresh=False)
        drive.cycle("power")
        assert drive.read("ecu_uptime") < 1
        drive.cycle("ignition", 0.2)
    assert drive.details["faults"][0]["ended"] > drive.details["faults"][0]["began"] > 0


@pytest.mark.parametrize("raised", [KeyboardInterrupt, ZeroDivisionError, AssertionError])
def test_nothing_of_a_broken_off_drive_is_left_for_the_next(unrestarted, raised):
    with pytest.raises(raised) as caught, unrestarted.drive(80, LDW) as drive:
        drive.set("Body.IndicatorLeft", 1)
        drive.set("lane_left_type", 0)
        drive.open_door()
        drive.speed(79, accel=0.1)
        drive.inject("drop", message="Motion")
        drive.inject("dip", volts=0)
        drive.inject("ghost", x=30, at=100)
        drive.switch("ignition", 0)
        drive.sleep(0.3)
        raise raised
    assert caught.value.__notes__ == ["The fault ghost had not begun by then."]
    with unrestarted.drive(80, LDW) as after:  # it is armed only with power, ignition and Motion
        after.drift("left", 1.5)
        after.expect("ldw_left", within=3)  # so there is a line, and no indicator
    assert after.trace["Body.DoorFrontLeft"].values.max() == 0
    assert "faults" not in after.details


def test_release_gives_a_signal_and_a_quantity_back(virtual):
    with virtual.drive(72) as drive:
        for name, value, signal, sent, own in (
            ("speed", 10, "Motion.Speed", 36, 72),
            ("Motion.Speed", 50, "Motion.Speed", 50, 72),
            ("door_rear_left", 1, "Body.DoorRearLeft", 1, 0),
        ):
            drive.set(name, value)
            drive.sleep(0.2)
            assert drive.read(signal) == pytest.approx(sent)
            drive.release(name)
            drive.sleep(0.2)
            assert drive.read(signal) == pytest.approx(own, abs=0.2)


def test_a_reset_in_mid_drive_is_no_pass_even_if_the_script_catches_it():
    with (
        bench_with(daq=None, rig__trouble__ecu_reset=1) as bench,
        pytest.raises(hil.EcuLost, match="reset"),
        bench.drive(80, LDW) as drive,
        pytest.raises(hil.EcuLost),
    ):
        drive.expect_never("ldw", duration=20)


def test_a_drive_past_its_time_limit_or_the_daqs_capture_has_no_verdict(virtual):
    with pytest.raises(hil.BenchError, match="time limit"), virtual.drive(time_limit=1) as drive:
        drive.sleep(2)
    armed = {"driver": "daq970a", "sample_rate": 3125, "capture_limit": 3, "sync__output": 201}
    with (
        bench_with(**{f"daq__{k}": v for k, v in armed.items()}) as bench,
        pytest.raises(hil.BenchError, match="capture"),
        bench.drive() as drive,
    ):
        drive.sleep(3)


def test_a_quiet_buzzer_fails_though_can_says_that_it_sounds():
    with bench_with(rig__defects=["buzzer_quiet"]) as bench:
        for wait in (
            lambda: drive.expect("alert_audible", within=3),
            lambda: drive.wait_until(lambda: drive.read("alert_audible")),
        ):
            with pytest.raises(hil.CheckFailed, match="audible"), bench.drive(80, LDW) as drive:
                drive.drift("left", 0.8)
                wait()


def test_silence_on_a_line_that_was_never_seen_to_work_is_no_pass(lacking):
    with pytest.raises(hil.BenchError, match="never seen to work"), lacking.drive() as drive:
        drive.expect_never("alert_haptic", duration=0.5)
    with pytest.raises(hil.BenchError, match="never seen to work"):
        drive.trace["alert_haptic"]
    assert drive.trace.channels["alert_haptic"].values.max() == 0


def test_a_signal_that_never_came_is_no_pass(lacking):
    with pytest.raises(hil.BenchError, match="cannot be judged"), lacking.drive() as drive:
        with pytest.raises(hil.BenchError, match="no frame"):
            drive.read("SwitchStatus.Ldw")
        with pytest.raises(hil.BenchError, match="no frame"):
            drive.wait_until(lambda: drive.read("SwitchStatus.Ldw") == 0, timeout=0.1)
        with pytest.raises(hil.InputError, match="is a DAQ line"):
            drive.read("alert_visual")
        drive.expect_never("SwitchStatus.Ldw", duration=0.2)
    with pytest.raises(KeyError, match="no frame"):
        drive.trace["SwitchStatus.Ldw"]


def test_a_signal_that_has_stopped_is_no_pass(unrestarted):
    with pytest.raises(hil.BenchError, match="gap"), unrestarted.drive(80) as drive:
        drive.expect_never("Warnings.Ldw")
        drive.inject("dip", volts=0, duration=1.5)
        drive.sleep(1.4)
        with pytest.raises(hil.BenchError, match="has not come for"):
            drive.read("ldw")
        drive.sleep(1.5)


def test_a_signal_that_comes_after_a_gap_fails_no_check_that_counts_from_it(unrestarted):
    with pytest.raises(hil.BenchError, match="gap"), unrestarted.drive() as drive:
        drive.inject("dip", volts=0, duration=0.2)
        drive.sleep(0.1)
        drive.expect("AssistStatus.Uptime", at_least=0.3, at_most=0.8, within=3)
        drive.expect_stays("AssistStatus.Uptime", at_most=0.8, duration=0.1)
        assert drive.read("AssistStatus.Uptime") < 0.8  # the script has not waited out the 3 s


def test_what_the_bench_cannot_tell_the_ecu_is_refused(lacking):
    with pytest.raises(hil.InputError, match="cannot tell the ECU of door_front_left"):
        lacking.drive(0, {"door_front_left": 1})
    with pytest.warns(UserWarning, match="ldp_on"):
        drive = lacking.drive(0, {"ldp_on": 1})
    with drive, pytest.raises(hil.InputError, match="cannot tell"):
        drive.open_door()


@pytest.mark.parametrize("verb", VERBS)
def test_a_verb_has_the_keys_and_defaults_that_it_has_in_yaml(verb):
    _, *parameters = inspect.signature(getattr(hil.Drive, verb)).parameters.values()
    defaults = {
        p.name: dataclasses.MISSING if p.default is p.empty else p.default for p in parameters
    }
    assert list(defaults.items()) == [(f.name, f.default) for f in dataclasses.fields(VERBS[verb])]
