"""What must hold for any run of the side, light-commercial and cruise protocols."""

from functools import partial

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from evaluation import Settings, Verdict, judge, score
from evaluation.judging import explain
from evaluation.protocols import BUILT_IN
from tests.evaluation import formula_traces as made
from tests.evaluation.formula_traces import BIKE, Overtake, cut, mirrored, shifted

CASES = {case.id: (protocol, case) for protocol in BUILT_IN for case in protocol.cases}


def grid(low, high, step=0.1):
    """Edges lie on every sampling grid, so that a faster one sees the same signal."""
    return st.integers(round(low / step), round(high / step)).map(lambda n: n * step)


def spans(end):
    return st.lists(
        st.tuples(grid(0, end), grid(0.1, end)).map(lambda s: (s[0], sum(s))), max_size=1
    )


def runs(case, builder, **arguments):
    return st.fixed_dictionaries(arguments).map(lambda drawn: (case, partial(builder, **drawn)))


BRAKING = {"onset": grid(0.5, 9), "decel": grid(1.55, 7.55, 0.37), "jerk": grid(1, 6, 0.43)}
RUNS = st.one_of(
    runs("bsd-car-70", Overtake(60, 70).trace, bsd_left=spans(14), bsd_right=spans(14)),
    runs("bsd-car-120", Overtake(60, 120, behind=151).trace, bsd_left=spans(8)),
    runs("dow-30-rear", Overtake(0, 30, BIKE, 41, 1).trace, dow=spans(5), dow_rear=spans(5)),
    runs("bsd-overtake", Overtake(72, 80, behind=12.1).trace, bsd_left=spans(8)),
    runs("stationary-100", partial(made.approach, 100), **BRAKING),
    runs("slow-90", partial(made.approach, 90, 30), **BRAKING),
    runs("cutout-slow-60", partial(made.cut_out, 60, 10, gap=90), **BRAKING),
    runs(
        "curve-100",
        made.bend,
        lateral=grid(1, 3, 0.17),
        leaves=grid(5, 16),
        alert_audible=spans(12),
    ),
    runs("lane-change-free", made.lane_change, lasts=grid(2, 9), width=grid(0, 4, 0.75)),
    runs(
        "lane-change-blocked",
        partial(made.lane_change, blocked=True),
        width=grid(0, 4, 0.75),
        alert_haptic=spans(9),
    ),
    runs(
        "speed-sign-80", made.sign, shown=grid(1, 10), alert_audible=spans(9), alert_visual=spans(9)
    ),
)
many = settings(max_examples=80)


def outcome(case, trace):
    run = judge(CASES[case][1], trace, Settings())
    return run.verdict, run.partial_points


@many
@given(RUNS, st.floats(-1e3, 1e6))
def test_mirroring_or_shifting_time_never_changes_a_verdict(run, shift):
    case, trace = run[0], run[1](hz=100)
    other_side = (Verdict.INVALID, 0) if case.startswith("dow") else outcome(case, trace)
    assert outcome(case, mirrored(trace)) == other_side  # DOW is tested at the left doors alone
    assert outcome(case, trace) == outcome(case, shifted(trace, shift))


@many
@given(RUNS, st.sampled_from([200, 250, 1000]))
def test_sampling_faster_never_changes_a_verdict_that_is_not_marginal(run, hz):
    case, build = run
    assume(not judge(CASES[case][1], build(hz=100), Settings()).marginal)
    assert outcome(case, build(hz=100)) == outcome(case, build(hz=hz))


@many
@given(RUNS, grid(0, 12), grid(0, 22))
def test_any_part_of_a_recording_scores_between_0_and_the_maximum(run, start, length):
    protocol, case = CASES[run[0]]
    result, charts = explain(case, cut(run[1](hz=100), start, start + length), Settings())
    scored = score(protocol, {case.id: [result] * 4}, Settings()).case(case.id)
    assert 0 <= scored.points <= case.points
    assert result.verdict is not Verdict.FAIL or result.partial_points < case.points
    assert not result.rule_fault
    assert not result.valid or charts
    assert all(measurement.clause for measurement in result.measurements.values())


def test_a_name_means_one_setting_in_every_protocol():
    settings = {setting for protocol in BUILT_IN for setting in protocol.settings}
    assert len({setting.name for setting in settings}) == len(settings)
