"""What a pytest session stores: each run with its test's outcome, in a folder like any other."""

import asyncio
import json
import re
from xml.etree import ElementTree

import pytest

from hil.console.app import ConsoleApp
from hil.console.model.setup import Setup
from hil.scripting.storing import case_id
from tests.closed_loop.inner_pytest import LEAN, pytest_here
from tests.hil.console.conftest import User

TESTS = """
import contextlib, pytest, hil

def brief(bench):
    with bench.drive() as drive:
        drive.expect_never("Warnings.Ldw", duration=0.1)
    return drive

def test_assert_after_two_drives(bench):
    brief(bench)
    assert brief(bench).trace["Warnings.Ldw"].values.max() == 1

@pytest.mark.parametrize("name", ["A/../<b>", "a b", "车道"])
def test_odd(bench, name):
    brief(bench)

def test_timeout(bench):
    with bench.drive() as drive:
        drive.wait_until(lambda: drive.read("ldw"), timeout=0.1)

def test_fault(bench):
    with bench.drive(time_limit=1) as drive:
        drive.sleep(2)

def test_before_any_drive(bench):
    assert not bench

@pytest.mark.xfail
def test_expected(bench):
    assert not brief(bench)

@pytest.fixture
def running(bench):
    with bench.drive(time_limit=1) as drive:
        yield drive

def test_judged_as_its_fixture_ends(running):
    running.expect_stays("ldw")
    running.sleep(0.1)

def test_fault_under_a_failure(running):
    with contextlib.suppress(hil.BenchError):
        running.sleep(2)
    pytest.fail("nothing came")

@pytest.fixture
def begin(bench):
    with contextlib.ExitStack() as stack:
        yield lambda: stack.enter_context(bench.drive())

@pytest.mark.xfail(strict=True)
def test_begun_by_a_fixtures_function(begin):
    (drive := begin()).expect_stays("ldw")
    drive.sleep(0.1)

@pytest.fixture
def broken(request):
    raise request.param

@pytest.mark.xfail
@pytest.mark.parametrize("broken", [hil.BenchError(), hil.EcuLost()], indirect=True)
def test_broken_in_setup(broken):
    pass

def test_fault_without_the_fixture():
    raise hil.BenchError

@pytest.mark.xfail(raises=hil.BenchError)
def test_fault_expected_by_name():
    raise hil.BenchError

def test_wrong_name(bench):
    brief(bench).trace["Warnings.Lwd"]

@pytest.fixture(scope="class")
def recorded(bench):
    return brief(bench)

@pytest.mark.xdist_group("shared")
class TestShared:
    def test_first(self, recorded):
        pass

    def test_second(self, recorded):
        assert not recorded

def test_own_bench():
    keys = {"bench.rig.defects": "ldw_late", "bench.osi": None}
    with hil.Bench("virtual", keys) as bench:
        assert not bench.run("ivista-lane", "ldw-left", vary={"quiet_time": 0}).passed
"""
VERDICTS = {
    "test_assert_after_two_drives": ["fail", "fail"],
    "test_odd[A/../<b>]": ["pass"],
    "test_odd[a b]": ["pass"],
    "test_odd[\\u8f66\\u9053]": ["pass"],
    "test_timeout": ["fail"],
    "test_fault": ["invalid"],
    "test_before_any_drive": ["fail"],
    "test_expected": ["fail"],
    "test_judged_as_its_fixture_ends": ["fail"],
    "test_fault_under_a_failure": ["invalid"],
    "test_begun_by_a_fixtures_function": ["fail"],
    "test_wrong_name": ["error"],
    "TestShared::recorded": ["fail"],
    "test_own_bench": ["pass"],
}


def stored(folder):
    runs = {}
    for path in sorted(folder.glob("runs/pytest/*/*/run.json")):
        run = json.loads(path.read_text(encoding="utf-8"))
        name = run["details"]["test"]["id"].partition("::")[2].partition("@")[0]
        runs.setdefault(name, []).append(run["result"] | {"folder": path.parent})
    return runs


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """Two of xdist's workers write one folder."""
    folder = tmp_path_factory.mktemp("project")
    arguments = "-n", "2", "--dist", "loadgroup", "--hil-results", "out", "--junitxml=out.xml"
    return folder / "out", pytest_here(folder, *arguments, *LEAN, files={"test_a.py": TESTS})


