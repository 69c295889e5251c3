"""How a campaign ended, in words and as an exit status: the same whichever command tells it."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from evaluation.results import ProtocolResult, Verdict
from hil.base.errors import BenchError, InputError
from hil.results.documents import FORMAT, Json
from hil.results.folder import RESULT
from hil.results.run_folder import read_json

_UNFINISHED = ("stopped", "undone", "unsafe")


def exit_status(results: Sequence[ProtocolResult], beside: Json) -> int:
    """`beside` holds the keys of `result.json` that follow `protocols`."""
    cases = [case for result in results for case in result.cases]
    runs = [run for case in cases for run in case.runs]
    unusable = any(case.verdict in (Verdict.ERROR, Verdict.INVALID) for case in cases)
    if unusable or any(key in beside for key in _UNFINISHED):
        return BenchError.exit_status
    failed = any(each.verdict is Verdict.FAIL for each in cases) or "incidents" in beside
    return int(failed or any(run.verdict is Verdict.FAIL or run.incidents for run in runs))


def stored_ending(folder: Path) -> Json:
    """What a campaign recorded that its scored runs cannot show."""
    try:
        stored = read_json(folder / RESULT, FORMAT)
    except InputError:  # the runs give the score without it
        return {}
    return {key: stored[key] for key in (*_UNFINISHED, "incidents") if key in stored}


def ending(beside: Json, folder: Path) -> list[str]:
    """Why a campaign is unfinished, and what to do about it."""
    lines, resume = [], to_type("hil", "resume", folder)
    if stopped := beside.get("stopped"):
        lines += [f"Stopped: {stopped}", f"Go on with: {resume}"]
    elif undone := beside.get("undone"):
        listed = ", ".join(undone[:5]) + (f" and {len(undone) - 5} more" if undone[5:] else "")
        lines += [f"Left without a result: {listed}", f"Try again with: {resume}"]
    if unsafe := beside.get("unsafe"):
        lines.append(f"Check the bench: {unsafe}")
    return lines


def incidents(beside: Json) -> list[str]:
    return [f"ECU incident in {i['run']}: {i['reason']}" for i in beside.get("incidents", ())]


def to_type(*words: object) -> str:
    """A command as this system's shell takes it."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(map(str, words))
