"""The unit of a time column that states none."""

import json
import re

import numpy as np

from evaluation.trace import Array
from hil.base.files.cells import key_of
from hil.schema.mapping import SignalMapping
from hil.track.readers.stamps import DAYS, HHMMSS, HHMMSSMMM, UNIX_TIME, from_hhmmss, unwrap

_UNITS = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_WORDS = {
    "ms": r"time(stamp)?ms$|millis",
    "us": r"time(stamp)?us$|micros",
    "ns": r"time(stamp)?ns$",
}
_SLOWEST = 4.0  # s between samples; no vehicle is recorded as slowly as this
_LEAST_STEPS = 3
_MANY_STEPS = 100
_SPREADSHEET_DATES = (36_526, 73_051)  # the years 2000 to 2100, in days
_LONGEST_STEP_IN_DAYS = 1.5e-5  # 1.3 s
_LONGEST_SPAN_IN_DAYS = 0.25  # 6 hours; as seconds, it would hold no run


def states_unit(mapping: SignalMapping) -> bool:
    return bool(mapping.unit) or mapping.scale != 1


def guess_note(name: str, unit: str) -> str:
    written = name if re.fullmatch(r"\w[\w .]*", name) else json.dumps(name, ensure_ascii=False)
    return (
        f"{name} has no unit, and is read as {unit}: "
        f"say so, or give another, with `time: {{signal: {written}, unit: {unit}}}`"
    )


def guessed_unit(stamps: Array, name: str, notes: list[str]) -> str:
    """Seconds, unless the stamps cannot be. `notes` is told wherever there is room for doubt."""
    steps = np.diff(np.unique(stamps))
    usual = float(np.median(steps)) if steps.size else 0.0
    even = len(steps) >= _LEAST_STEPS and np.mean(np.abs(steps - usual) <= usual / 2) >= 0.8
    unit = "s" if usual >= _SLOWEST or (usual >= 1 and len(steps) >= _MANY_STEPS) else ""
    if named := [u for u, word in _WORDS.items() if re.search(word, key_of(name))]:
        unit = named[0]
    elif looks_like_hhmmss(stamps):
        unit = HHMMSS
    elif not (stamps % 1).any() and looks_like_hhmmss(stamps / 1000):
        unit = HHMMSSMMM
    elif _looks_like_days(stamps, usual):
        unit = DAYS
    elif since_1970 := [u for u, n in _UNITS.items() if 1 < stamps[0] / n / UNIX_TIME < 4]:
        unit = since_1970[0]
    elif even and usual >= _SLOWEST:
        unit = next((u for u, n in _UNITS.items() if usual <= 1.5 * n), unit)
    if unit:
        notes.append(guess_note(name, unit))
    return unit


def _looks_like_days(stamps: Array, usual_step: float) -> bool:
    first, last = _SPREADSHEET_DATES
    brief = 0 < usual_step < _LONGEST_STEP_IN_DAYS and np.ptp(stamps) < _LONGEST_SPAN_IN_DAYS
    return bool(brief and first < stamps[0] < last)


def looks_like_hhmmss(stamps: Array) -> bool:
    """Whether they leap from second 59 to the next minute, and never show a second 60."""
    if stamps.min() < 0 or stamps.max() >= 240_000:
        return False
    if (stamps % 100 >= 60).any() or (stamps // 100 % 100 >= 60).any():
        return False
    new_minute = np.diff(stamps // 100) != 0
    steps = np.diff(unwrap(from_hhmmss(stamps)))
    within = steps[~new_minute & (steps > 0)]
    if not new_minute.any() or not within.size:
        return False
    fitting = (steps[new_minute] > 0) & (steps[new_minute] <= 2.5 * np.median(within))
    return bool(np.median(within) < _SLOWEST and fitting.mean() >= 0.5)
