"""A replay's folder: `replay.json`, and `runs/N/` for each run of its session."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from evaluation.judging import judge
from evaluation.protocol import Case
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.bench.loop.recording import with_bench_notes
from hil.results.documents import stored_settings
from hil.results.folder import REPLAY as REPLAY
from hil.results.folder import RUNS
from hil.results.run_folder import RECORD, StoredRun, is_run_number
from hil.results.shapes import ReplayShape
from hil.results.stored_json import Damaged, read_json

FORMAT = 1
#: The keys of a run's `values`: the ECU's requests that moved the car, and what was assumed.
OBEYED, NOTES = "obeyed", "notes"
REQUESTS = frozenset(("steer_request", "accel_request"))


class ReplayFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.record = record = read_json(path / REPLAY, FORMAT, ReplayShape)
        self.session: str = record["session"]  # the file's whole path
        self.protocol: str | None = record["protocol"]
        self.settings = stored_settings(record)
        names = (each.name for each in (path / RUNS).glob("*"))
        self._last = max((int(name) for name in names if is_run_number(name)), default=0)

    def runs(self) -> list[StoredRun]:
        """Raises Damaged if one before the last is missing, or is not in its own place."""
        runs = [StoredRun(self.path / RUNS / str(number)) for number in range(1, self._last + 1)]
        for number, run in enumerate(runs, 1):
            if run.number != number:
                raise Damaged(run.folder / RECORD, f"the file is that of run {run.number}")
        return runs

    @property
    def stopped(self) -> str:
        """What it lacks after its last run. A replay of 0.1.0 does not say how many it has."""
        asked = self.record.get("runs", 0)
        return f"the replay has {self._last} of its {asked} runs" if self._last < asked else ""


def judge_replayed(run: StoredRun, case: Case, settings: Settings) -> RunResult:
    values = run.record["values"]
    result = judge_played(case, run.trace(), settings, values.get(OBEYED, ()))
    result = with_bench_notes(result, run.fault, run.record["details"])
    return replace(result, notes=(*result.notes, *values.get(NOTES, ())))


def judge_played(case: Case, trace: Trace, settings: Settings, obeyed: Sequence[str]) -> RunResult:
    """Where the car moved as recorded, how it moved is no credit to this ECU, nor its fault."""
    result = judge(case, trace, settings)
    needed = {name for group in case.rule.needs(case.manoeuvre) for name in group} & REQUESTS
    if ignored := sorted(needed - set(obeyed)):
        reason = f"no verdict, as the car followed the recording and not {' and '.join(ignored)}"
        return RunResult(
            Verdict.INVALID, reason, result.duration, events=result.events, side=result.side
        )
    return result
