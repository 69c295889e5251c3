"""The time and memory of a whole command."""

import json
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

HIL = (sys.executable, "-m", "hil")
STOPWATCH = (sys.executable, "-I", str(Path(__file__).with_name("stopwatch.py")))


@dataclass(frozen=True)
class Cost:
    """Of a command and all its descendants. Windows gives the wall time only, and NaN."""

    seconds: float
    processor_seconds: float
    megabytes: float  # the most that any one of its processes held


def cost(command: Sequence[str], variables: Mapping[str, str] | None = None) -> Cost:
    done = subprocess.run(
        [*STOPWATCH, *command], env=variables, capture_output=True, text=True, errors="replace"
    )
    status, *spent = [done.returncode] if done.returncode else json.loads(done.stdout)
    if status:
        sys.exit(f"{' '.join(command)} exited with {status}:\n{done.stderr[-2000:]}")
    return Cost(*spent)
