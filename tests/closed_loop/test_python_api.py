"""`hil.Bench`, in a script and under pytest, and the plug-in in other people's projects."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import hil
from evaluation import Side, Verdict
from tests.manual import examples

#: With seed SEED the ECU resets in the first run of ldp-left, and in no other of the next two.
SOMETIMES = {"bench.rig.trouble.ecu_reset": 0.3}
SEED = 7
ALWAYS = {"bench.rig.trouble.ecu_reset": 1, "bench.timing.retries": 0}


@pytest.fixture(scope="module")
def virtual():
    with hil.Bench() as bench:
        yield bench


@pytest.mark.ecu_incident_expected
def test_a_reset_stays_in_a_case_that_passed_on_its_retry(virtual):
    case = virtual.run_case("ivista-lane", "ldp-left", seed=SEED, vary=SOMETIMES)
    assert (case.verdict, case.incidents) == (Verdict.PASS, ("the ECU reset: its uptime fell",))


@pytest.mark.parametrize("method", ["run", "run_case"])
def test_a_reset_raises_a_bench_error_that_blames_the_ecu(method):
    with hil.Bench("virtual", ALWAYS) as bench, pytest.raises(hil.BenchError) as raised:
        getattr(bench, method)("ivista-lane", "ldp-left")
    assert (raised.type, "the ECU reset" in str(raised.value)) == (hil.EcuLost, True)


def test_a_side_may_be_given_as_a_word(virtual):
    assert virtual.run("ivista-lane", "ldw-curve", side="left").result.side is Side.LEFT
    with pytest.raises(hil.InputError, match='Did you mean "right"'):
        virtual.run("ivista-lane", "ldw-curve", side="rihgt")


def pytest_in(folder, *arguments, files=(), autoload=True):
    for name, text in dict(files).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *arguments],
        cwd=folder,
        env=os.environ | ({} if autoload else {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}),
        capture_output=True,
        text=True,
    )
    return done.stdout + done.stderr


def test_under_pytest_an_incident_is_a_failure_and_a_bench_fault_an_error(tmp_path):
    script, tests, _ = examples("python.md", "python")
    survived = f"run_case('ivista-lane', 'ldp-left', seed={SEED}, vary={SOMETIMES})"
    mine = f"""{tests}

def test_script():
    exec({script!r})

def test_failure(bench):
    assert not bench

@pytest.mark.xfail
def test_fault(bench):
    bench.run('ivista-lane', 'ldp-left', vary={{'bench.rig.trouble.daq_timeout': 1}})

@pytest.mark.xfail
def test_lost(bench):
    bench.run('ivista-lane', 'ldp-left', vary={ALWAYS})

def test_survived(bench):
    assert bench.{survived}.points == 2

def test_the_next_one_is_not_blamed(bench):
    assert bench
