import numpy as np
import pytest

from evaluation import Verdict
from hil.base.errors import InputError
from stimulus.scenario import Start
from tests.hil.brief_runs import Brief, brief, drive, sent
from tests.manual import examples

BUTTONS, SWITCH_STATUS = 514, 529


def presses(recording, bit):
    return int((np.diff([0, *(d[0] >> bit & 1 for _, d in sent(recording, BUTTONS))]) > 0).sum())


def test_for_ldw_the_steering_functions_are_switched_off_throughout_the_run(warned):
    recording, result = warned
    assert result.verdict is Verdict.PASS
    heard = recording.traffic.received
    assert {f[3][0] for time, f in heard if f[1] == SWITCH_STATUS and time >= 0} == {0b001}
    assert [presses(recording, bit) for bit in range(3)] == [0, 1, 1]
    assert "switches_not_set" not in recording.details


def test_the_set_speed_is_reached_by_buttons_and_follows_a_change_within_the_run(buttons):
    start = Start(20.0, controls={"acc_on": 1.0, "set_speed": 72 / 3.6}, armed=("acc_active",))
    recording = brief(buttons, scenario=Brief(start, 2.0, set_speed=103 / 3.6))
    kmh = recording.trace["acc_set_speed"].values * 3.6
    assert (kmh[0], kmh[-1]) == pytest.approx((72, 103))
    # From 95 km/h it takes 2 × −10 and 3 × −1; from 72 km/h, 3 × +10 and +1.
    assert [presses(recording, bit) for bit in (6, 4, 5, 3)] == [2, 3, 3, 1]


def test_default_on_is_measured_across_an_ignition_cycle(buttons, bench_of):
    case = "ivista-lcv-2024/bsd-overtake"
    assert brief(buttons, case).measured == {"default_on": True}
    assert brief(buttons, "ivista-lane/ldw-left").measured == {}
    recording = brief(bench_of("extends: virtual-buttons\nrig: {remembers_switches: true}"), case)
    assert (recording.fault, recording.measured) == (None, {"default_on": False})


def test_a_lamp_test_proves_a_line_and_one_that_does_not_is_an_error(bench_of):
    bench = bench_of("""
extends: virtual-buttons
rig: {defects: no_bulb_check}
sequences:
  lamp-test: {cases: ldp-left}
  no-test: {when: connect, cases: ldp-right, proves: alert_haptic, steps: {pause: 0.1}}
""")
    assert "alert_haptic" in brief(bench).trace.unproven
    assert not brief(bench, "ivista-lane/ldp-left").trace.unproven
    fault = brief(bench, "ivista-lane/ldp-right").fault
    assert fault.verdict is Verdict.ERROR
    assert "the sequence no-test did not turn alert_haptic on and off" in fault.reason


def test_a_sequence_that_fails_is_an_error_that_names_its_step(bench_of):
    bench = bench_of("""
extends: virtual-buttons
sequences:
  wrong-button:
    when: before_run
    cases: ldw-left
    steps:
      - pause: 0.1
      - {repeat: {press: Buttons.Ldp}, until: {signal: SwitchStatus.Ldw, equals: 0}, most: 3}
  never:
    when: after_run
    steps: {wait: {signal: speed, at_least: 50, unit: km/h}, timeout: 0.2}
""")
    recording, result = drive(bench)
    assert (result.verdict, result.incidents, presses(recording, 1)) == (Verdict.ERROR, (), 3)
    assert result.reason == (
        "the sequence wrong-button failed at step 2: "
        "SwitchStatus.Ldw is 1 after 3 tries, and must be 0. Check the steps, or raise `most`."
    )
    assert "speed is 0 after 0.2 s, and must be at least 50" in brief(bench).fault.reason


