"""Cases in a suite file: what is refused, and how a recording of one is judged."""

import json
import pickle

import numpy as np
import pytest

from evaluation import Channel, Settings, Trace, Verdict, judge
from hil.base.errors import InputError
from hil.bench.config import load_bench
from hil.campaign.execution.workers.job import Carried
from hil.campaign.forecast import forecast_json
from hil.campaign.request import Request, make_plan, protocols_of
from hil.console.model.setup import save_suite
from hil.report.reasons import run_reason
from hil.report.words import words_in

CASE = """\
own_cases:
  quiet:
    values: {rate: 0.4}
    start: {speed_kmh: 80, switches: {ldw_on: 1}}
    steps:
      - pause: 5
      - mark: hazard
      - {drift: left, rate: $rate}
      - {wait: {signal: dtle_left, at_most: 0}, timeout: 5}
    expect:
      - {never: ldw, until: hazard}
    valid_if:
      - {stays: {signal: dtle_left, at_least: 0.4}, until: hazard}
      - {comes: ldw, after: hazard}
"""
NEVER, PROOF = "{never: ldw, until: hazard}", "      - {comes: ldw, after: hazard}\n"
TIME = np.arange(901) * 0.01


@pytest.fixture
def suite(tmp_path):
    def write(*changes, more="", name="My Suite.yaml"):
        text = CASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text + more, "utf-8")
        return str(tmp_path / name)

    return write


def flag(*spans, time=TIME):
    return Channel.of(time, sum(((time >= a) & (time < b) for a, b in spans), 0 * time))


def judged(path, done=(5, 5, 5, 9), unproven=(), **changed):
    """A drift from 5 s on, with a warning at 8 s. `done` are the times of the steps."""
    channels = {
        "speed": Channel.of(TIME, 22 + 0 * TIME),
        "dtle_left": Channel.of(TIME, np.minimum(1, 1 - (TIME - 5) / 4)),
        "steps_done": Channel.of(TIME, np.searchsorted(done, TIME + 1e-9)),
        "ldw": flag((8, 10)),
        "lss_ready": flag((0, 10)),
    } | changed
    trace = Trace({k: v for k, v in channels.items() if v}, unproven=frozenset(unproven))
    return judge(protocols_of([path])[0].cases[0], trace, Settings())


def test_silence_and_then_a_warning_passes(suite):
    run = judged(suite())
    assert (run.verdict, run.attention) == (Verdict.PASS, ())
    assert run.tolerances["time to ldw"].value == pytest.approx(3.0)


NEAR_LINE = Channel.of(TIME, np.where(TIME > 2, 0.1, 1))
TIMED_OUT = {"done": (5, 5, 5), "step_timed_out": flag((8.99, 10))}
RECORDINGS = {
    "false alarm": ({"ldw": flag((3, 4), (8, 10))}, "fail", "ldw came at 3.00 s"),
    "warned in the tick of the mark": ({"ldw": flag((5, 10))}, "pass", "time with ldw 0.000"),
    "stuck on": ({"ldw": flag((0, 10))}, "fail", "ldw came at 0.00 s"),
    "mute": ({"ldw": flag()}, "invalid", "shows nothing, since ldw did not come"),
    "not recorded": ({"ldw": None}, "error", "no channel ldw"),
    "gap": ({"ldw": flag((8, 10), time=np.delete(TIME, range(99, 199)))}, "error", "gap of 1.01"),
    "cut wire": ({"ldw": flag(), "unproven": ["ldw"]}, "error", "never seen to work"),
    "disarmed": ({"lss_ready": flag((0, 2), (4, 10))}, "invalid", "lss_ready is 0 at 2.00 s"),
    "rightly warned": ({"dtle_left": NEAR_LINE, "ldw": flag((3, 10))}, "invalid", "did not stay"),
    "alarm, then astray": ({"dtle_left": NEAR_LINE, "ldw": flag((1, 2))}, "fail", "came at 1.00"),
    "broken off": ({"done": (5, 5, 5)}, "invalid", "step 4 did not finish"),
    "alarm, then broken off": ({"done": (), "ldw": flag((1, 2))}, "fail", "came at 1.00 s"),
    "timed out": (TIMED_OUT, "invalid", "step 4 timed out at 8.99 s: wait for dtle_left ≤ 0"),
    "alarm, then timed out": (TIMED_OUT | {"ldw": flag((1, 2))}, "fail", "ldw came at 1.00 s"),
    "no steps": ({"steps_done": None}, "error", "no channel steps_done"),
}


