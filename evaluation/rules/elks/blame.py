"""Which clause a run breaks, where its case tests several."""

from collections.abc import Iterable

from evaluation.clauses import BREAKS, DECLARED
from evaluation.results import Limit
from evaluation.settings import Declaration
from evaluation.sheet import Sheet

#: A value, and its uncertainty.
Reading = tuple[float, float]


def fail_clause(sheet: Sheet, clause: str, reason: str) -> None:
    sheet.facts[BREAKS + clause] = True
    sheet.fail(reason)


def check_worst(sheet: Sheet, clause: str, limit: Limit, readings: Iterable[Reading]) -> None:
    """Of several readings, the one with the least margin is recorded."""
    worst = min(readings, key=lambda reading: limit.margin(reading[0]) or 0.0, default=None)
    if worst is not None and not sheet.check(limit, *worst, clause).ok:
        sheet.facts[BREAKS + clause] = True


def rely_on(sheet: Sheet, clause: str, declaration: Declaration, note: str) -> None:
    """The run meets the clause only with this declaration. Without it, the case stays open."""
    sheet.facts[DECLARED + clause] = True
    sheet.notes.append(note)
    if declaration.name not in sheet.settings.declared:
        sheet.awaiting.append(declaration.name)
