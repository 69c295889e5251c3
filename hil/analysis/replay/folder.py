"""A replay's folder: `replay.json`, and `runs/N/` for each run of its session."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from evaluation.judging import judge
from evaluation.protocol import Case
from evaluation.results import RunResult, Verdict
from evaluation.settings import Settings
from evaluation.trace import Trace
from hil.base.errors import InputError
from hil.bench.loop.recording import with_bench_notes
from hil.results.documents import stored_settings
from hil.results.folder import RUNS
from hil.results.run_folder import StoredRun, read_json

FORMAT = 1
REPLAY = "replay.json"
#: The keys of a run's `values`: the ECU's requests that moved the car, and what was assumed.
OBEYED, NOTES = "obeyed", "notes"
REQUESTS = frozenset(("steer_request", "accel_request"))


class ReplayFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.record = record = read_json(path / REPLAY, FORMAT)
        try:
            self.session: str = record["session"]  # the file's whole path
            self.protocol: str | None = record["protocol"]
            self.settings = stored_settings(record)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(f"{path / REPLAY}: the file is damaged. Replay it again.") from None

    def runs(self) -> list[StoredRun]:
        numbered = (path for path in (self.path / RUNS).glob("*") if path.name.isdecimal())
        return [StoredRun(path) for path in sorted(numbered, key=lambda path: int(path.name))]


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
