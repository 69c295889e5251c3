"""A case under other values: fields of its manoeuvre, settings, and keys of the bench file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from numbers import Real
from typing import Any, TypeVar

from evaluation.geometry import Side
from evaluation.protocol import Case, Protocol
from evaluation.settings import Setting, Settings
from hil.base.errors import InputError, suggest
from hil.base.files.document import Origin
from hil.bench.config import BenchConfig, load_bench
from hil.bench.runs.case import vehicle_of
from hil.campaign.planning.plan import Plan
from hil.schema.settings import Override, assign, overlay
from stimulus import Conditions, Scenario, scenario_for

Values = Mapping[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Variant:
    case: Case
    settings: Settings
    overrides: tuple[Override, ...]  # on top of the campaign's bench


def fields_of(holder: Any, settings: Settings) -> dict[str, object]:
    """A manoeuvre's numbers, switches and choices. One in an inner dataclass is `outer.inner`."""
    found: dict[str, object] = {}
    for name, value in ((f.name, getattr(holder, f.name)) for f in fields(holder)):
        value = settings[value] if isinstance(value, Setting) else value
        if is_dataclass(value):
            found |= {f"{name}.{inner}": v for inner, v in fields_of(value, settings).items()}
        elif isinstance(value, int | float | Enum):
            found[name] = value
    return found


def numbers_of(holder: Any, settings: Settings) -> dict[str, float]:
    return {
        name: float(value)
        for name, value in fields_of(holder, settings).items()
        if isinstance(value, int | float) and not isinstance(value, bool | Enum)
    }


def with_fields(holder: T, values: Values) -> T:
    changed: Any = holder
    for name, value in values.items():
        outer, _, inner = name.partition(".")
        new = with_fields(getattr(changed, outer), {inner: value}) if inner else value
        changed = replace(changed, **{outer: new})
    return changed  # type: ignore[no-any-return]


def _like(nominal: object, name: str, value: object) -> object:
    """`value` in the type of `nominal`, or else ValueError."""
    if isinstance(nominal, Enum):
        choices = {each.name.lower(): each for each in type(nominal)}
        if isinstance(value, type(nominal)) or str(value) in choices:
            return choices.get(str(value), value)
        raise ValueError(f"{name} takes {' or '.join(choices)}, not {value!r}")
    if isinstance(nominal, bool):
        if isinstance(value, bool):
            return value
        raise ValueError(f"{name} takes true or false, not {value!r}")
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise ValueError(f"{name} takes a number, not {value!r}")


def vary(
    protocol: Protocol, case: Case, settings: Settings, values: Values, origin: Origin
) -> Variant:
    """A name that is both a manoeuvre's field and a setting means the field."""
    own = fields_of(case.manoeuvre, settings)
    known = [*own, *(setting.name for setting in protocol.settings)]
    for name in values:
        if name.removeprefix("settings.") not in known and not name.startswith("bench."):
            cure = suggest(name, known)
            raise InputError(f'{origin}: {case.id} has no parameter "{name}". {cure}')
    given = assign((name, value, origin) for name, value in values.items() if name not in own)
    try:
        changes = {n: _like(own[n], n, value) for n, value in values.items() if n in own}
        manoeuvre = with_fields(case.manoeuvre, changes)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{origin}: {error}.") from None
    return Variant(
        replace(case, manoeuvre=manoeuvre), overlay(settings, given.settings), given.bench
    )


def scenario_of(bench: BenchConfig, protocol: Protocol, case: Case, settings: Settings) -> Scenario:
    return scenario_for(
        case.manoeuvre, Conditions(settings, vehicle_of(bench, protocol), Side.LEFT)
    )


def check_drivable(
    bench: BenchConfig, protocol: Protocol, variant: Variant, values: Values, origin: Origin
) -> None:
    try:
        scenario = scenario_of(bench, protocol, variant.case, variant.settings)
        possible = 0 < scenario.time_limit <= 3600 and scenario.start.speed >= 0
    except (ArithmeticError, ValueError):
        possible = False
    if not possible:
        raise InputError(
            f"{origin}: {variant.case.id} cannot be driven with {spell(values)}. "
            "Choose another value."
        )


def check_value(
    plan: Plan, cases: list[tuple[Protocol, Case]], values: Values, origin: Origin
) -> None:
    """Refuse now what would otherwise stop the campaign in the night."""
    for protocol, case in cases:
        variant = vary(protocol, case, plan.settings(protocol), values, origin)
        check_drivable(plan.bench, protocol, variant, values, origin)
    if variant.overrides:
        if variant.overrides[0].key[0] == "clock":
            raise InputError(f"{origin}: a campaign has one clock. Choose it with --clock.")
        load_bench(plan.bench.path, (*plan.overrides, *variant.overrides))


def spell(values: Values) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())
