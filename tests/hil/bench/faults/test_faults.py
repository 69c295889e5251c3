"""What goes out is read back from the recorded frames with plain cantools."""

from functools import cache

import cantools
import numpy as np
import pytest

from evaluation import Verdict
from hil.base.errors import BenchError, InputError
from hil.base.shipped import DBC
from hil.bench.config import load_bench
from hil.bench.faults.resolve import wire_faults
from hil.bench.runs.live_run import LiveRun
from hil.schema.faults import FaultSection
from stimulus.vehicle import VEHICLES
from tests.hil.brief_runs import Brief, brief, drive, sent

LDW, LDP, BSD = "ivista-lane/ldw-left", "ivista-lane/ldp-left", "ivista-lcv-2024/bsd-overtake"
database = cache(cantools.database.load_file)


def signal(recording, dbc, name, start, end):
    message_name, own = name.split(".")
    message = database(DBC / dbc).get_message_by_name(message_name)
    frames = sent(recording, message.frame_id)
    return np.array([message.decode(d, False)[own] for t, d in frames if start <= t < end - 1e-6])


@pytest.fixture(scope="module")
def clean(warned):
    return warned[0]


@pytest.fixture(scope="module")
def spoilt(buttons):
    """Faults that change nothing of the drive, all from 1 s to 2 s but the last."""
    faults = [
        {"kind": "drop", "message": "WheelSpeeds"},
        {"kind": "delay", "message": "Steering", "by": 0.2},
        {"kind": "stick", "signal": "Motion.AccelY"},
        {"kind": "stick", "signal": "time_gap", "to": 2.5},
        {"kind": "offset", "signal": "Motion.Speed", "by": 5},
        {"kind": "offset", "signal": "Motion.AccelX", "by": 1000},
        {"kind": "offset", "signal": "gps_altitude", "by": -2},
        {"kind": "jump_dgps", "north": 3},
    ]
    lost = {"kind": "lose_dgps", "at": 2.5, "duration": 1}
    recording, result = drive(buttons, LDW, *(f | {"at": 1, "duration": 1} for f in faults), lost)
    assert (result.verdict, result.incidents) == (Verdict.PASS, ())
    return recording


def test_a_message_is_dropped_or_delayed_for_just_its_time(clean, spoilt):
    assert sent(spoilt, 257)[:400] == [f for f in sent(clean, 257) if not 1 <= f[0] < 2][:400]
    late = [(round(t - 0.2, 6), data) for t, data in sent(spoilt, 258) if 1 <= t < 2]
    assert late == [(t, data) for t, data in sent(clean, 258) if 1 <= t < 1.8]
    assert spoilt.details["dtcs"] == {"U1101-87": "0x08"}
    assert {(r["began"], r["ended"]) for r in spoilt.details["faults"]} == {(1, 2), (2.5, 3.5)}


@pytest.mark.parametrize(
    ("dbc", "name", "by"),
    [
        ("vehicle.dbc", "Motion.Speed", 5),
        ("dgps.dbc", "Altitude.Altitude", -2),
        ("dgps.dbc", "PosLocal.PosLocalY", 3),
        (
            "dgps.dbc",
            "LatitudeLongitude.PosLat",
            np.degrees(3 / 6_351_000),
        ),  # the meridian's radius
    ],
)
def test_an_offset_or_a_jump_adds_just_that_much(clean, spoilt, dbc, name, by):
    for start, end, added in ((0, 1, 0), (1, 2, by), (2, 2.5, 0)):
        apart = signal(spoilt, dbc, name, start, end) - signal(clean, dbc, name, start, end)
        assert apart == pytest.approx(np.full(len(apart), added), abs=abs(by) / 200)


def test_a_signal_sticks_or_saturates_and_a_lost_dgps_stands_still(clean, spoilt):
    def values(name, start=1, end=2, dbc="vehicle.dbc"):
        return set(signal(spoilt, dbc, name, start, end))

    assert values("Motion.AccelY") == {signal(clean, "vehicle.dbc", "Motion.AccelY", 1, 2)[0]}
    assert (values("AssistSwitches.TimeGap"), values("Motion.AccelX")) == ({2.5}, {32.767})
    assert len(values("LatitudeLongitude.PosLon", 2.5, 3.5, "dgps.dbc")) == 1
    assert values("StatusChannel0.GpsPosMode", 2.5, 3.5, "dgps.dbc") == {0}
    assert values("StatusChannel0.GpsPosMode", 3.5, 5, "dgps.dbc") == {6}


