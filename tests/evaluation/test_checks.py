"""The checks, on recordings made from formulas."""

import numpy as np
import pytest

from evaluation.checks import State, comes, delay, never, stays
from evaluation.settings import Settings
from evaluation.sheet import DataFault, InvalidRun, Sheet
from evaluation.trace import Channel, Trace

TIME = np.arange(501) * 0.02  # 10 s of a message that comes every 20 ms
LDW, DOOR = State("ldw"), State("Body.Door")


def on(*spans, time=TIME, accuracy=0.0):
    values = sum(((time > a - 1e-9) & (time < b - 1e-9) for a, b in spans), np.zeros(len(time)))
    return Channel.of(time, values, time_accuracy=accuracy)


def sheet(unproven=(), **channels):
    channels = {name.replace("__", "."): channel for name, channel in channels.items()}
    speed = Channel.of(TIME, 20 + TIME)
    return Sheet(Trace({"speed": speed, **channels}, unproven=frozenset(unproven)), Settings(), "")


def test_a_signal_that_comes_in_time_passes_with_its_time_and_sampling_step():
    outcome = comes(sheet(ldw=on((2.4, 4), accuracy=0.001)), LDW, 2.0, 0.5)
    assert outcome.passed
    assert (outcome.measurement.value, outcome.measurement.uncertainty) == pytest.approx(
        (0.4, 0.021)
    )


@pytest.mark.parametrize(
    ("spans", "text"),
    [
        ([(2.6, 4)], "ldw came 0.600 ± 0.020 s after 2.00 s, over 0.5 s"),
        ([], "ldw did not come within 0.5 s of 2.00 s: it stayed 0"),
        ([(1, 1.5)], "ldw did not come within 0.5 s of 2.00 s: it stayed 0"),
        ([(0, 11)], "ldw was already there at 2.00 s"),
    ],
)
def test_a_signal_that_is_late_absent_or_stuck_on_fails(spans, text):
    outcome = comes(sheet(ldw=on(*spans)), LDW, 2.0, 0.5)
    assert (outcome.passed, outcome.text) == (False, text)


def test_a_state_that_already_holds_will_do_if_it_need_not_be_fresh():
    assert comes(sheet(ldw=on((0, 11))), LDW, 2.0, 0.5, fresh=False).passed


def test_a_glitch_is_no_answer_but_is_a_false_alarm():
    glitch = sheet(ldw=on((2.2, 2.205), time=np.arange(10001) * 0.001))
    assert not comes(glitch, LDW, 2.0, 0.5).passed
    assert not never(glitch, LDW, 0, 10).passed


def test_a_recording_that_ends_before_the_signal_is_due_says_nothing():
    with pytest.raises(InvalidRun, match=r"ends at 10\.00 s, before 10\.50 s"):
        comes(sheet(ldw=on()), LDW, 9.5, 1.0)


def test_bounds_are_in_their_own_unit():
    fast = State("speed", low=90, unit="km/h", gain=3.6)  # 25 m/s, which is reached at 5 s
    assert comes(sheet(), fast, 0, 6).moment == pytest.approx(5.0)
    assert never(sheet(), fast, 0, 4.9).passed
    assert never(sheet(), fast, 0, 6).text == (
        "speed ≥ 90 km/h came at 5.00 s, for 1.00 s in all: it lay between 72 and 93.6 km/h"
    )


def test_never_looks_only_in_its_window_and_at_the_value_that_stands_at_its_start():
    recorded = sheet(ldw=on((1, 2), (8, 9)))
    assert never(recorded, LDW, 2.0, 7.9).passed
    assert never(recorded, LDW, 1.99, 7.9).moment == 1.99
    assert not never(recorded, LDW, 2.0, 8.0).measurement.ok


QUIET = {
    "not recorded": ({}, "no channel ldw"),
    "never arrived": ({"ldw": on(time=TIME[:0])}, "holds no data"),
    "came twice": ({"ldw": on(time=TIME[[0, -1]])}, r"gap of 10\.00 s"),
    "a gap": ({"ldw": on(time=np.delete(TIME, range(200, 210)))}, r"gap of 0\.22 s at 3\.98"),
    "stops": ({"ldw": on(time=TIME[:-5])}, r"gap of 0\.10 s at 9\.90"),
    "starts late": ({"ldw": on(time=TIME[5:])}, r"gap of 0\.10 s at 0\.00"),
    "no value": ({"ldw": Channel.of(TIME, np.where(TIME > 5, np.nan, 0))}, "NaN"),
    "a line that may be cut": ({"ldw": on(), "unproven": ["ldw"]}, "never seen to work"),
}


