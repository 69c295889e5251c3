"""From a condition, as users write one, to what a check looks for in a recording."""

import re
from collections.abc import Mapping

from evaluation.channels import TARGET_UNITS, can_copy
from evaluation.checks import State
from evaluation.rules.expectations import ECU_OUTPUTS
from hil.base.errors import suggest
from hil.base.units import factor
from hil.schema.bench.sequences import ConditionSection
from hil.schema.mapping import value_of
from stimulus.truth import TRUTH_UNITS

_UNITS = {**dict.fromkeys(ECU_OUTPUTS, ""), **TRUTH_UNITS, "ecu_uptime": "s"}
TARGET = re.compile(rf"tv([1-9]\d?)_({'|'.join(TARGET_UNITS)})")


def is_bus_signal(name: str) -> bool:
    return "." in name


def names_a_value(section: ConditionSection) -> bool:
    """Whether it takes a value table to read it. The recording then holds the answer as a flag."""
    return any(isinstance(b, str) and _number(b) is None for b in _written(section))


def state_of(section: ConditionSection) -> State:
    """Raises ValueError with the remedy. Whether a DBC has the signal is not known here."""
    name, gain, unit = section.signal, 1.0, ""
    if is_bus_signal(name):
        if section.unit:
            raise ValueError(f"{name} is in the DBC's own unit. Remove `unit:`.")
        if names_a_value(section):
            return State(section.label + (f" ± {section.within:g}" if section.within else ""))
    else:
        own = _unit_of(name)
        unit, gain = section.unit or own, 1 / factor(section.unit, own) if section.unit else 1.0
    low, high = (None if each is None else _number(each) for each in _written(section))
    for written in (w for w in _written(section) if w is not None and _number(w) is None):
        raise ValueError(f'{name} takes a number, not "{written}".')
    if low is not None and high is not None and low > high:
        raise ValueError("at_least is above at_most, so no value would do. Swap them.")
    if low is None and high is None and section.within:
        raise ValueError("`within:` here is a tolerance of a value. Move a time out of the braces.")
    if not is_bus_signal(name) and not unit and not name.startswith("steer_request"):
        _require_flag_value(State(name, low, high))
    slack = section.within
    return State(
        name,
        None if low is None else low - slack,
        None if high is None else high + slack,
        unit,
        gain,
    )


def state_with_names(section: ConditionSection, value_names: Mapping[float, str]) -> State:
    """For a DBC signal whose value table is at hand. Raises ValueError with the remedy."""
    names = {text: value for value, text in value_names.items()}
    numbers = {
        key: value_of(written, names)
        for key in ("equals", "at_least", "at_most")
        if (written := getattr(section, key)) is not None
    }
    return state_of(section.model_copy(update=numbers))


def _require_flag_value(state: State) -> None:
    if state.includes(0.0) == state.includes(1.0):
        raise ValueError(f"{state.signal} is 0 or 1, and {state} cannot tell them apart.")


def _written(section: ConditionSection) -> tuple[float | str | None, float | str | None]:
    if section.equals is not None:
        return section.equals, section.equals
    return section.at_least, section.at_most


def _number(written: float | str) -> float | None:
    """It may be in quotes."""
    try:
        number = float(written)
    except ValueError:
        return None
    return number if abs(number) < float("inf") else None


def _unit_of(name: str) -> str:
    if target := TARGET.fullmatch(name):
        return TARGET_UNITS[target[2]]
    if name not in _UNITS and name not in map(can_copy, ECU_OUTPUTS):
        raise ValueError(f'there is no channel "{name}". {suggest(name, _UNITS)}')
    return _UNITS.get(name, "")
