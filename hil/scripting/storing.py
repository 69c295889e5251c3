"""The results folder of a pytest session: a case for each test, and a run for each drive."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock

from evaluation.results import RunResult, Verdict
from evaluation.trace import Trace
from hil.base.child import Child
from hil.base.errors import BenchError, HilError, listed
from hil.base.files import atomic
from hil.base.printable import one_line
from hil.bench.config import BenchConfig
from hil.bench.loop.recording import Recording, Traffic
from hil.campaign.assessment import Ending, assess
from hil.campaign.planning.plan import Plan
from hil.campaign.schedule import stored_scope
from hil.results.documents import Json
from hil.results.folder import CAMPAIGN, FORMAT, RUNS, ResultsFolder
from hil.results.inventory import RunReader
from hil.results.run_folder import DrivenRun
from hil.schema.bench.file import ClockKind
from hil.schema.own.outline import protocol_of_tests
from hil.schema.settings import Override
from hil.scripting.keeping import Driven

PROTOCOL, TITLE, LOCK = "pytest", "Tests run by pytest", ".lock"
LONGEST_ID, LONGEST_REASON = 80, 1000
RUNNING = "pytest is running, or its process was killed"


@dataclass(frozen=True)
class _Entry:
    """One run, with what the folder has to know of its test."""

    folder: Path
    test: str
    valid_runs: int  # of that test
    bench: BenchConfig
    overrides: tuple[Override, ...]
    run: DrivenRun


def case_id(test: str) -> str:
    """From pytest's id of a test, whatever that holds: the file's name, and all that follows."""
    file, _, rest = test.partition("::")
    words = f"{Path(file).stem or 'test'}-{rest}".lower()
    words = re.sub(r"[^a-z0-9_.]+", "-", re.sub(r"(?<!\d)\.|\.(?!\d)", "_", words))
    if len(words) > LONGEST_ID:  # the parameters at its end tell it from its siblings
        words = f"{words[: LONGEST_ID // 2]}-{words[-LONGEST_ID // 2 :]}"
    words = words.strip("-_.")
    return words if "-" in words.partition(".")[0] else f"test-{words}".rstrip("-")  # not "nul"


def reserve(folder: Path, test: str) -> Path:
    """A new folder for the runs of a test. xdist's workers may ask at once. Raises OSError."""
    (cases := folder / RUNS / PROTOCOL).mkdir(parents=True, exist_ok=True)
    name, number = case_id(test), 1
    while True:
        try:
            (place := cases / (name if number == 1 else f"{name}-{number}")).mkdir()
        except FileExistsError:
            number += 1
        else:
            return place


class Storer:
    """In real time it writes in another process, since a restbus may run in this one."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def store(
        self, place: Path, test: str, driven: Sequence[Driven], verdict: str, reason: str
    ) -> None:
        """`place` is a reserved one, and `verdict` the test's. Raises BenchError."""
        said = RunResult(Verdict(verdict), one_line(reason)[:LONGEST_REASON])
        runs = [_run(place.name, test, n, each, said) for n, each in enumerate(driven, 1)]
        valid = max(sum(run.result.valid for run in runs), 1)
        for each, run in zip(driven, runs, strict=True):
            entry = _Entry(place.parents[2], test, valid, each.bench, each.given.bench, run)
            if each.bench.file.clock is ClockKind.REALTIME:
                self._child = self._child or Child("hil.scripting.storer_main", "storing")
                self._child.send(entry)
                problem = self._child.receive()
            else:
                problem = write(entry)
            if problem:
                raise BenchError(f"the runs are not stored in {place}: {problem}")

    def close(self) -> None:
        if child := self._child:
            self._child = None
            child.close()


def finish(folder: Path, stopped: str) -> str:
    """Write `result.json`. Returns what went wrong, if anything did."""
    try:
        (folder / LOCK).unlink(missing_ok=True)
        lost = [p.name for p in (folder / RUNS / PROTOCOL).iterdir() if not (p / "1").is_dir()]
        stopped = stopped or (f"the runs of {listed(sorted(lost))} were not stored" if lost else "")
        found = assess(RunReader(ResultsFolder(folder)), Ending(stopped))
        found.folder.ledger.append(found.inventory.unlisted)
        found.folder.write_result(found.protocols, found.beside)
    except (OSError, HilError) as error:
        return str(error)
    return ""


def write(entry: _Entry) -> str:
    """Returns what went wrong, if anything did."""
    try:
        with FileLock(entry.folder / LOCK):
            _write(entry)
    except (OSError, HilError) as error:
        return str(error)
    return ""


def _run(case: str, test: str, number: int, driven: Driven, said: RunResult) -> DrivenRun:
    """It has the test's verdict, unless the bench does not stand behind it."""
    unfinished = RunResult(Verdict.ERROR, "the drive did not come to its end")
    recording, result = driven.outcome() or (
        Recording(Trace({}), Traffic(), time.time()),
        unfinished if said.verdict is Verdict.PASS else said,
    )
    counts = driven.usable and not recording.fault and result is not unfinished
    if counts or (result.incidents and said.verdict is Verdict.FAIL):
        own = f"by the rule of {driven.case}: {result.verdict}, {result.reason}"
        notes = (*result.notes, own) if driven.case and counts else result.notes
        result = replace(result, verdict=said.verdict, reason=said.reason, notes=notes, awaiting=())
    details = {**recording.details, "test": {"id": one_line(test), **driven.asked}}
    return DrivenRun(
        PROTOCOL, case, number, driven.seed, replace(recording, details=details), result
    )


def _write(entry: _Entry) -> None:
    path, run, tests = entry.folder, entry.run, {}
    if began := (path / CAMPAIGN).exists():
        cases = stored_scope(ResultsFolder(path), False).protocols[0].cases
        tests = {case.id: (str(case.rule), case.repeats.runs) for case in cases}
    asked = _described(entry, tests | {run.case: (one_line(entry.test), entry.valid_runs)})
    campaign = ResultsFolder(path).campaign if began else {"format": FORMAT, **asked}
    atomic.write_json(path / CAMPAIGN, campaign | {"protocols": asked["protocols"]})
    folder = ResultsFolder(path)
    if not began:
        folder.kept.keep(entry.bench.hashes)
        folder.write_result([], {"stopped": RUNNING})
    ours, first = asked["bench"], folder.campaign["bench"]
    if (ours["path"], _changes(ours)) == (first["path"], _changes(first)):
        differences = folder.ecu_changes(run.recording.ecu)
        folder.note(run.recording.ecu, {})
    else:
        differences = [f"this run had the bench {ours['name']}, with {_changes(ours)} set"]
    own = run.result
    own = replace(own, notes=(*own.notes, *differences), attention=(*own.attention, *differences))
    folder.store(f"{RUNS}/{PROTOCOL}/{run.case}/{run.number}", replace(run, result=own))


def _described(entry: _Entry, tests: dict[str, tuple[str, int]]) -> Json:
    """`tests` has pytest's id of each case, and its number of valid runs."""
    texts = {case: text for case, (text, _) in tests.items()}
    protocol = protocol_of_tests(PROTOCOL, TITLE, texts, {c: n for c, (_, n) in tests.items()})
    cases = tuple(f"{PROTOCOL}/{case}" for case in tests)
    plan = Plan(protocols=(protocol,), cases=cases, bench=entry.bench, overrides=entry.overrides)
    return plan.describe()


def _changes(bench: Json) -> str:
    changes = (f"{'.'.join(map(str, each['key']))}={each['value']}" for each in bench["set"])
    return one_line(", ".join(changes)) or "nothing"
