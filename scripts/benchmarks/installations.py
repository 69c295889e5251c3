"""The two installations whose commands are compared, and which are treated alike."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from environment import prepare_commit, programs_of

from benchmarks.processes import Cost, cost

BASELINE = "42d4291"  # release 0.1.0

#: pip compiles what it installs, but not the source behind an editable install.
_COMPILE = """
import compileall, evaluation, hil, stimulus
for package in evaluation, hil, stimulus:
    compileall.compile_dir(package.__path__[0], quiet=2)
print(hil.__path__[0])
"""


@dataclass(frozen=True)
class Installation:
    name: str
    python: str
    variables: Mapping[str, str]
    package: Path

    def command(self, *arguments: object) -> list[str]:
        """-P keeps the present folder off the path: it may hold the other side's source."""
        return [self.python, "-P", "-m", "hil", *map(str, arguments)]

    def cost(self, *arguments: object) -> Cost:
        return cost(self.command(*arguments), self.variables)


Pair = tuple[Installation, Installation]


@cache
def installations(baseline: Path | None, current: Path | None) -> Pair:
    """By default the baseline is installed beside, and the current one is this script's own."""
    old = _ready(
        "baseline",
        programs_of(baseline) if baseline else prepare_commit(".venv-baseline", BASELINE),
    )
    new = _ready("current", programs_of(current) if current else None)
    if old.package == new.package:
        sys.exit(f"Both sides would run {old.package}. Give --baseline another environment.")
    print(f"  baseline: {old.package}\n  current:  {new.package}")
    return old, new


def _ready(name: str, programs: Path | None) -> Installation:
    python = shutil.which("python", path=programs.absolute()) if programs else sys.executable
    if not python:
        sys.exit(f"{programs} holds no Python. Give --{name} a virtual environment's folder.")
    unwanted = {"PYTHONDONTWRITEBYTECODE", *(["PYTHONPATH"] if programs else [])}
    variables = {key: value for key, value in os.environ.items() if key not in unwanted}
    done = subprocess.run(
        [python, "-P", "-c", _COMPILE], env=variables, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{python} cannot import adas-hil. Install it there.\n{done.stderr}")
    return Installation(name, python, variables, Path(done.stdout.strip()))