"""
    said = pytest_in(
        tmp_path, "--bench", "virtual", "--junitxml=out.xml", files={"test_a.py": mine}
    )
    assert "3 failed, 4 passed, 1 error" in said, said
    assert "ECU incident in ldp-left: the ECU reset" in said
    assert "127.0.0.1::*::SOCKET" in said  # a free port would differ from run to run
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert {case.get("name"): child.tag for case in cases for child in case} == {
        **dict.fromkeys(("test_failure", "test_lost", "test_survived"), "failure"),
        "test_fault": "error",
    }


THEIR_OPTION = "def pytest_addoption(parser):\n    parser.addoption('--bench', {})\n"
THEIR_TEST = "def test_it(request):\n    assert request.config.getoption('{}') == {!r}\n"
OTHER_PROJECTS = {
    "a switch": (
        ["--bench", "test_it.py"],
        {
            "conftest.py": THEIR_OPTION.format("action='store_true'"),
            "test_it.py": THEIR_TEST.format("--bench", True),
        },
    ),
    "an option with a value": (
        ["--bench", "fast"],
        {"conftest.py": THEIR_OPTION.format(""), "test_it.py": THEIR_TEST.format("bench", "fast")},
    ),
    "an option in a folder that is collected late": (
        [],
        {
            "a/b/conftest.py": THEIR_OPTION.format("default=7"),
            "a/b/test_it.py": THEIR_TEST.format("--bench", 7),
        },
    ),
    "a fixture": (
        [],
        {
            "conftest.py": "import pytest\n@pytest.fixture\ndef bench():\n    return 7\n",
            "test_it.py": "def test_it(bench):\n    assert bench == 7\n",
        },
    ),
    "a fixture in a plug-in that is loaded before ours": (
        ["-p", "theirs"],
        {
            "theirs.py": "import pytest\n@pytest.fixture\ndef bench():\n    return 7\n",
            "test_it.py": "def test_it(bench):\n    assert bench == 7\n",
        },
    ),
    "such a fixture with another function's name": (
        ["-p", "theirs"],
        {
            "theirs.py": "import pytest\n@pytest.fixture(name='bench')\ndef f():\n    return 7\n",
            "test_it.py": "def test_it(bench):\n    assert bench == 7\n",
        },
    ),
    "a module hil": (
        [],
        {"hil.py": "OWN = 7", "test_it.py": "import hil\ndef test_it():\n    assert hil.OWN == 7"},
    ),
    "a package hil that only its tests find": (
        [],
        {
            "src/hil/__init__.py": "",
            "src/hil/api.py": "OWN = 7",
            "src/test_it.py": "from hil import api\ndef test_it():\n    assert api.OWN == 7",
        },
    ),
    "no use for our libraries": (
        [],
        {
            "test_it.py": "import sys\ndef test_it():\n"
            "    assert 'adas_hil_pytest' in sys.modules\n"
            "    assert not {'hil', 'numpy', 'pydantic', 'evaluation', 'can'} & set(sys.modules)"
        },
    ),
}


@pytest.mark.parametrize("has", OTHER_PROJECTS)
def test_another_projects_tests_pass_whatever_it_has(tmp_path, has):
    arguments, files = OTHER_PROJECTS[has]
    said = pytest_in(tmp_path, *arguments, files=files)
    assert "1 passed" in said, said


RACK = {
    "benches/rack.yaml": "extends: virtual",
    "tests/test_it.py": "def test_it(bench):\n    assert bench._config.name == 'rack'\n"
    "    assert bench._given.settings.values == {'lane_width': 3.5}\n",
}
OURS = ["--bench", "benches/rack.yaml", "--bench-set", "lane_width=3.5"]
OWN_OPTION = "def pytest_addoption(parser):\n    parser.addoption('--lab')\n"


@pytest.mark.parametrize(
    ("arguments", "files", "autoload"),
    [
        ([*OURS, "--lab=1"], {"tests/conftest.py": OWN_OPTION}, True),
        (["-p", "hil.pytest_plugin", *OURS], {}, False),
        (OURS, {"conftest.py": "pytest_plugins = ['hil.pytest_plugin']"}, False),
        (
            ["--bench=theirs", "--hil-bench=benches/rack.yaml", "--bench-set=lane_width=3.5"],
            {"conftest.py": THEIR_OPTION.format("")},
            True,
        ),
    ],
    ids=["beside the project's options", "-p", "pytest_plugins", "by its long name"],
)
def test_the_bench_that_is_named_is_the_one_that_is_opened(tmp_path, arguments, files, autoload):
    said = pytest_in(tmp_path, *arguments, files=RACK | files, autoload=autoload)
    assert "1 passed" in said, said


def test_the_virtual_bench_never_stands_in_for_one_that_anothers_option_took(tmp_path):
    said = pytest_in(tmp_path, *OURS, files=RACK | {"conftest.py": THEIR_OPTION.format("")})
    assert "1 error" in said and "Use --hil-bench" in said, said