@pytest.mark.parametrize(("recorded", "verdict", "why"), RECORDINGS.values(), ids=RECORDINGS)
def test_a_recording_that_does_not_show_the_silence_never_passes(suite, recorded, verdict, why):
    run = judged(suite(), **recorded)
    assert (run.verdict, why in run.reason) == (verdict, True), run.reason
    chinese = run_reason(run, words_in("zh"))
    assert not {"the", "at", "did", "came", "is"} & set(chinese.split()), chinese


WAIT, FOR_SPEED = "signal: dtle_left, at_most: 0}", "signal: speed, at_most: 5}"


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ((WAIT, "signal: ldw, equals: off}"), "fail"),
        ((WAIT, FOR_SPEED), "invalid"),
        ((WAIT, FOR_SPEED, "ldw_on: 1", "ldw_on: 1, acc_on: 1"), "fail"),
        ((WAIT, FOR_SPEED, "ldw_on: 1", "ldw_on: 1, ldp_on: 1"), "invalid"),
        (("ldw_on: 1", "ldw_on: 1, acc_on: 1"), "invalid"),
        (("ldw_on: 1", "ldw_on: on, ldp_on: on"), "fail"),
        (("ldw_on: 1", "ldw_on: 1, ldp_on: 1", "$rate", "$rate, hands_off: false"), "invalid"),
    ],
)
def test_a_wait_in_vain_fails_only_an_ecu_that_had_a_say(suite, changes, verdict):
    run = judged(suite(*changes), **TIMED_OUT)
    assert (run.verdict, "step 4 timed out" in run.reason) == (verdict, True), run.reason


def test_a_delay_whose_cause_the_bench_never_gave_fails_no_ecu(suite):
    delay = "{delay: %s, to: ldw, at_most: 1}"
    assert judged(suite(NEVER, delay % "{signal: dtle_left, at_most: -1}")).verdict == "invalid"
    assert judged(suite(NEVER, delay % "ldw_left"), ldw_left=flag()).verdict == "fail"


def test_a_flag_that_is_stuck_on_needs_attention(suite):
    run = judged(suite(NEVER, "{stays: ldw}", PROOF, ""), ldw=flag((0, 10)))
    assert run.attention == ("nothing in this run shows that ldw can react",)


def test_on_and_off_work_a_switch(suite):
    steps = "{switch: ldw_on, to: off}\n      - {set: indicator_left, to: on}\n      - pause: 5"
    (case,) = make_plan(Request([suite("pause: 5", steps)])).protocols[0].cases
    said = [step.text for step in case.manoeuvre.steps[:2]]
    assert said == ["switch ldw_on to=0", "set indicator_left to 1"]


@pytest.mark.parametrize("watched", ["ldw", "Warnings.Ldw"])
def test_a_forgotten_switch_fails_no_ecu(suite, watched):
    path = suite("ldw_on: 1", "ldp_on: 1", NEVER, f"comes: {watched}", PROOF, "")
    with pytest.raises(InputError, match=":11: ldw_on is off"):
        make_plan(Request([path]))


def test_the_console_saves_a_selection_of_them(suite, tmp_path):
    more = "  other: {steps: {pause: 1}, expect: {never: dow}}\nprotocols: ivista-lane\n"
    known, chosen = protocols_of([suite(more=more)]), ("ivista-lane/ldp-left", "my-suite/quiet")
    save_suite(tmp_path / "saved.yaml", chosen, Settings(), known)
    plan = make_plan(Request([str(tmp_path / "saved.yaml")]))
    assert (plan.cases, plan.protocols[1].cases) == (chosen, known[1].cases[:1])