def test_each_run_has_its_tests_outcome(session):
    folder, said = session
    assert "6 failed, 5 passed, 3 xfailed, 5 errors" in said, said
    runs = stored(folder)
    assert {name: [run["verdict"] for run in own] for name, own in runs.items()} == VERDICTS
    assert "timeout after 0.1 s" in runs["test_timeout"][0]["reason"]
    assert "time with Warnings.Ldw" in runs["test_odd[a b]"][0]["measurements"]
    assert "ivista-lane/ldw-left: fail" in " ".join(runs["test_own_bench"][0]["notes"])
    assert any("this run had the bench" in str(own[0]["attention"]) for own in runs.values())


def test_only_what_the_ecu_did_is_a_failure_wherever_it_shows(session):
    cases = ElementTree.parse(session[0].parent / "out.xml").iter("testcase")
    tags = {case.get("name"): [child.tag for child in case] for case in cases}
    assert tags["test_judged_as_its_fixture_ends"] == ["failure"]
    assert tags["test_broken_in_setup[broken1]"] == ["failure"]
    assert {name for name, own in tags.items() if own == ["error"]} == {
        "test_fault",
        "test_fault_under_a_failure",
        "test_broken_in_setup[broken0]",
        "test_fault_without_the_fixture",
        "test_wrong_name",
    }


def test_a_failure_names_its_folders(session):
    folder, said = session
    junit = "".join(ElementTree.parse(folder.parent / "out.xml").getroot().itertext())
    for own in stored(folder).values():
        for run in own:
            failed = run["verdict"] != "pass" and "(xfail)" not in run["reason"]
            assert (f"stored in {run['folder']}" in said) == failed
            assert (f"stored in {run['folder']}" in junit) == failed
    assert f"results are in {folder}" in said


def test_the_commands_open_the_folder(session, hil_here):
    folder = session[0]
    reported = hil_here("report", folder)
    assert reported.returncode == 3  # as for any folder in which a case has no verdict
    assert "hil resume" not in reported.stdout + reported.stderr
    for name in ("test_timeout", "test_before_any_drive"):
        viewed = hil_here("view", stored(folder)[name][0]["folder"], "--no-open")
        assert viewed.returncode == 0, viewed.stderr
    cases = list(ElementTree.parse(folder / "junit.xml").iter("testcase"))
    assert sum(case.find("failure") is not None for case in cases) == 7
    assert (
        "<b>" not in re.findall(r"test_odd\[A.{20}", (folder / "report.html").read_text("utf-8"))[0]
    )
    assert hil_here("resume", folder).returncode == 2


def test_the_console_shows_the_tests(session):
    async def use():
        async with ConsoleApp(session[0], Setup()).run_test(size=(120, 50)) as pilot:
            user = User(pilot)
            await user.sees("test_a-test_timeout")
            await user.filter("timeout")
            await user.press("j", "enter")
            await user.sees("timeout after 0.1 s", "signals.mf4")

    asyncio.run(use())


def test_an_interrupted_session_says_so_and_its_folder_is_not_written_over(tmp_path):
    test = "def test_it(bench):\n    with bench.drive():\n        raise KeyboardInterrupt\n"
    pytest_here(tmp_path, "--hil-results=out", *LEAN, files={"test_a.py": test})
    assert stored(tmp_path / "out")["test_it"][0]["verdict"] == "invalid"
    assert json.loads((tmp_path / "out/result.json").read_text())["stopped"] == "interrupted"
    assert "already holds results" in pytest_here(tmp_path, "--hil-results=out")


@pytest.mark.parametrize(
    "test",
    ["a/b.py::T::t[0.4-../..]", "nul.py::é", "con::", "::f", "车.py::道", "a.py::" + "x." * 300],
)
def test_any_tests_name_makes_a_folders_name(test):
    name = case_id(test)
    assert re.fullmatch(r"[a-z0-9]([a-z0-9._-]*[a-z0-9])?", name) and len(name) <= 100
    assert name.partition(".")[0] not in ("nul", "con") and ".." not in name
