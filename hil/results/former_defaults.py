"""Rulings whose default in a stored campaign has since been found to give wrong verdicts."""

from collections.abc import Mapping

from evaluation.comfort import C1_WINDOW
from evaluation.rules.drift_tolerances import ON_ARC_VALID
from evaluation.rulings import FALSE_ALARM_FAILS
from evaluation.settings import Setting, Value

#: The defaults of 0.1.0.
FORMER_DEFAULTS: tuple[tuple[Setting[Value], Value], ...] = ((C1_WINDOW, 2.0), (ON_ARC_VALID, True))


def corrections(stored: Mapping[str, Value]) -> dict[str, Value]:
    """Today's value for each setting that a campaign of 0.1.0 left at its default.

    A campaign stores every setting, so a later one is known by a setting that 0.1.0 lacked.
    """
    if FALSE_ALARM_FAILS.name in stored:
        return {}
    return {s.name: s.default for s, former in FORMER_DEFAULTS if stored.get(s.name) == former}
