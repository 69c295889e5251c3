"""Settings, declarations and bench values as users give them, in a file or with `--set`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from evaluation.protocol import Protocol
from evaluation.settings import Declared, Declarer, Setting, Settings, Value
from hil.base.errors import InputError, suggest
from hil.base.files.document import Document, Key, Origin, parse, scalar
from hil.schema.catalogue import protocols, with_displaced
from hil.schema.own.python_file import loaded
from hil.schema.ranges import SETTING_RANGES, out_of_range


@dataclass(frozen=True)
class Override:
    """One value of the bench file, replaced."""

    key: Key
    value: object
    origin: Origin


@dataclass(frozen=True)
class Assignments:
    settings: Settings = field(default_factory=Settings)
    bench: tuple[Override, ...] = ()


def overlay(*layers: Settings) -> Settings:
    """Later layers win, but no declaration over what the bench has measured."""
    stated = [(name, layer) for layer in layers for name in layer.declared]
    stated.sort(key=lambda each: each[1].declared_by.get(each[0]) is Declarer.BENCH)
    by = {name: layer.declared_by.get(name) for name, layer in stated}
    return Settings(
        {name: value for layer in layers for name, value in layer.values.items()},
        {name: layer.declared[name] for name, layer in stated},
        {name: declarer for name, declarer in by.items() if declarer},
    )


def parse_assignments(arguments: Iterable[str], clock: str | None = None) -> Assignments:
    """Each is `KEY=VALUE`, where KEY is a setting, `declared.NAME` or `bench.KEY`."""
    chosen = [("bench.clock", clock, Origin(f"--clock {clock}"))] if clock else []
    return assign([*split_assignments(arguments), *chosen])


def split_assignments(arguments: Iterable[str]) -> list[tuple[str, object, Origin]]:
    entries = []
    for argument in arguments:
        origin = Origin(f"--set {argument}")
        name, equals, text = (part.strip() for part in argument.partition("="))
        if not equals:
            raise InputError(f"{origin}: write it as KEY=VALUE.")
        entries.append((name, parse(text, origin.source)[0], origin))
    return entries


def assign(entries: Iterable[tuple[str, object, Origin]], limits: bool = True) -> Assignments:
    """Check each KEY and its value, and sort it by what it changes."""
    values: dict[str, Value] = {}
    declared: dict[str, Declared] = {}
    bench = []
    for name, value, origin in entries:
        scope, _, rest = name.partition(".")
        if scope == "bench" and rest:
            bench.append(Override(tuple(rest.split(".")), value, origin))
        elif scope == "declared" or _is_declaration(name):
            declared[rest or name] = _declared(rest or name, value, origin)
        else:
            name = name.removeprefix("settings.")
            values[name] = _setting(name, value, origin, limits)
    return Assignments(Settings(values, declared), tuple(bench))


def read_settings(document: Document, *section: str) -> Settings:
    """The keys `settings` and `declared` of a file, or of one of its sections."""
    data = document.data
    for part in section:
        data = data.get(part) or {}

    def entries(key: str) -> Iterable[tuple[str, object, Origin]]:
        written: Mapping[str, object] = data.get(key) or {}
        return ((n, value, document.origin(*section, key, n)) for n, value in written.items())

    return Settings(
        {entry[0]: _setting(*entry) for entry in entries("settings")},
        {entry[0]: _declared(*entry) for entry in entries("declared")},
    )


def _known() -> list[Protocol]:
    return [*with_displaced(), *loaded()]


def _is_declaration(name: str) -> bool:
    known = (*protocols().values(), *loaded())
    return any(d.name == name for protocol in known for d in protocol.declarations)


def _setting(name: str, value: object, origin: Origin, limits: bool = True) -> Value:
    known: dict[str, Setting[Value]] = {
        setting.name: setting for protocol in _known() for setting in protocol.settings
    }
    if name not in known:
        raise InputError(f'{origin}: there is no setting "{name}". {suggest(name, known)}')
    if isinstance(value, str) and not known[name].choices:  # in quotes, as other keys take it too
        value = scalar(value.strip())
    try:
        checked = known[name].check(value)
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None
    if limits and (span := SETTING_RANGES.get(name)) and float(checked) > span[1]:
        raise InputError(f"{origin}: {out_of_range(name, float(checked), span)}")
    return checked


def _declared(name: str, value: object, origin: Origin) -> Declared:
    known = {d.name: d for protocol in _known() for d in protocol.declarations}
    if name not in known:
        raise InputError(f'{origin}: there is no declaration "{name}". {suggest(name, known)}')
    try:
        return known[name].check(value)
    except ValueError as error:
        raise InputError(f"{origin}: {error}.") from None
