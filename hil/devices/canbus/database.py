"""The one loader for CAN databases."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cantools.database.can import Message, Signal

from hil.base.errors import InputError, suggest
from hil.base.files.text import MEGABYTE, read_text
from hil.devices.canbus.dbc import DbcReader
from hil.devices.canbus.dbc_syntax import Problems, statements
from hil.devices.canbus.other_formats import OTHER_FORMATS, read_other
from hil.devices.canbus.wiring import SignalLayout

SIZE_LIMIT = 50 * MEGABYTE
#: A file of any other name is read as DBC.
SUFFIXES = (".dbc", *OTHER_FORMATS)


@dataclass(frozen=True)
class CanDatabase:
    messages: list[Message]
    nodes: list[str]  # those declared, and any other that sends a message
    warnings: list[str]  # each begins with the file and, in a DBC, the line
    clusters: list[str] = field(default_factory=list)  # all the buses that an ARXML or KCD names


def load_database(path: Path, cluster: str | None = None) -> CanDatabase:
    """Raises InputError for a file that is no database, or leaves a signal's layout in doubt.

    Of a file that has clusters, `cluster` keeps only that one's messages.
    """
    text = read_text(path, SIZE_LIMIT)
    clusters: list[str] = []
    if path.suffix.lower() in OTHER_FORMATS:
        messages, nodes, warnings = read_other(path, text)
        clusters = list(dict.fromkeys(m.bus_name for m in messages if m.bus_name))
        if cluster is not None and clusters:
            if cluster not in clusters:
                remedy = suggest(cluster, clusters)
                raise InputError(f'{path}: it has no cluster "{cluster}". {remedy}')
            messages = [message for message in messages if message.bus_name == cluster]
        warnings += [f"{path}: {flaw}" for _, flaw in _flaws(messages)]
    else:
        problems = Problems(path)
        found = list(statements(text, problems))
        if not any(statement.keyword in ("BO_", "BU_") for statement in found):
            raise InputError(f"{path}: this is not a DBC file: it has no BO_ line. Check the name.")
        reader = DbcReader(found, problems)
        messages, nodes = reader.messages(), reader.nodes
        for flawed, flaw in _flaws(messages):
            problems.warn(reader.lines[id(flawed)], flaw)
        warnings = problems.warnings
    senders = (sender for message in messages for sender in message.senders)
    return CanDatabase(messages, list(dict.fromkeys((*nodes, *senders))), warnings, clusters)


def _flaws(messages: list[Message]) -> Iterator[tuple[Message | Signal, str]]:
    seen: dict[object, Message] = {}
    for message in messages:
        for key, what in ((message.name, "name"), (_identity(message), "id")):
            if (first := seen.setdefault((message.bus_name, key), message)) is not message:
                yield message, f"{message.name} has the same {what} as an earlier {first.name}."
        placed: list[tuple[SignalLayout, int]] = []
        taken = 0
        for signal, layout in zip(message.signals, layouts(message), strict=True):
            name = f"{message.name}.{signal.name}"
            if reason := why_unusable(message, signal, layout):
                yield signal, f"{name} cannot be used: {reason}."
                continue
            if start_value(signal) != (signal.raw_initial or 0):
                yield signal, f"the start value of {name} does not fit its bits; 0 is sent."
            bits = layout.mask(message.length)
            if bits & taken:
                others = (o.name for o, theirs in placed if theirs & bits and o.meets(layout))
                if other := next(others, None):
                    yield signal, f"{name} overlaps {other}."
            placed.append((layout, bits))
            taken |= bits


def _identity(message: Message) -> tuple[int, bool]:
    return message.frame_id, message.is_extended_frame


def why_unusable(message: Message, signal: Signal, layout: SignalLayout) -> str | None:
    if not 0 <= layout.shift(message.length) <= 8 * message.length - layout.length:
        return f"it does not fit the message's {message.length} bytes"
    if not signal.scale:
        return "its scale is 0"
    if signal.multiplexer_ids and not signal.multiplexer_signal:
        return "the file does not say which multiplexer selects it"
    return None


def signal_layout(
    signal: Signal, when: tuple[tuple[str, frozenset[int]], ...] = ()
) -> SignalLayout:
    return SignalLayout(
        signal.name,
        signal.start,
        signal.length,
        signal.byte_order == "big_endian",
        signal.is_signed,
        signal.is_float,
        signal.scale,
        signal.offset,
        signal.minimum,
        signal.maximum,
        when,
    )


def layouts(message: Message) -> list[SignalLayout]:
    """Of each of a message's signals, with the multiplexer values under which it is there."""
    return [signal_layout(signal, selectors(message, signal)) for signal in message.signals]


def selectors(message: Message, signal: Signal) -> tuple[tuple[str, frozenset[int]], ...]:
    """The multiplexers above a signal, each with the raw values under which it is there."""
    when: dict[str, frozenset[int]] = {}
    link: Signal | None = signal
    while link and (name := link.multiplexer_signal) and name not in when:
        when[name] = frozenset(link.multiplexer_ids or ())
        link = next((s for s in message.signals if s.is_multiplexer and s.name == name), None)
    return tuple(when.items())


def start_value(signal: Signal) -> float:
    """The raw value of a signal that nothing is mapped to. It may lie outside the range."""
    raw = signal.raw_initial or 0
    if not isinstance(raw, int | float):
        return 0
    if signal.is_float:
        return raw if abs(raw) <= signal_layout(signal).bit_range[1] else 0
    # Editors write a signed signal's start value in two's complement as often as with a sign.
    return raw if -(1 << signal.length - 1) <= raw < 1 << signal.length else 0


def named_values(signal: Signal) -> dict[str, float]:
    choices = dict(signal.choices or {})
    return {
        str(name): raw * signal.scale + signal.offset for raw, name in reversed(choices.items())
    }
