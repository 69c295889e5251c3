"""From the cases of `eu-elks-2021` to met or not met for each clause."""

import pytest

from evaluation import Settings, Verdict
from evaluation.clauses import matches
from evaluation.protocols.elks import ELKS
from evaluation.results import RunResult
from evaluation.scoring import score
from tests.evaluation.elks_traces import interventions, run
from tests.manual import ROOT

BEYOND = {"2.2", "3.1.1", "3.2.1.2", "3.2.2", "3.3", "3.4", "3.5.3.3", "3.6.3.2", "4.2, 5.2"}
PASS, INVALID = RunResult(Verdict.PASS, ""), RunResult(Verdict.INVALID, "too slow")


def failure(*clauses):
    return RunResult(Verdict.FAIL, "", facts={f"breaks {clause}": True for clause in clauses})


def standings(changed, declared=None):
    """With every case passed but those `changed`: the testable clauses that are not plainly met."""
    runs = {case.id: [PASS] for case in ELKS.cases}
    for pattern, own in changed.items():
        runs |= {name: own for name in runs if matches(name, [pattern])}
    result = score(ELKS, runs, Settings({}, declared or {}))
    found = {each.clause.number: each.standing for each in result.clauses}
    assert {number for number in found if found[number] == "not_testable"} == BEYOND
    return {n: standing for n, standing in found.items() if standing not in ("met", "not_testable")}


def test_every_pattern_names_a_case_and_every_case_serves_a_clause():
    patterns = {p for clause in ELKS.clauses for p in (*clause.cases, *clause.given)}
    assert all(any(matches(case.id, [p]) for case in ELKS.cases) for p in patterns)
    assert all(matches(case.id, patterns) and not case.points for case in ELKS.cases)
    assert all(bool(c.needs) == (c.number in BEYOND) for c in ELKS.clauses)


def test_a_clause_is_met_only_when_all_its_cases_have_passed():
    assert standings({}) == {}
    assert list(standings({"*": []}).values()) == ["not_shown"] * 14
    for runs in ([], [INVALID], [RunResult(Verdict.PASS, "", awaiting=("spatial_warning",))]):
        assert standings({"keep-85-0.35-left": runs}) == {"3.6.2": "not_shown"}


def test_a_later_pass_does_not_take_back_a_failure_nor_the_other_way_round():
    for runs in ([failure(), PASS], [PASS, failure()]):
        assert standings({"override": runs}) == {"3.6.3.1": "not_met"}


@pytest.mark.parametrize(
    ("changed", "not_met", "not_shown"),
    [
        ({"keep-130-*": [failure()]}, {"3.6.1", "3.6.2"}, set()),
        ({"keep-slowed-left": [failure()]}, {"3.6.1"}, set()),
        # It fails everywhere, so the speed range and the ignition cycle are not to blame.
        ({"*keep*": [failure()]}, {"3.6.2", "5.3.3.2"}, {"3.6.1", "3.2.1.1"}),
        ({"reinstated-keep": [failure()]}, {"3.2.1.1"}, set()),
        ({"warn-100-0.3-solid-left": [failure("3.5.3.1")]}, {"3.5.3.1"}, {"3.5.2"}),
        ({"long": [failure("3.6.4.1")]}, {"3.6.4.1"}, {"3.6.4.1.1"}),
        ({"long": [failure("3.6.4.1", "3.6.4.1.1")]}, {"3.6.4.1", "3.6.4.1.1"}, set()),
        # A results table says only that the case failed.
        ({"long": [failure()]}, set(), {"3.6.4.1", "3.6.4.1.1"}),
        ({"lamp": [failure()], "repeated": [failure()]}, {"3.6.4.1"}, {"3.6.4.1.2"}),
        ({"switch-off": [failure()]}, set(), {"3.2.3", "3.2.1.1"}),
        ({"switch-off": [failure("3.2.3")]}, {"3.2.3"}, {"3.2.1.1"}),
    ],
)
def test_a_failure_counts_against_the_clause_that_it_breaks(changed, not_met, not_shown):
    expected = dict.fromkeys(not_met, "not_met") | dict.fromkeys(not_shown, "not_shown")
    assert standings(changed) == expected


def test_what_rests_on_a_declaration_says_so():
    declared = RunResult(Verdict.PASS, "", facts={"declared 3.2.1.1": True})
    assert standings({"reinstated-*": [declared]}) == {"3.2.1.1": "met_as_declared"}
    undriven = {"reinstated-*": [], "switch-off": []}
    assert standings(undriven, {"no_switch_off": True}) == dict.fromkeys(
        ("3.2.1.1", "3.2.3"), "not_applicable"
    )
    assert set(standings(undriven, {"no_switch_off": False}).values()) == {"not_shown"}


@pytest.mark.parametrize(("end", "seen"), [(12.6, True), (14, False)])
def test_the_lamps_minimum_is_seen_only_in_a_shorter_intervention(end, seen):
    runs = {case.id: [PASS] for case in ELKS.cases}
    runs["lamp"] = [run("lamp", interventions([(12, end)], [(12, 14)]))]
    (row,) = (c for c in score(ELKS, runs, Settings()).clauses if c.clause.number == "3.6.4.1")
    assert (row.standing, "1 s was not seen" in row.reason) == ("met", not seen)


def test_the_page_has_each_clause():
    text = (ROOT / "docs" / "protocols" / f"{ELKS.id}.md").read_text("utf-8")
    for clause in ELKS.clauses:
        assert f"| {clause.number} |" in text