def test_a_case_can_say_that_the_function_need_not_be_armed(suite):
    path = suite("until: hazard}\n    valid", "until: hazard, armed: false}\n    valid")
    assert judged(path, lss_ready=flag()).verdict is Verdict.PASS


def test_a_function_that_a_step_switches_on_must_arm(suite):
    path = suite("ldw_on: 1", "ldw_on: 0", "- pause: 5", "- switch: ldw_on\n      - pause: 5")
    done = (0.01, 5, 5, 5, 9)
    assert judged(path, done, lss_ready=flag((1, 10))).verdict is Verdict.PASS
    assert "did not arm" in judged(path, done, lss_ready=flag()).reason


def test_a_forgotten_switch_is_found_behind_a_dbc_signal_too(suite):
    path = suite("ldw_on: 1", "ldp_on: 1", "never: ldw", "never: Warnings.LdwLeft", PROOF, "")
    with pytest.raises(InputError, match=":11: ldw_on is off"):
        make_plan(Request([path]))


def test_silence_with_no_sign_of_life_needs_attention(suite):
    run = judged(suite(PROOF, ""), ldw=flag(), lss_ready=None)
    assert (run.verdict, run.not_checked) == (Verdict.PASS, ("lss_ready",))
    assert run.attention == ("nothing in this run shows that ldw can react",)


def test_any_of_watches_each_signal_that_works_and_lists_the_rest(suite):
    path = suite("never: ldw", "never: {any_of: [ldw, ldw_left, alert_audible, alert_haptic]}")
    lines = {"alert_haptic": flag(), "unproven": ["alert_haptic"]}
    run = judged(path, alert_audible=flag((8, 9)), **lines)
    assert (run.verdict, run.not_checked) == (Verdict.PASS, ("ldw_left", "alert_haptic"))
    assert judged(path, alert_audible=flag((2, 3)), **lines).verdict is Verdict.FAIL
    assert judged(path, alert_audible=flag(time=TIME[:99]), **lines).verdict is Verdict.ERROR


