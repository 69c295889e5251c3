"""The user's command at the end of a campaign. No shell ever sees it."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from hil.base.errors import InputError

PATIENCE = 120  # s


def parse_command(text: str) -> list[str]:
    """Words, with quotes around those that hold spaces. A mistake shows now, not at dawn."""
    try:
        words = shlex.split(text.replace("\\", "\\\\") if os.name == "nt" else text)
    except ValueError as error:
        raise InputError(f"--on-end: {str(error).lower()}. Check the quotes.") from None
    if not words or not shutil.which(words[0]):
        raise InputError(f'--on-end: there is no program "{"".join(words[:1])}". Give its path.')
    return words


def notify(command: Sequence[str], folder: Path, exit_status: int, summary: str) -> str:
    """Returns what went wrong, if anything did."""
    told = {
        "HIL_RESULTS": str(folder.resolve()),
        "HIL_EXIT_STATUS": str(exit_status),
        "HIL_SUMMARY": summary.replace("\0", ""),
    }
    try:
        done = subprocess.run(
            command,
            env=os.environ | told,
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,  # standard output may be owed to JSON
            timeout=PATIENCE,
        )
    except subprocess.TimeoutExpired:
        return f"--on-end: {command[0]} was ended after {PATIENCE} s"
    except OSError as error:
        return f"--on-end: {command[0]}: {error.strerror}"
    return f"--on-end: {command[0]} ended with status {done.returncode}" if done.returncode else ""
