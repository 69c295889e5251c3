"""Small campaigns with real signals, and what each command and view then says of their folder."""

from dataclasses import dataclass
from functools import cache
from xml.etree import ElementTree

from evaluation import Settings, Side, judge
from evaluation.protocols.lane import LANE
from hil.base.errors import InputError
from hil.console.model.folder_reader import FolderReader
from hil.report import write_reports
from tests.evaluation.drift_traces import drift

LEFT, RIGHT = (f"runs/ivista-lane/ldp-{side}" for side in Side)
POINT = "matrix/m/ivista-lane/ldp-left/1"
SUITE = "cases: ldp-*\nmatrix: {m: {cases: ldp-left, seeds: 2}}"


@cache
def driven(case, lowest):
    trace = drift(Side(case.rpartition("-")[2]), lowest=lowest)
    return trace, judge(LANE.case(case), trace, Settings())


def behave(scripted, failing=()):
    """An ECU that keeps its lane, but for the `failing` runs, in which it leaves it by 0.45 m."""

    def run_of(job):
        return driven(job.case.partition("/")[2], -0.45 if job.run in failing else -0.1)

    scripted.script = lambda job: run_of(job)[1]
    scripted.said = lambda job: {"trace": run_of(job)[0], "fault": None}


def run_campaign(scripted, failing=()):
    behave(scripted, failing)
    scripted.run(SUITE, write_reports=write_reports)
    return scripted.folder


def junit_status(folder):
    """The exit status that `junit.xml` stands for; None if there is no such file."""
    if not (folder / "junit.xml").exists():
        return None
    root = ElementTree.parse(folder / "junit.xml").getroot()
    return 3 if int(root.get("errors")) else int(bool(int(root.get("failures"))))


@dataclass
class Said:
    score: int
    report: int
    junit: int | None
    console: int
    compare: int
    points: list  # by each that gave any
    text: str


def ask_everyone(hil, folder, reference):
    """`reference` is a whole campaign without a failure, against which `folder` is compared."""
    (folder / "junit.xml").unlink(missing_ok=True)
    score, report = (hil(command, folder, "--json") for command in ("score", "report"))
    points = [done.json["protocols"][0]["points"] for done in (score, report) if done.json]
    try:
        state = FolderReader(folder).read()
        console, points = state.exit_status, [*points, state.groups[0].score.points]
    except InputError as error:
        console = error.exit_status
    compared = hil("compare", reference, folder, "--json").returncode
    statuses = (score.returncode, report.returncode, junit_status(folder), console, compared)
    return Said(*statuses, points, score.stderr + report.stderr)
