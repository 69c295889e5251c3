"""Warnings by how much they matter, each with an id by which a bench file acknowledges it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from hil.doctor.finding import OF_FILES, Finding, Level, Rank

#: The checks whose warnings can make a verdict wrong. Those of any other can cost runs.
_OF_VERDICTS = frozenset({"mapping", "needs", "daq"})
_PLACE = re.compile(r"(?:\S*[/\\])?(\S+\.\w+):\d+")
_MEASURED = re.compile(r"(?<![\w.])(?<!and )\d+(?:\.\d+)?(?!\w)")


def warning_id(check: str, subject: str) -> str:
    """It changes with what the warning names, and not with a line number or a measured figure."""
    subject = _PLACE.sub(r"\1", subject)
    if check not in OF_FILES and check != "dbc":
        subject = _MEASURED.sub("", subject)
    return f"{check}-{hashlib.sha256(subject.encode()).hexdigest()[:6]}"


def ranked(findings: Iterable[Finding], acknowledged: Mapping[str, str]) -> list[Finding]:
    """The warnings come last: the acknowledged ones, then the others, the worst first."""
    others, warnings = [], []
    for finding in findings:
        if finding.level is not Level.WARNING:
            others.append(finding)
            continue
        name = finding.id or warning_id(finding.check, finding.text)
        rank = finding.rank or (Rank.VERDICTS if finding.check in _OF_VERDICTS else Rank.RUNS)
        warnings.append(replace(finding, id=name, rank=rank, acknowledged=acknowledged.get(name)))
    return others + sorted(warnings, key=lambda each: (each.acknowledged is None, each.rank))