def test_each_sequence_runs_at_its_moment_and_a_power_cycle_is_no_incident(bench_of):
    bench = bench_of("""
extends: virtual-buttons
link: {restart_each_run: false}
sequences:
  lamp-test: null
  wake: {when: connect, steps: {press: Buttons.Faster}}
  enter: {when: before_cases, cases: ldp-*, steps: {set: Buttons.Slower, to: 1}}
  each: {when: before_run, steps: {press: Buttons.MuchFaster}}
  tidy: {when: after_run, cases: ldp-right, steps: {cycle: power, duration: 0.6}}
  leave:
    when: after_cases
    cases: ldp-*
    steps: [{release: Buttons.Slower}, {press: Buttons.MuchSlower}]
""")
    cases = ("ldw-left", "ldp-left", "ldp-right", "ldw-left")
    runs = [brief(bench, f"ivista-lane/{case}") for case in cases]
    assert [run.fault for run in runs] == [None] * 4
    assert [[presses(run, bit) for bit in (3, 4, 5, 6)] for run in runs] == [
        [1, 0, 1, 0],
        [0, 1, 1, 0],
        [0, 1, 1, 0],
        [0, 0, 1, 1],
    ]
    uptimes = [run.trace["ecu_uptime"].values[0] for run in runs]
    assert uptimes[3] < uptimes[2]


def test_a_switch_that_the_bench_cannot_set_is_noted(bench_of):
    bench = bench_of("extends: virtual-buttons\nsequences: {elk: null, ldp: {to: 1}}")
    start = Start(0.0, controls={"ldw_on": 1.0, "ldp_on": 0.0, "elk_on": 0.0, "acc_on": 0.0})
    details = brief(bench, scenario=Brief(start)).details
    assert details["switches_not_set"] == {"ldp_on": 0, "elk_on": 0}


@pytest.mark.realtime
def test_the_manuals_sequences_work_in_real_time_with_diagnostics_and_a_dip(bench_of):
    timing = "clock: realtime\ndaq: {sync: {limit_ms: 60000}}\ntiming: {stall_limit_ms: 60000}\n"
    bench = bench_of(examples("sequences.md")[0] + timing)
    dip = {"kind": "dip", "volts": 5, "duration": 0.6}
    start = Start(0.0, controls={"ldw_on": 0.0})
    recording = brief(bench, "ivista-lane/ldp-left", Brief(start, 1.0), dip)
    assert recording.fault is None
    assert presses(recording, 0) % 2 == 1
    assert recording.details["faults"][0]["ecu_reset"]
    assert "U3003-16" in recording.details["dtcs"]
    assert bench.identify()["part_number"] == "VIRTUAL-ECU"


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ("when: connect, steps: {press: Buttons.Lwd}", 'Did you mean "Ldw"'),
        ("when: connect, steps: {pres: Buttons.Ldw}", 'Did you mean "press"'),
        ("when: connect, steps: {press: Warnings.Ldw}", "sends no message"),
        ("when: connect, steps: {press: Buttons.Counter}", "lies in the counter"),
        ("when: connect, steps: {press: Buttons.Ldw, duration: 0.01}", "Press it for longer"),
        ("when: connect, steps: {set: Buttons.Ldw, to: 2}", "does not fit"),
        ("when: connect, steps: {set: Buttons.Ldw}", "needs `to:`"),
        ("when: connect, steps: {pause: 1, timeout: 1}", "pause takes no timeout"),
        ("when: connect, steps: {wait: Buttons.Ldw}", "itself sends"),
        ("when: connect, steps: {wait: lss_redy}", 'Did you mean "lss_ready"'),
        ("when: connect, steps: {wait: {signal: ldw, equals: wanted}}", "`sets:`"),
        ("when: connect, steps: {expect: ldw}", "go together"),
        ("when: connect, cases: ldp-lef, steps: {pause: 1}", 'Did you mean "ldp-left"'),
        ("when: connect, proves: ldw, steps: {pause: 1}", "no line"),
        ("steps: {pause: 1}", "either `when:` or `sets:`"),
    ],
)
def test_a_mistake_in_a_sequence_is_refused_at_its_line(bench_of, sequence, message):
    with pytest.raises(InputError, match=f"bench.yaml:3: .*{message}"):
        bench_of(f"extends: virtual-buttons\nsequences:\n  mine: {{{sequence}}}")
