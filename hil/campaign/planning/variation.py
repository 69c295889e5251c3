"""A case under other values: fields of its manoeuvre, settings, and keys of the bench file."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from enum import Enum
from numbers import Real
from typing import Any, TypeVar

from evaluation.geometry import Side
from evaluation.manoeuvres.drift import ProtocolSpeed
from evaluation.protocol import Case, Protocol
from evaluation.settings import Derived, Kind, Setting, Settings, WatchedSettings
from hil.base.errors import InputError, suggest
from hil.base.files.document import DocumentError, Origin
from hil.bench.config import BenchConfig, load_bench
from hil.bench.runs.case import player_for, vehicle_of
from hil.campaign.planning.plan import Plan
from hil.schema.own.cases import OwnDrive
from hil.schema.own.outline import NotDrivable
from hil.schema.ranges import FIELD_RANGES, FOREIGN_FIELD_RANGES, out_of_range, range_of
from hil.schema.settings import Override, assign, overlay
from stimulus import Conditions, Scenario, World, scenario_for
from stimulus.lead_in import place_at

Values = Mapping[str, Any]
T = TypeVar("T")


@dataclass(frozen=True)
class Variant:
    case: Case
    settings: Settings
    overrides: tuple[Override, ...]  # on top of the campaign's bench


def fields_of(holder: Any, settings: Settings) -> dict[str, object]:
    """A manoeuvre's numbers, switches and choices. One in an inner dataclass is `outer.inner`."""
    if isinstance(holder, OwnDrive):
        return dict(holder.values)
    found: dict[str, object] = {}
    for name, value in ((f.name, getattr(holder, f.name)) for f in fields(holder)):
        value = settings.number(value) if isinstance(value, Setting | Derived) else value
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
    if isinstance(holder, OwnDrive):  # all at once, since one value may depend on another
        changed, values = holder.with_values(values) if values else holder, {}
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
    if isinstance(nominal, str):  # a word of a suite's own case, which checks it
        return str(value)
    if isinstance(nominal, bool):
        if isinstance(value, bool):
            return value
        raise ValueError(f"{name} takes true or false, not {value!r}")
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    raise ValueError(f"{name} takes a number, not {value!r}")


def vary(
    protocol: Protocol,
    case: Case,
    settings: Settings,
    values: Values,
    origin: Origin,
    limits: bool = True,
) -> Variant:
    """A name that is both a manoeuvre's field and a setting means the field.

    `limits` is false for the values of a campaign that has begun, which were accepted then.
    """
    if isinstance(case.manoeuvre, NotDrivable):
        return Variant(case, settings, ())
    own = fields_of(case.manoeuvre, settings)
    known = [*own, *(setting.name for setting in protocol.settings)]
    for name in values:
        if name.removeprefix("settings.") not in known and not name.startswith("bench."):
            cure = suggest(name, known)
            raise InputError(f'{origin}: {case.id} has no parameter "{name}". {cure}')
    given = assign(((n, value, origin) for n, value in values.items() if n not in own), limits)
    built_in = type(case.manoeuvre).__module__.startswith("evaluation.")
    try:
        changes = {n: _like(own[n], n, value) for n, value in values.items() if n in own}
        for name, value in changes.items():
            low, high = span = range_of(name, FIELD_RANGES if built_in else FOREIGN_FIELD_RANGES)
            if limits and isinstance(value, float) and not low <= value <= high:
                raise InputError(f"{origin}: {out_of_range(name, value, span)}")
        manoeuvre = with_fields(case.manoeuvre, changes)
    except DocumentError as error:
        raise InputError(f"{origin}: with {spell(changes)}, {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{origin}: {error}.") from None
    return Variant(
        replace(case, manoeuvre=manoeuvre), overlay(settings, given.settings), given.bench
    )


def bench_overrides(
    bench: BenchConfig, protocol: Protocol, variant: Variant
) -> tuple[Override, ...]:
    """One changed value must not turn the protocol's van into a bench file's default car."""
    changed = [each for each in variant.overrides if each.key[0] == "vehicle" and each.key[1:]]
    if bench.file.vehicle or not changed:
        return variant.overrides
    return (Override(("vehicle", "base"), protocol.vehicle, changed[0].origin), *variant.overrides)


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
    try:
        player_for(variant.case.manoeuvre, bench)
    except ValueError as error:
        raise InputError(f"{origin}: with {spell(values)}, {error}") from None
    _check_labels(bench, protocol, variant, values, origin)


def _check_labels(
    bench: BenchConfig, protocol: Protocol, variant: Variant, values: Values, origin: Origin
) -> None:
    """Refuse a value with which the runs would be labelled, but not driven."""
    own = fields_of(variant.case.manoeuvre, variant.settings)
    varied = {name.removeprefix("settings.") for name in values if name not in own}
    for setting in protocol.settings:
        if setting.name in varied and _ignores(bench, protocol, variant, setting):
            raise InputError(
                f"{origin}: the setting {setting.name} does not change how {variant.case.id} is "
                f"driven. Leave the case out, or vary one of its own: {', '.join(own)}."
            )
    for name, value in vars(variant.case.manoeuvre).items():
        if isinstance(value, ProtocolSpeed) and getattr(value.nominal, "name", None) in varied:
            asked, driven = map(variant.settings.number, (value.nominal, value))
            if driven != asked:
                raise InputError(
                    f"{origin}: {asked:g} km/h is the protocol's own speed, which is driven at "
                    f"{driven:g} km/h because of min_activation_speed_kmh. Vary {name} instead."
                )
    for name in (name for name in values if re.fullmatch(r"bench\.sensors\..+\.rate", name)):
        if isinstance(values[name], Real) and values[name] > bench.file.rate:
            raise InputError(
                f"{origin}: {name} cannot be {values[name]} Hz, since the bench ticks at "
                f"{bench.file.rate:g} Hz. Raise the bench file's `rate`."
            )


def _ignores(
    bench: BenchConfig, protocol: Protocol, variant: Variant, setting: Setting[Any]
) -> bool:
    """Whether a setting shapes the drive of some of the protocol's cases, and not of this one."""

    def drives(case: Case) -> bool:
        settings = WatchedSettings.of(variant.settings)
        scenario = scenario_of(bench, protocol, case, settings)
        world = World(vehicle_of(bench, protocol), bench.file.period / 1e9)
        place_at(world, scenario.start)
        scenario.begin(world)
        return setting.name in settings.read

    return (
        setting.kind is not Kind.RULING
        and not drives(variant.case)
        and any(map(drives, protocol.cases))
    )


def check_value(
    plan: Plan, cases: list[tuple[Protocol, Case]], values: Values, origin: Origin
) -> Mapping[str, str]:
    """Refuse now what would otherwise stop the campaign in the night. Returns the bench's files."""
    for protocol, case in cases:
        variant = vary(protocol, case, plan.settings(protocol), values, origin)
        check_drivable(plan.bench, protocol, variant, values, origin)
    if variant.overrides:
        if variant.overrides[0].key[0] == "clock":
            raise InputError(f"{origin}: a campaign has one clock. Choose it with --clock.")
        overrides = (*plan.overrides, *bench_overrides(plan.bench, protocol, variant))
        return load_bench(plan.bench.path, overrides).hashes
    return plan.bench.hashes


def spell(values: Values) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())
