"""A suite's own cases on the virtual rig, from the suite file to a folder that stands alone."""

import shutil
from contextlib import closing

import pytest

from evaluation import Settings, judge
from hil.bench.config import load_bench
from hil.bench.runs.case import drive_case
from hil.bench.runs.controller import BenchController
from hil.campaign.request import protocols_of
from hil.cli.starter.folder import write_starters
from hil.console.model.folder_reader import FolderReader
from tests.manual import examples

#: The manual's example, with a case that fails and a fault that hides the two-wheeler.
SUITE = (
    examples("own-cases.md")[0]
    .replace("[10, 30]", "30")
    .replace(
        "matrix:\n  speeds:\n",
        """\
  lamp:
    steps: {pause: 0.2}
    expect: {comes: alert_visual}
faults:
  blind: {cases: door-*, inject: {kind: drop_object}}
matrix:
  speeds:
    cases: door-*
""",
    )
)


def verdicts(result):
    (protocol,) = result["protocols"]
    return {case["id"]: [run["verdict"] for run in case["runs"]] for case in protocol["cases"]}


def test_they_are_driven_and_their_folder_stands_alone(hil_here, tmp_path):
    """One test, so that the campaign is driven once however the tests are shared out."""
    (tmp_path / "doors.yaml").write_text(SUITE, "utf-8")
    done, out = hil_here("run", "doors.yaml", "--out", "out", "--json"), tmp_path / "out"
    assert done.returncode == 1, done.stderr
    assert verdicts(done.json) == {"door-opens-late": ["pass"], "lamp": ["fail"]}
    assert [done.json[kind][0]["verdict"] for kind in ("matrix", "faults")] == ["pass", "fail"]
    assert 'failures="1"' in (out / "junit.xml").read_text("utf-8")

    (tmp_path / "doors.yaml").unlink()
    shutil.rmtree(out / "files")
    scored, stored = hil_here("score", out, "--json"), done.json["protocols"]
    assert (scored.returncode, scored.json["protocols"]) == (1, stored)
    assert FolderReader(out).read().failures == ("doors/lamp",)

    edited = shutil.copytree(out, tmp_path / "edited")
    text = (edited / "campaign.json").read_text("utf-8")
    (edited / "campaign.json").write_text(text.replace('"pause": 0.2', '"pause": 0.3'), "utf-8")
    (edited / "ledger.jsonl").unlink()
    warnings = hil_here("compare", out, edited, "--json").json["warnings"]
    assert [w for w in warnings if "defined" in w] == ["lamp is defined differently on each side"]

    shutil.rmtree(out / "runs/doors/door-opens-late")
    resumed = hil_here("resume", out, "--json")
    assert (resumed.returncode, resumed.json["protocols"]) == (1, stored)


@pytest.fixture(scope="module")
def rig():
    with closing(BenchController(load_bench("virtual"))) as bench:
        yield bench


def run_of(path, rig):
    (protocol,) = protocols_of([str(path)])
    recording, result = drive_case(rig, protocol, protocol.cases[0], Settings(), 1)
    assert judge(protocol.cases[0], recording.trace, Settings()).verdict is result.verdict
    return result


def test_the_starter_case_passes(tmp_path):
    write_starters(tmp_path)
    with closing(BenchController(load_bench(tmp_path / "bench.yaml"))) as bench:
        result = run_of(tmp_path / "cases.yaml", bench)
    assert (result.verdict, result.attention) == ("pass", ())


CASES = {
    "a value's name": (
        "steps: [{set: LaneLeft.Type, to: Solid}, pause: 0.2]\n"
        "expect: {comes: {signal: LaneLeft.Type, equals: Solid}}",
        "pass",
        "LaneLeft.Type = Solid",
    ),
    "a wait in vain": (
        "steps: {wait: dow, timeout: 0.2}\nexpect: {never: dow}",
        "fail",
        "step 1 timed out",
    ),
    "the wrong door": (
        "steps: [open_door: rear_left, pause: 0.2]\n"
        "expect: {delay: Body.DoorFrontLeft, to: dow, at_most: 0.1}",
        "invalid",
        "Body.DoorFrontLeft did not come",
    ),
    "a step that cannot be taken": (
        "steps: [drift: left, pause: 1]\nexpect: {never: dow}",
        "invalid",
        "the car stands",
    ),
    "a message that is lost": (
        "steps: [inject: {kind: drop, message: Body, at: 0.3}, pause: 1]\n"
        "expect: {never: Body.DoorFrontLeft}",
        "error",
        "Body.DoorFrontLeft has a gap",
    ),
    "a button until its lamp": (
        "steps: [{repeat: {press: indicator_left}, until: dow, most: 2}]\nexpect: {never: dow}",
        "fail",
        "repeat until dow",
    ),
}


@pytest.mark.parametrize(("case", "verdict", "why"), CASES.values(), ids=CASES)
def test_steps_and_signals_of_the_bus(rig, tmp_path, case, verdict, why):
    (tmp_path / "s.yaml").write_text("own_cases:\n  c:\n    " + case.replace("\n", "\n    "))
    result = run_of(tmp_path / "s.yaml", rig)
    assert (result.verdict, why in result.reason) == (verdict, True), result.reason