@pytest.mark.parametrize(
    ("expectation", "verdict"),
    [
        ("{comes: ldw, after: hazard, within: 3}", "pass"),
        ("{comes: ldw, after: hazard, within: 2.9}", "fail"),
        ("{stays: {signal: speed, equals: 80, within: 1, unit: km/h}}", "pass"),
        ("{stays: {signal: speed, equals: 80, within: 0.5, unit: km/h}}", "fail"),
        ("{delay: {signal: dtle_left, at_most: 0.5}, to: ldw, at_most: 1}", "pass"),
        ("{delay: {signal: dtle_left, at_most: 0.5}, to: ldw, at_most: 0.9}", "fail"),
    ],
)
def test_each_check_is_held_to_its_limit(suite, expectation, verdict):
    assert judged(suite(NEVER, expectation)).verdict == verdict


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("drift: left", "drfit: left", ':8: unknown key "drfit". Did you mean "drift"'),
        ("rate: $rate", "rate: $rate, rat: 1", ':8: unknown key "rat"'),
        ("drift: left", "drift: up", ':8: .* cannot be "up"'),
        ("rate: 0.4", "rate: 40", ":8: .*rate takes a number from 0.01 to 3"),
        ("$rate", "$rat", ':8: `values` has no "rat". Did you mean "rate"'),
        ("$rate", "$rate*2", ":8: .* is not worked out"),
        ("$rate", "0.5", ":3: nothing uses rate"),
        ("pause: 5", "{pause: 5, drift: left}", ":6: .*two steps"),
        ("pause: 5", "hands_of", ':6: .*Did you mean "hands_off"'),
        ("pause: 5", "expect: ldw", ":6: .*Use `mark` here"),
        ("pause: 5", "wait: 5", ":6: .*write `pause: SECONDS`"),
        ("timeout: 5", "within: 5", ":9: .*is `timeout:`"),
        ("never: ldw", "never: speed, at_most: 3", ":11: .*at_most belongs to the signal"),
        ("    values", "    clause: 4.10\n    values", ":3: .*in quotes"),
        ("pause: 5", "cut_in", ":6: there is no target tv1"),
        ("pause: 5", "pause: 600", ":5: they can take 605 s"),
        ("pause: 5", "hands_off", ":11: no time passes"),
        ("pause: 5", "{set: Body.Indicater, to: 1}\n      - pause: 1", ':6: .*no signal "Indic'),
        ("pause: 5", "cycle: power", ":6: the bench cannot cycle the power"),
        ("mark: hazard", "mark: hazzard", ':11: there is no mark "hazard"'),
        ("never: ldw", "never: lwd", ':11: there is no channel "lwd"'),
        ("never: ldw", "never: Warnings.LdwLft", ':11: .*Did you mean "Warnings.LdwLeft"'),
        ("never: ldw", "never: {signal: Warnings.Ldw, equals: Onn}", ':11: .*no value "Onn"'),
        ("never: ldw", "never: [ldw, ldp]", ":11: .*one expectation for each signal"),
        ("never: ldw", "never: {signal: ldw, equals: 2}", ":11: ldw is 0 or 1"),
        ("never: ldw", "never: {signal: Warnings.Ldw, equals: 2}", ":11: .*can never be"),
        ("never: ldw", "never: {signal: ldw, within: 2}", ":11: .*a tolerance of a value"),
        ("never: ldw", "never: ldw, within: 2", ":11: .*never takes no within"),
        ("never: ldw", "never: brake_request", "needs brake_request. Map it"),
        ("ldw_on: 1", "ldp_on: 1", ":11: ldw_on is off, so this would end the same"),
        (f"    expect:\n      - {NEVER}\n", "", ':2: "expect" is missing'),
        (f"\n      - {NEVER}", " []", ":10: expect"),
        ("  quiet:", "  ../quiet:", ":2: the id"),
        ("own_cases:", "id: ivista-lane\nown_cases:", ':1: the id "ivista-lane" is taken'),
    ],
)
def test_a_mistake_is_refused_at_its_line(suite, old, new, said):
    with pytest.raises(InputError, match=said):
        make_plan(Request([suite(old, new)]))


def test_values_and_the_speed_can_be_varied_within_their_ranges(suite):
    more = "matrix:\n  m: {vary: {rate: [0.2, 0.6], speed_kmh: [70, 90]}}\nrepeats: 2\n"
    assert forecast_json(make_plan(Request([suite(more=more)])), 1)["runs"] == 2 + 4
    with pytest.raises(InputError, match=r":16: with rate=6.0, .*:8: .*from 0.01 to 3"):
        make_plan(Request([suite(more=more.replace("0.6", "6"))]))


def test_patterns_for_a_protocol_do_not_drop_the_suites_own_cases(suite):
    plan = make_plan(Request([suite(more="protocols: ivista-lane\ncases: ldp-left\n")]))
    assert plan.cases == ("ivista-lane/ldp-left", "my-suite/quiet")


def test_two_suites_cannot_share_an_id(suite):
    with pytest.raises(InputError, match='two protocols of this campaign have the id "my-suite"'):
        make_plan(Request([suite(), suite(name="my-suite.yaml")]))


def test_the_definition_alone_gives_the_same_cases(suite):
    (protocol,) = protocols_of([suite()])
    assert json.loads(json.dumps(protocol.definition)) == protocol.definition
    assert pickle.loads(pickle.dumps(Carried(protocol))).protocol.cases == protocol.cases


def test_a_bench_files_sequence_can_name_them(tmp_path):
    text = "extends: virtual\nsequences:\n  s: {when: before_run, cases: %s, steps: {pause: 1}}\n"
    (tmp_path / "b.yaml").write_text(text % "my-suite/qu*")
    (sequence,) = load_bench(tmp_path / "b.yaml").sequences
    assert (sequence.covers("my-suite/quiet"), sequence.covers("my-suite/loud")) == (True, False)
    (tmp_path / "b.yaml").write_text(text % "ivista-lame/ldp-*")
    with pytest.raises(InputError, match="no case matches"):
        load_bench(tmp_path / "b.yaml")
