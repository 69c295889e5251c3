"""How a campaign ended, in words: the same whichever command tells it."""

import os
import shlex
import subprocess
from pathlib import Path

from hil.base.errors import InputError, listed
from hil.results.documents import Json
from hil.results.folder import ResultsFolder
from hil.schema.own.protocol import DefinedBy

MOST_NAMED = 5


def ending(beside: Json, folder: Path) -> list[str]:
    """What a result lacks, and what to do about it."""
    lines, resume = _paths("Noted", beside.get("lost_files", [])), to_type("hil", "resume", folder)
    if _is_of_tests(folder):
        resume = "pytest, into a new folder"
    if releases := beside.get("releases"):
        counts = ", ".join(f"{each['runs']} by {each['release']}" for each in releases)
        lines.append(f"Noted: its runs were driven by several releases of adas-hil: {counts}")
    if missing := beside.get("missing"):
        lines += _paths("Missing", missing)
        lines.append(
            f"Restore that from a copy. Or use: {resume}, unless the run counts against the ECU."
        )
    if stopped := beside.get("stopped"):
        lines += [f"Stopped: {stopped}", f"Go on with: {resume}"]
    elif undone := beside.get("undone"):
        lines += [
            f"Left without a result: {listed(undone, MOST_NAMED)}",
            f"Try again with: {resume}",
        ]
    if unsettled := beside.get("unsettled"):
        lines.append(f"Judged again, these cases need more runs: {listed(unsettled, MOST_NAMED)}")
    if unsafe := beside.get("unsafe"):
        lines.append(f"Check the bench: {unsafe}")
    if unwritten := beside.get("unwritten"):
        lines += [*(f"Not written: {each}" for each in unwritten), f"Write that with: {resume}"]
    return lines


def incidents(beside: Json) -> list[str]:
    return [f"ECU incident in {i['run']}: {i['reason']}" for i in beside.get("incidents", ())]


def to_type(*words: object) -> str:
    """A command as this system's shell takes it."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(map(str, words))


def _is_of_tests(folder: Path) -> bool:
    """Such a folder cannot be resumed."""
    try:
        stored = ResultsFolder(folder).campaign["protocols"].values()
    except (InputError, OSError):
        return False
    return any(each.get("definition", {}).get("kind") == DefinedBy.TESTS for each in stored)


def _paths(heading: str, entries: list[Json]) -> list[str]:
    lines = [f"{heading}: {each['path']}: {each['reason']}" for each in entries[:MOST_NAMED]]
    more = len(entries) - len(lines)
    return [*lines, *([f"{heading}: {more} more, which --json lists"] if more else [])]
