"""`--tolerance NAME=VALUE`."""

import math
from collections.abc import Iterable

from evaluation.comparison.differences import DELAY
from evaluation.comparison.whole import Comparison
from hil.base.errors import InputError, suggest


def parse_tolerances(arguments: Iterable[str]) -> dict[str, float]:
    given = {}
    for argument in arguments:
        name, _, text = (part.strip() for part in argument.partition("="))
        try:
            given[name] = float(text)
        except ValueError:
            given[name] = math.nan
        if not 0 <= given[name] < math.inf:
            raise InputError(
                f"--tolerance {argument}: write it as NAME=VALUE, with a number of 0 or more in "
                "the SI unit, such as min_dtle=0.03 or delay=0.05."
            )
    return given


def require_used(given: Iterable[str], comparison: Comparison) -> None:
    """A mistyped name would leave the default in force unnoticed."""
    entries = (entry for case in comparison.cases for entry in (case.a, case.b) if entry)
    measured = (name for entry in entries for run in entry.valid for name in run.measurements)
    known = dict.fromkeys((*measured, DELAY))
    for name in given:
        if name not in known:
            raise InputError(
                f'--tolerance {name}: neither side measures "{name}". {suggest(name, known)}'
            )