@pytest.mark.parametrize(("recorded", "text"), QUIET.values(), ids=QUIET)
def test_silence_that_was_not_measured_neither_passes_nor_fails(recorded, text):
    with pytest.raises(DataFault, match=text):
        never(sheet(**recorded), LDW, 0, 10)
    with pytest.raises(DataFault, match=text):
        stays(sheet(**recorded), State("ldw", 0, 0), 0, 10)
    with pytest.raises(DataFault, match=text):
        comes(sheet(**recorded), LDW, 0, 10)


def test_a_gap_outside_the_window_does_no_harm_and_one_inside_hides_no_failure():
    holed = np.delete(TIME, range(200, 210))
    assert never(sheet(ldw=on(time=holed)), LDW, 4.2, 10).passed
    assert not never(sheet(ldw=on((6, 7), time=holed)), LDW, 0, 10).passed


def test_a_gap_that_begins_as_the_window_ends_does_no_harm():
    holed = np.delete(TIME, range(200, 250))  # the frame of 4.00 s is the first that is missing
    recorded = sheet(ldw=on((3, 6), time=holed))
    assert stays(recorded, LDW, 3, 3.99).passed
    assert comes(recorded, LDW, 3.99, 1, fresh=False).passed
    with pytest.raises(DataFault, match=r"gap of 1\.02 s at 3\.98"):
        stays(recorded, LDW, 3, 4.02)


def test_an_empty_window_shows_nothing():
    with pytest.raises(InvalidRun, match="no time"):
        never(sheet(ldw=on()), LDW, 3, 3)


def test_a_warning_on_can_counts_though_its_lamp_stays_dark():
    outcome = never(sheet(ldw=on(), ldw_can=on((3, 4))), LDW, 0, 10)
    assert (outcome.passed, outcome.text) == (False, "ldw_can came at 3.00 s, for 1.00 s in all")


@pytest.mark.parametrize("idle", [-7.0, np.nan])
def test_a_request_counts_only_while_its_gate_is_on(idle):
    braking = State("accel_request", high=-0.5)
    gate = on((3, 4))
    asked = Channel.of(TIME, np.where(gate.values, -2.0, idle))
    recorded = sheet(accel_request=asked, accel_active=gate)
    assert never(recorded, braking, 0, 2.9).passed
    assert never(recorded, braking, 0, 10).measurement.value == pytest.approx(1.0)


def test_a_gate_that_stops_coming_is_a_gap():
    recorded = sheet(steer_request=on(), steer_active=on(time=TIME[:100]))
    with pytest.raises(DataFault, match="steer_active has a gap"):
        never(recorded, State("steer_request"), 0, 10)


def test_a_lamp_that_blinks_stays_on_and_a_flag_that_drops_does_not():
    blinks = on(*((t, t + 0.3) for t in np.arange(1, 9, 0.6)))
    assert stays(sheet(alert_visual=blinks), State("alert_visual"), 2, 8).passed
    outcome = stays(sheet(ldw=on((1, 5), (5.1, 9))), LDW, 2, 8)
    assert (outcome.passed, outcome.text) == (False, "ldw did not stay: it was 0 at 5.00 s")


def test_a_delay_is_known_to_the_slower_signal_and_both_clocks():
    door = on((2, 11), time=np.arange(101) * 0.1, accuracy=0.002)
    recorded = sheet(Body__Door=door, ldw=on((2.3, 4), accuracy=0.001))
    took = delay(recorded, DOOR, LDW, 0).measurement
    assert (took.value, took.uncertainty) == pytest.approx((0.3, 0.103))
    assert delay(recorded, DOOR, LDW, 0, at_most=0.3).passed
    assert not delay(recorded, DOOR, LDW, 0, at_most=0.25).passed
    assert not delay(recorded, DOOR, LDW, 0, at_least=0.35).passed


@pytest.mark.parametrize("spans", [[(1, 4)], [(0, 11)], []], ids=["early", "stuck", "absent"])
def test_an_effect_that_does_not_follow_its_cause_is_not_quick(spans):
    recorded = sheet(Body__Door=on((2, 11)), ldw=on(*spans))
    assert not delay(recorded, DOOR, LDW, 0, at_most=0.5).passed


def test_a_request_with_no_value_is_quiet_while_its_gate_is_off():
    recorded = sheet(steer_request=Channel.of(TIME, np.nan * TIME), steer_active=on())
    assert never(recorded, State("steer_request"), 0, 10).passed
