"""Signals that depend on another one: gates and signs. And states that are neither on nor off."""

import numpy as np
import pytest

from evaluation.results import Verdict
from tests.hil.track.logger_files import inspected, judged_columns, ldp_columns, recorded

NAN = float("nan")
GATED = {"signal": "dtle_left", "valid_while": "seen"}
STATES = """BO_ 256 M: 2 A
 SG_ S : 0|8@1+ (1,0) [0|0] "m" A
 SG_ State : 8|2@1+ (1,0) [0|3] "" A
VAL_ 256 State 0 "Off" 1 "On" 2 "Error" 3 "Not available" ;"""


def decided(run):
    return run.verdict if run.verdict in (Verdict.PASS, Verdict.FAIL) else None


def until(moment, columns, value):
    return [value if time < moment else "" for time in columns["time"]]


@pytest.mark.parametrize(
    ("last", "keys", "verdict"),
    [(99, {}, Verdict.PASS), (3, {}, None), (0.001, {"on_change": True}, Verdict.PASS)],
)
def test_a_gate_that_stops_arriving_gives_no_pass(tmp_path, last, keys, verdict):
    columns = ldp_columns()
    columns["seen"] = until(last, columns, 1)
    mapped = {"dtle_left": GATED | {"valid_while": {"signal": "seen", **keys}}}
    run = judged_columns(tmp_path, columns, map=mapped)
    assert decided(run) is verdict
    assert any("seen does not arrive" in note for note in run.notes) == (verdict is None)


@pytest.mark.parametrize(
    ("arrivals", "measured"),
    [
        ([0, 1, 2, 3, 8, 9], [0, 1, 2, 3, 4, 5, 8, 9]),  # 2.5 steps after the last
        ([0], [0]),
        ([0, 9], [0, 1, 2, 9]),  # never over 2.5 s
    ],
)
def test_a_gates_value_lasts_until_the_next_is_overdue(tmp_path, arrivals, measured):
    rows = "".join(f"{t},1.5,{1 if t in arrivals else ''}\n" for t in range(10))
    (tmp_path / "run.csv").write_text(f"time,dtle_left,seen\n{rows}")
    found = recorded(tmp_path, "run.csv", map={"dtle_left": GATED})
    assert found.trace["dtle_left"].measured().time.tolist() == measured


def test_a_gate_closes_between_the_samples_of_a_signal_logged_on_change(tmp_path):
    rows = "".join(f"{t},{'' if t else 1.5},{int(t not in (3, 4))}\n" for t in range(10))
    (tmp_path / "run.csv").write_text(f"time,dtle_left,seen\n{rows}")
    found = recorded(tmp_path, "run.csv", map={"dtle_left": GATED}, on_change="dtle_left")
    values = [found.trace["dtle_left"].held_at(time) for time in (2.9, 3.1, 4.9, 5.1)]
    assert values == pytest.approx([1.5, NAN, NAN, 1.5], nan_ok=True)


@pytest.mark.parametrize(
    ("last", "on_change", "verdict"),
    [(99, False, Verdict.FAIL), (99, True, Verdict.FAIL), (3, False, None)],
)
def test_a_sign_that_stops_arriving_hides_no_departure(tmp_path, last, on_change, verdict):
    columns = ldp_columns()
    dtle = np.array(columns["dtle_left"]) - 0.35  # down to -0.45 m
    minus = (dtle < 0).astype(int)
    logged = (np.array(columns["time"]) < last) & (
        (np.diff(minus, prepend=-1) != 0) | (not on_change)
    )
    columns["dtle_left"] = np.abs(dtle)
    columns["minus"] = [sign if kept else "" for sign, kept in zip(minus, logged, strict=True)]
    mapped = {"dtle_left": {"signal": "dtle_left", "sign": "minus"}}
    assert decided(judged_columns(tmp_path, columns, map=mapped)) is verdict


def read_states(folder, states, mapped):
    lines = (f"({n / 10:.1f}) can0 100#05{state:02}\n" for n, state in enumerate(states))
    inspected(folder, "".join(lines), STATES)
    found = recorded(folder, "run.log", dbc="car.dbc", map=mapped)
    return found.trace[next(iter(mapped))].values, " ".join(found.notes)


def test_a_gate_that_says_error_is_closed(tmp_path):
    mapped = {"tv1_y": {"signal": "S", "valid_while": "State"}}
    values, notes = read_states(tmp_path, [1, 2, 3, 0, 1], mapped)
    assert values == pytest.approx([5, NAN, NAN, NAN, 5], nan_ok=True)
    assert '"Error"' in notes


def test_a_flag_that_says_error_is_no_warning(tmp_path):
    values, notes = read_states(tmp_path, [0, 0, 2, 2, 2], {"ldw": "State"})
    assert values == pytest.approx([0, 0, NAN, NAN, NAN], nan_ok=True)
    assert 'the code "Error", not used: 3' in notes
    meant = {"takeover": {"signal": "State", "table": {"Error": 1}}}
    assert read_states(tmp_path, [0, 2], meant)[0].tolist() == [0, 1]
