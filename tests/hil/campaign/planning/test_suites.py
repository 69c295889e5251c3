import pytest

from hil import InputError
from hil.campaign.forecast import forecast_json
from hil.campaign.request import Request, make_plan
from tests.manual import examples


@pytest.fixture
def plan(tmp_path):
    def make(*texts, **request):
        paths = [tmp_path / f"suite{n or ''}.yaml" for n in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return make_plan(Request(list(map(str, paths)), **request))

    return make


def test_the_documented_suite_lists_its_runs(plan):
    forecast = forecast_json(plan(*examples("suites.md")), jobs=1)
    assert forecast["runs"] == 4 * 3 + 2 * 3 * 2 * 2  # cases × repeats; points × seeds × runs
    assert forecast["seconds"] > 0 and forecast["bytes"] > 0


def test_the_documented_margins_leave_out_the_score(plan):
    made = plan(*examples("margins.md"))
    assert (made.cases, list(made.experiments)) == (
        (),
        ["search/camera-latency", "study/test-days"],
    )


def test_the_shipped_suites_are_sound_and_the_command_line_wins():
    made = make_plan(Request(["smoke", "full", "overnight"], patterns=["elk-edge-*"], seed=9))
    assert (made.cases, made.seed) == (("ivista-lane/elk-edge-right",), 9)
    assert "search/departure-rate" not in made.experiments


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("repeat: 3", 'Did you mean "repeats"'),
        ("cases: ldp-lft", 'Did you mean "ldp-left"'),
        ("settings: {lane_width: 9}", "3.5 to 3.75"),
        ("score: false", "nothing is left to run"),
        ("matrix: {m: {vary: {rat: 1}}}", 'Did you mean "rate"'),
        ("matrix: {m: {vary: {rate: fast}}}", "takes a number"),
        ("matrix: {m: {cases: ldp-*, vary: {boundary: [solid, kerb]}}}", "edge.*not 'kerb'"),
        ("matrix: {m: {vary: {rate: [0.3, 0]}}}", "cannot be driven with rate=0"),
        ("matrix: {m: {vary: {bench.sensors.lanes.latncy: 1}}}", 'Did you mean "latency"'),
        ("matrix: {../m: {seeds: 1}}", "names a folder"),
        ("matrix: {m: {vary: {a: &v [1,2,3,4,5,6,7], b: *v, c: *v, d: *v, e: *v}}}", "16,807"),
        ("search: {s: {parameter: rate, between: [1, 0.2], step: 0.1}}", "lowest, highest"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_cure(plan, line, message):
    with pytest.raises(InputError, match=rf"suite\.yaml:2: .*{message}"):
        plan(f"protocols: ivista-lane\n{line}")


def test_a_key_left_empty_is_absent(plan):
    assert plan("description:\nprotocols: ivista-lane\nmatrix:\n# m: {seeds: 1}").experiments == {}


def test_suites_that_disagree_are_refused(plan):
    with pytest.raises(InputError, match=r"suite1\.yaml:2: seed is 1 in .*suite\.yaml:2"):
        plan("protocols: all\nseed: 1", "protocols: all\nseed: 2")