@pytest.mark.parametrize(("kind", "dtc"), [("freeze_counter", "82"), ("corrupt_checksum", "83")])
def test_on_a_spoilt_protected_input_the_ecu_stands_down_with_its_lines(buttons, kind, dtc):
    cue = {"signal": "dtle_left", "at_most": 0.6}
    recording, result = drive(buttons, LDW, {"kind": kind, "message": "Buttons", "when": cue})
    assert (result.verdict, result.incidents) == (Verdict.FAIL, ())
    assert not recording.trace["alert_visual"].values.any()
    assert list(recording.details["dtcs"]) == [f"U1202-{dtc}"]
    dtle = recording.trace["dtle_left"]
    assert recording.details["faults"][0]["began"] == dtle.time[np.argmax(dtle.values <= 0.6)]


def test_a_dropped_object_gives_no_warning_and_a_ghost_gives_one(buttons):
    ghost = {"kind": "ghost", "x": -6, "y": -3.5, "at": 1, "duration": 1}
    recording, result = drive(buttons, BSD, {"kind": "drop_object", "target": "tv1"}, ghost)
    assert result.verdict is Verdict.FAIL
    assert not recording.trace["bsd_left"].values.any()
    warned = recording.trace["bsd_right"]
    assert warned.time[warned.values > 0][0] == pytest.approx(1, abs=0.1)
    assert not warned.values[-1]


def test_a_dip_is_no_incident_and_the_ecu_that_it_resets_fails_to_steer(buttons):
    dip = {"kind": "dip", "volts": 6, "when": "ldp", "at": 0.05, "duration": 1}
    recording, result = drive(buttons, LDP, dip)
    (record,) = recording.details["faults"]
    assert (recording.fault, result.incidents) == (None, ())
    assert result.verdict in (Verdict.FAIL, Verdict.INVALID)
    assert record["ecu_reset"] and record["ecu_silent"]
    ldp = recording.trace["ldp"]
    known = ldp.time[ldp.values > 0][0] + 0.02  # the frame is taken in with the next tick
    assert record["began"] == pytest.approx(known + 0.05, abs=0.001)
    assert "U3003-16" in recording.details["dtcs"]


def test_a_fault_whose_cue_never_comes_makes_the_run_invalid(buttons):
    fault = brief(buttons, "", None, {"kind": "drop", "message": "Motion", "when": "dow"}).fault
    assert fault.verdict is Verdict.INVALID
    assert fault.reason == "the run was over before the fault drop Motion began"


def test_every_fault_is_undone_when_a_run_breaks_off(buttons):
    seen = {}

    def break_off(loop):
        if loop.recorder.duration > 0.1:
            seen.setdefault("loop", loop)
            seen.setdefault("volts", loop.connection.supply.volts())
            raise BenchError("the run was aborted")

    faults = [
        FaultSection(kind="dip", volts=9),
        FaultSection(kind="drop", message="Motion"),
        FaultSection(kind="stick", signal="speed"),
        FaultSection(kind="stick", signal="Buttons.Ldw"),
        FaultSection(kind="freeze_counter", message="Buttons"),
    ]
    setup = buttons._take_loop(Brief().start, VEHICLES["car"], 1)
    LiveRun(
        buttons.config,
        setup,
        Brief(seconds=1),
        "",
        wire_faults(faults, buttons.config),
        break_off,
    ).drive()
    loop = seen["loop"]
    assert (seen["volts"], loop.connection.supply.volts()) == (9, 13.5)
    assert (loop.frame_faults, loop.value_faults, loop.reception.outages) == ([], [], 0)
    assert not any(each.frozen or each.distortions for each in loop.scheduler.outgoing.values())


def test_an_ecu_that_dies_under_a_fault_is_still_an_incident(bench_of):
    bench = bench_of("""
extends: virtual
rig: {trouble: {ecu_silent: 1, after: 2.5}}
timing: {arming_timeout: 1}
""")
    fault = brief(bench, "", Brief(seconds=2), {"kind": "lose_dgps", "duration": 1}).fault
    assert (fault.verdict, fault.incident) == (Verdict.ERROR, True)
    assert "did not come back after the fault lose_dgps" in fault.reason


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "drop", "message": "Moton"}, 'Did you mean "Motion"'),
        ({"kind": "drop", "message": "Warnings"}, "sends no message"),
        ({"kind": "freeze_counter", "message": "Motion"}, "has no counter"),
        ({"kind": "corrupt_checksum", "message": "Motion"}, "has no checksum"),
        ({"kind": "stick", "signal": "Motion.Speed", "to": 999}, "does not fit"),
        ({"kind": "offset", "signal": "sped", "by": 1}, 'Did you mean "speed"'),
        ({"kind": "dip", "volts": 6}, "has no `supply`"),
        ({"kind": "lose_dgps", "when": "ldpp"}, 'Did you mean "ldp"'),
    ],
)
def test_a_fault_that_could_not_reach_the_ecu_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        wire_faults([FaultSection(**fault)], load_bench("virtual"))
