"""Mappings that load and may still mislead, and what was repaired in their DBC files."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from hil.base.errors import listed
from hil.base.units import bare_unit
from hil.bench.checks import ONE_SIGN, ONE_SIGN_REMEDY, of_one_sign
from hil.bench.config import BenchConfig
from hil.bench.wiring.channels import sendable
from hil.bench.wiring.message import numbered
from hil.devices.canbus.database import SUFFIXES, CanDatabase, load_database
from hil.doctor.finding import Finding, Level, Rank, error_from

MOST_REPAIRS = 5  # shown for each DBC file
_UNPROTECTED = re.compile(r": (\w+) has a signal \w+, but no `checksum`")


def check_mappings(bench: BenchConfig) -> Iterator[Finding]:
    sent, received = bench.wiring.sent, bench.wiring.received
    count = sum(len(message.bindings) for message in (*sent, *received))
    text = f"{count} signals are mapped; {len(sent)} messages are sent, {len(received)} received"
    yield Finding("mapping", Level.OK, text)
    if halved := list(of_one_sign(bench)):
        yield Finding("mapping", Level.ERROR, f"{ONE_SIGN}: {listed(halved, 8)}", ONE_SIGN_REMEDY)
    databases = {path: load_database(path) for path in _database_files(bench)}
    if guessed := list(_taken_as_si(bench, databases)):
        yield Finding(
            "mapping",
            Level.WARNING,
            f"the DBC gives no unit, so SI is assumed for {listed(guessed, 8)}",
            "Give each mapping its `unit:`, even if that is the one assumed, and any `scale:`.",
        )
    yield from _wiring_warnings(bench, databases)
    mapped = {message.name for message in (*sent, *received) if message.bindings}
    for path, database in databases.items():
        yield from _repairs(path, database, mapped)


def _database_files(bench: BenchConfig) -> list[Path]:
    written = (name.replace("\\", "/") for bus in bench.file.buses.values() for name in bus.dbc)
    named, paths = {Path(name).name for name in written}, map(Path, bench.hashes)
    return [path for path in paths if path.name in named or path.suffix.lower() in SUFFIXES]


def _taken_as_si(bench: BenchConfig, databases: Mapping[Path, CanDatabase]) -> Iterator[str]:
    with_unit = {
        (message.name, signal.name)
        for database in databases.values()
        for frame in database.messages
        for message in (frame, *frame.contained_messages)
        for signal in message.signals
        if bare_unit(signal.unit or "")
    }
    file = bench.file
    wanted = sendable(file.steering)
    for name, section in (*file.send.items(), *file.receive.items()):
        n = getattr(section, "first", 0)
        message = numbered(section.message or name, n)
        for quantity, links in section.map.items():
            for link in links:
                signal, unit = numbered(link.signal, n), wanted[numbered(quantity, 0)]
                stated = link.unit is not None or link.table is not None
                if unit and not stated and (message.rpartition(".")[2], signal) not in with_unit:
                    yield f"{message}.{signal} ({unit})"


def _wiring_warnings(
    bench: BenchConfig, databases: Mapping[Path, CanDatabase]
) -> Iterator[Finding]:
    unprotected = []
    for warning in bench.wiring.warnings:
        if Path(re.split(r"(?::\d+)?: ", warning)[0]).resolve() in databases:
            continue
        if match := _UNPROTECTED.search(warning):
            unprotected.append(match[1])
        else:
            found = error_from("mapping", warning, "Fix that line.")
            yield Finding("mapping", Level.WARNING, found.text, found.remedy)
    if unprotected:
        yield Finding(
            "mapping",
            Level.WARNING,
            f"a signal is named like a checksum, and has no rule, in {listed(unprotected, 8)}",
            "Add `checksum` or `e2e` to each message, or `checksum` to its bus: an ECU refuses a "
            "frame whose checksum is wrong.",
        )


def _repairs(path: Path, database: CanDatabase, mapped: set[str]) -> Iterator[Finding]:
    """Those that name a mapped message are shown, and the rest counted."""
    if not database.warnings:
        text = f"{path.name}: {len(database.messages)} messages, nothing to repair"
        yield Finding("dbc", Level.OK, text)
    near = [text for text in database.warnings if mapped & set(re.findall(r"\w+", text))]
    for warning in near[:MOST_REPAIRS]:
        text = warning.replace(str(path), path.name).rstrip(".")
        rank = Rank.NOTE if " CM_ " in text else Rank.VERDICTS  # a comment changes no frame
        remedy = "Fix that line if a mapping depends on it."
        yield Finding("dbc", Level.WARNING, text, remedy, rank=rank)
    if rest := len(database.warnings) - len(near[:MOST_REPAIRS]):
        which = "more lines" if near else "lines, none of which names a mapped message"
        text = f"{path.name} has flaws in {rest} {which}"
        rank = Rank.VERDICTS if len(near) > MOST_REPAIRS else Rank.NOTE
        yield Finding("dbc", Level.WARNING, text, f"See them with: hil inspect {path}", rank=rank)
