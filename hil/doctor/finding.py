"""What a check says, and the exit status that follows from it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from enum import IntEnum, StrEnum

from hil.base.errors import BenchError, HilError, InputError

FORMAT = 1
#: An error of one of these is fixed in a file or an argument; any other, at the bench.
OF_FILES = frozenset({"files", "mapping", "needs"})
FIX = "Fix that, and check again."
_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z])")


class Level(StrEnum):
    OK = "ok"
    WARNING = "warning"  # a campaign would run, but may mislead
    ERROR = "error"  # a campaign would be refused, or its runs would not count
    SKIPPED = "skipped"  # an error elsewhere keeps it from being checked


#: A level differs by symbol as well as by colour.
MARKS = {
    Level.OK: ("✓", "green"),
    Level.WARNING: ("~", "yellow"),
    Level.ERROR: ("✗", "red"),
    Level.SKIPPED: ("·", "dim"),
}


class Rank(IntEnum):
    """How much a warning matters."""

    VERDICTS = 1  # it can make a verdict wrong
    RUNS = 2  # it can cost runs
    NOTE = 3


@dataclass(frozen=True)
class Finding:
    check: str
    level: Level
    text: str
    remedy: str = ""  # empty only where all is well
    #: Of a warning: its name in a bench file's `acknowledged`, its `Rank`, and the reason there.
    id: str = ""
    rank: int = 0
    acknowledged: str | None = None


def error_from(check: str, told: object, remedy: str) -> Finding:
    """The bench's errors end in their remedy. `remedy` is for one that has none."""
    text, *own = _SENTENCE.split(str(told), 1)
    return Finding(check, Level.ERROR, text.rstrip("."), own[0] if own else remedy)


def skipped(checks: Iterable[str], why: str) -> list[Finding]:
    return [Finding(check, Level.SKIPPED, f"not checked: {why}", FIX) for check in checks]


def guarded(check: str, findings: Iterator[Finding], remedy: str) -> list[Finding]:
    """What a check finds, and what stopped it."""
    found: list[Finding] = []
    try:
        found.extend(findings)
    except Exception as error:  # vendors' drivers raise what they like
        found.append(error_from(check, told(error), remedy))
    return found


def told(error: Exception) -> str:
    return str(error) if isinstance(error, HilError) else f"the check raised {error!r}"


def failed(findings: Iterable[Finding]) -> bool:
    return any(finding.level is Level.ERROR for finding in findings)


def exit_status(findings: Sequence[Finding]) -> int:
    if failed(finding for finding in findings if finding.check in OF_FILES):
        return InputError.exit_status
    return BenchError.exit_status if failed(findings) else 0


def findings_json(findings: Sequence[Finding]) -> dict[str, object]:
    return {
        "format": FORMAT,
        "ready": not failed(findings),
        "findings": [asdict(finding) for finding in findings],
    }
