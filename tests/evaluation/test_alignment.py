import numpy as np
import pytest

from evaluation import Channel, RunResult, Side, Trace, Verdict
from evaluation.comparison.alignment import LINE, START, align

TIME = np.arange(6001) / 100


def run(at_line=30.0, **events):
    trace = Trace({"dtle_left": Channel.of(TIME, 0.4 * (at_line - TIME))})
    return RunResult(Verdict.FAIL, "", events=events, side=Side.LEFT), trace


@pytest.mark.parametrize("reaction", ["first_failure", "t_fcw", "t_aeb"])
def test_what_the_ecu_does_later_is_not_aligned_away(reaction):
    aligned = align(run(**{reaction: 3.0}), run(**{reaction: 5.0}))
    assert (aligned.event, aligned.a, aligned.b) == (START, 0, 0)


def test_a_drift_after_an_ignition_cycle_is_aligned_at_the_line():
    cycle = {"switch_off": 5.0, "ignition_on": 12.0}
    aligned = align(run(30, **cycle, steer=27.0), run(50, **cycle, steer=47.0))
    assert (aligned.event, aligned.a, aligned.b) == (LINE, pytest.approx(30), pytest.approx(50))
    assert align(run(**cycle), run(**cycle)).event == "switch_off"
