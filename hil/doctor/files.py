"""The bench file, its mappings and its DBC files, as far as they can be judged on paper."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from hil.canbus.database import SUFFIXES, load_database
from hil.config.bench import BenchConfig, load_bench
from hil.config.settings import Override
from hil.config.wire_message import numbered
from hil.config.wire_up import ecu_channels
from hil.doctor.finding import Finding, Level, error_from, listed
from hil.errors import InputError
from hil.files.document import Key, Origin, read_document
from stimulus.sensors.suite import QUANTITIES

MOST_MISTAKES = 20
MOST_REPAIRS = 5  # shown for each DBC file
_PLACE = re.compile(r"(.+?):(\d+): ")


def read_bench(
    bench: str, overrides: Sequence[Override]
) -> tuple[BenchConfig | None, list[Finding]]:
    """The bench, or else its mistakes.

    Loading stops at the first, so each mapping at fault is left out in turn to show the next.
    """
    mistakes: list[Finding] = []
    left_out: list[Override] = []
    while len(mistakes) < MOST_MISTAKES:
        try:
            config = load_bench(bench, [*overrides, *left_out])
        except InputError as error:
            key = _mapping_at(str(error))
            if mistakes and (not key or any(key == each.key for each in left_out)):
                break  # it may follow from what was left out
            mistakes.append(error_from("mapping" if key else "files", error, "Mend that line."))
            if not key:
                break
            left_out.append(Override(key, None, Origin("hil doctor")))
        else:
            return None if mistakes else config, mistakes
    return None, mistakes


def _mapping_at(error: str) -> Key:
    """The one mapping, or else the message, that an error's `file:line:` points at."""
    if not (place := _PLACE.match(error)):
        return ()
    try:
        origins = read_document(Path(place[1])).origins
    except InputError:
        return ()
    keys = [
        key[:4]
        for key, origin in origins.items()
        if origin.line == int(place[2]) and len(key) > 1 and key[0] in ("send", "receive")
    ]
    entries = {key for key in keys if len(key) == 4 and key[2] in ("map", "constants", "raw")}
    if len(entries) > 1:  # several on one line
        values = read_document(Path(place[1])).data
        entries = {key for key in entries if _is_named(key, values, error[place.end() :])}
    return entries.pop() if len(entries) == 1 else keys[0][:2] if keys else ()


def _is_named(key: Key, values: object, error: str) -> bool:
    for part in key:
        values = values.get(part) if isinstance(values, dict) else None
    signal = values.get("signal") if isinstance(values, dict) else values
    problem = error.partition(". ")[0]
    return f'"{key[3]}"' in problem or f'"{signal}"' in problem or problem.startswith(f"{key[3]}:")


def check_mappings(bench: BenchConfig) -> Iterator[Finding]:
    wiring = bench.wiring
    count = sum(len(message.bindings) for message in (*wiring.sent, *wiring.received))
    text = (
        f"{count} signals in {len(wiring.sent)} sent and {len(wiring.received)} received messages"
    )
    yield Finding("mapping", Level.OK, text)
    databases = {path: load_database(path) for path in _database_files(bench)}
    units = {
        (message.name, signal.name): (signal.unit or "").strip(" -")
        for database in databases.values()
        for message in database.messages
        for signal in message.signals
    }
    if guessed := list(_taken_as_si(bench, units)):
        yield Finding(
            "mapping",
            Level.WARNING,
            f"the DBC gives no unit, so SI is assumed for {listed(guessed, 8)}",
            "Give each mapping its `unit:`, even if that is the one assumed.",
        )
    for warning in wiring.warnings:
        source = Path(warning.partition(": ")[0].rstrip("0123456789").removesuffix(":"))
        if source.resolve() not in databases:
            cure = "Give it its rule, or the ECU may refuse it or go unchecked."
            found = error_from("mapping", warning, cure)
            yield Finding("mapping", Level.WARNING, found.text, found.remedy)
    used = [message.name for message in (*wiring.sent, *wiring.received)]
    for path, database in databases.items():
        yield from _repairs(path, database.warnings, len(database.messages), used)


def _database_files(bench: BenchConfig) -> list[Path]:
    named = {
        Path(name.replace("\\", "/")).name for b in bench.file.buses.values() for name in b.dbc
    }
    paths = map(Path, bench.hashes)
    return [path for path in paths if path.name in named or path.suffix.lower() in SUFFIXES]


def _taken_as_si(bench: BenchConfig, units: dict[tuple[str, str], str]) -> Iterator[str]:
    file = bench.file
    wanted = QUANTITIES | ecu_channels(file.steering)
    for name, section in (*file.send.items(), *file.receive.items()):
        n = getattr(section, "first", 0)
        message = numbered(section.message or name, n)
        for quantity, links in section.map.items():
            for link in links:
                signal, unit = numbered(link.signal, n), wanted[numbered(quantity, 0)]
                stated = link.unit is not None or link.table is not None
                if unit and not stated and not units.get((message, signal)):
                    yield f"{message}.{signal} ({unit})"


def _repairs(path: Path, warnings: list[str], messages: int, used: list[str]) -> Iterator[Finding]:
    """Those that name a message in use come first."""
    if not warnings:
        yield Finding("dbc", Level.OK, f"{path.name}: {messages} messages, nothing to repair")
    ordered = sorted(warnings, key=lambda text: set(re.findall(r"\w+", text)).isdisjoint(used))
    for warning in ordered[:MOST_REPAIRS]:
        text = warning.replace(str(path), path.name).rstrip(".")
        yield Finding("dbc", Level.WARNING, text, "Mend that line if the ECU depends on it.")
    if (more := len(warnings) - MOST_REPAIRS) > 0:
        text = f"{path.name} has {more} more warnings"
        yield Finding("dbc", Level.WARNING, text, f"See them all with: hil inspect {path}")
